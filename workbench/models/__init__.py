"""The physics, in SI molar units. `registry` has every model by name."""
