"""What a count of verdicts is worth: its tolerances, how often they are met by chance, and the gaps between curves."""

import pandas as pd

from workbench.data.units import quantity
from workbench.store.tables import ToleranceKind
from workbench.text import listed


def agreement_sentences(published: pd.DataFrame) -> list[str]:
    """Return what must be said beside the counts of these rows of published.csv. An older run has nothing."""
    sentences = []
    if tolerances := _tolerances(published):
        sentences.append(f"Tolerance: {'; '.join(tolerances)}.")
    if tested := int(published["chance"].count()):
        comparable = (published["chance"].notna() & (published["verdict"] == "comparable")).sum()
        sentences.append(
            f"Of {tested} tested against other rows' values, {published['chance'].sum():.0f} would be comparable "
            f"by chance, and {comparable} {'is' if comparable == 1 else 'are'}."
        )
    same = published[published["verdict"] == "same_curve"]
    if len(same):
        widest = same.loc[same["largest_gap"].idxmax()]
        curves = listed(same["row"].unique(), 8)
        sentences.append(
            f"Same curve: {curves}, with a largest gap of {widest['largest_gap']:.2g} % ({widest['row']})."
        )
    return sentences


def _tolerances(published: pd.DataFrame) -> list[str]:
    relative, absolute, rounding = (
        published[published["tolerance_kind"] == kind]
        for kind in (ToleranceKind.RELATIVE, ToleranceKind.ABSOLUTE, ToleranceKind.ROUNDING)
    )
    parts = []
    sizes = (abs(quantity(text, "")) for text in relative["published"])
    if shares := {
        round(100 * width / size, 6) for width, size in zip(relative["tolerance"], sizes, strict=True) if size
    }:
        parts.append(f"{' or '.join(f'{share:g}' for share in sorted(shares))} % of the printed value")
    for width, cells in absolute.groupby("tolerance"):
        parts.append(f"{width:g} in {listed(cells['column'].unique(), 3)}")
    if len(rounding):
        ends = dict.fromkeys(f"{width:.2g}" for width in rounding["tolerance"].agg(["min", "max"]))
        parts.append(f"{' to '.join(ends)} percentage points, from the rounding of the printed inputs")
    return parts
