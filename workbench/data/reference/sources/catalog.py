"""Moved to `workbench.data.libraries`. Delete this file when nothing imports it."""

from workbench.data.libraries import cas_number

__all__ = ["cas_number"]
