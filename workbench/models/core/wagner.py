"""The terms of Wagner's vapor-pressure equation, which models, priors and reference data share."""

from workbench.models.core.dual import Number

COEFFICIENTS = ("w1", "w2", "w3", "w4")


def terms(Tr: Number) -> list[Number]:
    """Return what each coefficient multiplies in ln(P/Pc)."""
    return [(1 - Tr) ** power / Tr for power in (1, 1.5, 2.5, 5)]
