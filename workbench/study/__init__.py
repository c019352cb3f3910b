"""Experiments: read, checked, run, and compared with what was published."""
