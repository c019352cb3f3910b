"""Reference data: values computed from reference equations and handbook correlations."""

from workbench.data.reference.at_points import reference_values, sourced_values
from workbench.data.reference.compute import freeze, reference_dataset
from workbench.data.reference.request import Request

__all__ = ["Request", "freeze", "reference_dataset", "reference_values", "sourced_values"]
