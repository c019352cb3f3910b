"""To be removed."""

from workbench.store.point_table import StepPoints, step_points

__all__ = ["StepPoints", "step_points"]
