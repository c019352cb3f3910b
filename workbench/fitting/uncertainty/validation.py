"""Moved to resampling.py."""

from workbench.fitting.uncertainty.resampling import ValidationScheme as Method  # noqa: F401
