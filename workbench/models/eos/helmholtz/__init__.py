"""Mixtures of fluids that each keep their own reference equation of state."""
