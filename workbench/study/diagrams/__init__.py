"""The curves that a report draws but cannot get from the points: phase diagrams, and an experiment's plots."""
