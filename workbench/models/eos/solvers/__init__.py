"""Solvers of densities, phase equilibrium and stability, for any equation of state."""
