"""What `check` prints."""

from math import isnan
from textwrap import fill

from workbench.autofit.inspection import Checked
from workbench.cli.terminal import say, table, warn
from workbench.data.checks.expected import Basis
from workbench.data.dataset import OK
from workbench.data.repeats import REPEAT
from workbench.report.formatting import number
from workbench.text import listed, words

_MOST_PREVIEWS = 4


def show_check(name: object, checked: Checked) -> None:
    say(name, *(f"  {line}" for line in checked.reading), "")
    _show_first_rows(checked)
    rows = []
    for r in checked.ranges.itertuples():
        T, values = f"{r.T_min_K:g} to {r.T_max_K:g}", f"{number(r.least, 5)} to {number(r.most, 5)} {r.unit}"
        rows.append([r.fluid, words(r.property), r.state, r.points, r.left_out, T, values])
    if rows:
        table(["Fluid", "property", "state", "points", "left out", "T / K", "values"], rows, [3, 4])
    unused = checked.points[~checked.points["status"].isin((OK, REPEAT))]  # repeats have a sentence of their own
    for reason, left_out in unused.groupby("status", sort=False):
        say(f"Left out, {reason}: {listed(left_out['place'].unique(), 6)}.")
    say("")
    _show_comparisons(checked)
    for line in checked.warnings:
        warn(line)
    if checked.conclusion:
        say(checked.conclusion)


def _show_first_rows(checked: Checked) -> None:
    for frame in checked.previews[:_MOST_PREVIEWS]:
        header = [fill(name, 16, break_long_words=False) for name in ("First rows", *frame.columns[1:])]
        table(header, ([_cell(value) for value in row] for row in frame.to_numpy()), range(1, len(header)))
        say("")
    if len(checked.previews) > _MOST_PREVIEWS:
        say(f"The first rows of {len(checked.previews) - _MOST_PREVIEWS} more tables are not shown.\n")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if isnan(value) else f"{value:.8g}"
    return str(value)[:40]


def _show_comparisons(checked: Checked) -> None:
    rows = []
    for r in checked.comparisons.itertuples():
        gap = "" if isnan(r.deviation) else f"{r.deviation:,.2f} %"
        basis = ": ".join(filter(None, (Basis(r.basis).words, r.source)))
        rows.append([r.fluid, words(r.property), f"{r.points} of {r.of_points}", gap, basis])
    if rows:
        table(["Fluid", "property", "points", "typical gap", "compared with"], rows, [2, 3])
        say("")
