"""Merged into `ancillaries`."""

from workbench.models.correlations.ancillaries import Wagner

__all__ = ["Wagner"]
