"""Fluids that are added to an experiment, such as a new refrigerant in a paper's tables.

Each gets datasets and copies of steps of its own (`steps`), so it can enter no fit, mean or statement of the original.
"""
