"""Moved to `workbench.data.checks.expected`. Delete this file when nothing imports it."""

from workbench.data.checks.expected import least_absolute

__all__ = ["least_absolute"]
