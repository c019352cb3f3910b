"""A step repeated for every combination of some settings. It runs after all the steps, so it can move none of them."""
