"""Moved to posterior.py."""

from workbench.fitting.methods.saturation_prior.posterior import Estimate  # noqa: F401
