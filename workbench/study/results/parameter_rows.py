"""Moved to tables.py."""

from workbench.study.results.tables import ParameterRow  # noqa: F401
