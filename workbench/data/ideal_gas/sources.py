"""Moved to `workbench.data.ideal_gas`. Delete this file when nothing imports it."""

from workbench.data.ideal_gas import from_structure

__all__ = ["from_structure"]
