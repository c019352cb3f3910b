"""Moved to values.py."""

from workbench.study.plan.values import ideal_gases  # noqa: F401
