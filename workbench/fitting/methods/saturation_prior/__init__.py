"""The joint prior: what known fluids and a few measurements together tell of a fluid's saturation curves."""
