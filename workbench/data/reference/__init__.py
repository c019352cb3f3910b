"""Reference data: values computed from reference equations and handbook correlations."""

from workbench.data.reference.frozen import freeze
from workbench.data.reference.request import Request
from workbench.data.reference.serve import reference_dataset
from workbench.data.reference.values import reference_values, sourced_values

__all__ = ["Request", "freeze", "reference_dataset", "reference_values", "sourced_values"]
