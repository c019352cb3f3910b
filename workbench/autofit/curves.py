"""Merged into `pure`."""

from workbench.autofit.pure import estimate_for

__all__ = ["estimate_for"]
