"""Moved to fitting/methods/vapor_pressure_prior.py."""

from workbench.fitting.methods.vapor_pressure_prior import no_prior  # noqa: F401
