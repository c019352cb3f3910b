"""Experiments. A run passes through `inputs`, `plan`, `validate`, `results` and `tabulate`, led by `runner`."""
