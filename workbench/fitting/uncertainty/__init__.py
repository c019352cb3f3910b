"""How well a fit is known: intervals, validation, and the bands of its curves."""
