"""What `check` prints."""

from workbench.autofit.inspection import Checked
from workbench.cli.terminal import say, table, warn
from workbench.data.dataset import OK
from workbench.report import findings


def show_check(name: object, found: Checked) -> None:
    say(name)
    for line in found.reading:
        say(f"  {line}")
    say()
    rows = [
        [
            r.fluid,
            findings.words(r.property),
            r.state,
            r.points,
            r.left_out,
            f"{r.T_min_K:g} to {r.T_max_K:g}",
            f"{r.least:.5g} to {r.most:.5g} {r.unit}",
        ]
        for r in found.ranges.itertuples()
    ]
    table(["Fluid", "property", "state", "points", "left out", "T / K", "values"], rows, [3, 4])
    for reason, own in found.points[found.points["status"] != OK].groupby("status", sort=False):
        say(f"Left out, {reason}: {findings.listed(own['place'].unique())}.")
    say()
    for line in found.warnings:
        warn(line)
    if not found.warnings:
        say("Nothing looks wrong.")
