"""What a paper's text says of a figure, beside what the redrawn figure shows."""

from collections.abc import Mapping

import pandas as pd

from workbench.data.dataset import OK
from workbench.text import and_list

_MOST_RATIO = 2
"""One point decides a largest deviation, and ours are other points, so only a gross difference is a disagreement."""


def comparison(stated: Mapping[str, float], points: pd.DataFrame) -> str:
    """Set the largest deviation that the text states for each fluid, in % and with its sign, beside that drawn."""
    drawn = points[points["status"] == OK].groupby("fluid")["deviation_pct"]
    ours = {fluid: max(drawn.get_group(fluid), key=abs) for fluid in stated if fluid in drawn.groups}
    if not ours:
        return ""
    pairs = "; ".join(f"{fluid} {stated[fluid]:+g} and {value:+.2f}" for fluid, value in ours.items())
    sentences = [f"The largest deviations in the paper's text and here, in %: {pairs}."]
    larger = [fluid for fluid, value in ours.items() if abs(value) > _MOST_RATIO * abs(stated[fluid])]
    smaller = [fluid for fluid, value in ours.items() if _MOST_RATIO * abs(value) < abs(stated[fluid])]
    for fluids, size in ((larger, "over twice"), (smaller, "under half")):
        if fluids:
            sentences.append(f"The figure disagrees with the text for {and_list(fluids)}: ours is {size} as large.")
    if in_sign := [fluid for fluid in ours if ours[fluid] * stated[fluid] < 0 and fluid not in (*larger, *smaller)]:
        sentences.append(f"The sign is opposite for {and_list(in_sign)}.")
    return " ".join(sentences)
