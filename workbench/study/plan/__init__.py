"""One step, made ready to solve."""
