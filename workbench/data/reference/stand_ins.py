"""Cautions for reference data that do not come from a pure fluid's reference equation."""

from collections.abc import Iterator

import pandas as pd

from workbench.data.reference.value import SourceKind

_KNOWN_FAULTS = {
    "R13": "Where the equation takes over, they give twice its vapor pressure and three quarters of its latent heat.",
}
"""What `maintenance.compare_correlations` shows of correlations that stay in use for want of better ones."""


def surrogate_warnings(table: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """Return the cautions of each fluid that has any. `table` holds rows as `compute` gives them."""
    found = {str(fluid): tuple(_warnings(str(fluid), rows)) for fluid, rows in table.groupby("fluid", sort=False)}
    return {fluid: warnings for fluid, warnings in found.items() if warnings}


def _warnings(fluid: str, rows: pd.DataFrame) -> Iterator[str]:
    if rows["gap"].notna().any():
        yield (
            f"{fluid} is a blend treated as a pure fluid, at the mean of its bubble and dew pressures. "
            f"These differ by up to {rows['gap'].max():.1f} %, and its reference data are a weak stand-in."
        )
    rows = rows[rows["source"] != ""]
    kinds = rows["source"].map(SourceKind.of)
    if (handbook := rows[kinds == SourceKind.CORRELATION]).size:
        fault = _KNOWN_FAULTS.get(fluid, "They can be off by several percent, and by more at low pressures.")
        yield (f"{fluid} rests on handbook correlations {_span(handbook)}, not on a reference equation. {fault}")
    if (fitted := rows[kinds == SourceKind.FITTED]).size:
        source = fitted["source"].iloc[0]
        yield f"{fluid} rests on a correlation {_span(fitted)}, not on a reference equation: {source}."


def _span(rows: pd.DataFrame) -> str:
    low, high = rows["T"].min(), rows["T"].max()
    return f"at {low:.5g} K" if low == high else f"from {low:.5g} to {high:.5g} K"
