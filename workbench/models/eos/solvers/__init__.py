"""Densities, phase equilibrium and envelopes, for any equation of state."""
