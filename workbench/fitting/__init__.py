"""Objectives, solvers, uncertainty and validation, for any model."""
