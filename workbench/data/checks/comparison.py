"""Moved to `workbench.data.checks`. Delete this file when nothing imports it."""

from workbench.data.checks import Comparison

__all__ = ["Comparison"]
