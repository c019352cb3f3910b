"""Correlations of a pure fluid's saturation curve."""
