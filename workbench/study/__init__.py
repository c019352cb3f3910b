"""Experiments. A run passes through `experiment`, `inputs`, `step`, `preflight` and `results`, led by `runner`."""
