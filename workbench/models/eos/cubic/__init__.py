"""Cubic equations of state, assembled from a volume form, a temperature function, a mixing rule and a shift."""
