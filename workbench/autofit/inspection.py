"""How data files are read, and what looks wrong in them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache, partial
from itertools import chain
from pathlib import Path

import pandas as pd

from workbench.autofit.request import DataDescription, Table, frame_as_file
from workbench.data.checks import Comparison
from workbench.data.checks.expected import Basis
from workbench.data.dataset import OK, Dataset
from workbench.data.encoding import read_file
from workbench.data.readers import UNNAMED, preview
from workbench.data.repeats import joined_points, repeat_warnings, without_repeats
from workbench.models.core.properties import PROPERTIES
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import findings, read_together
from workbench.text import counted


@dataclass(frozen=True)
class Checked:
    """What `check` found in one file."""

    points: pd.DataFrame
    """As read, in SI molar units."""
    reading: tuple[str, ...]
    ranges: pd.DataFrame
    """One row for each fluid, property and state."""
    warnings: tuple[str, ...]
    comparisons: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row for each fluid, property and `basis` of comparison, with its `source`, its `points` (out of
    `of_points`), and their median `deviation` in %."""
    conclusion: str = ""
    """What the checks could and could not show."""
    previews: tuple[pd.DataFrame, ...] = ()
    """The first rows of each table, as they were understood, in the file's own units."""


def checked_together(tables: Sequence[Table], description: DataDescription) -> Iterator[Checked]:
    """Check each file with the constants that any of them states, as `fit` would read them."""
    # A file may hold several fluids, so each constant must have an owner.
    description.constants_by_fluid(description.fluid)
    fluids = description.fluids()
    content = cache(read_file)  # a pipe can be read only once

    def read(table: Table) -> Dataset:
        file = frame_as_file(table) if isinstance(table, pd.DataFrame) else content(Path(table))
        return description.dataset(file, fluids)

    so_far: dict[str, Dataset] = {}
    said: set[str] = set()
    for dataset in read_together([partial(read, table) for table in tables]):
        so_far[str(len(so_far))] = dataset
        repeats = [text for _, _, text in repeat_warnings(so_far) if text not in said]
        said.update(repeats)
        statuses = without_repeats(joined_points(so_far), so_far)["status"].tail(len(dataset.points))
        yield _checked(replace(dataset, points=dataset.points.assign(status=statuses.array)), fluids, repeats)


def _checked(dataset: Dataset, fluids: Fluids, repeats: Sequence[str]) -> Checked:
    points = dataset.points
    good = points["status"] == OK
    groups = points.assign(
        state=points["saturated"].map({True: "saturated", False: "at the row's pressure"}),
        good=good,
        bad=~good,
        value=points["value"].where(good),
    ).groupby(["fluid", "property", "state"], sort=False)
    ranges = groups.agg(
        points=("good", "sum"),
        left_out=("bad", "sum"),
        T_min_K=("T", "min"),
        T_max_K=("T", "max"),
        least=("value", "min"),
        most=("value", "max"),
    ).reset_index()
    checks = findings(dataset, fluids)
    by_fluid = chain(*dataset.fluid_warnings.values(), *checks.suspicions.values())
    warnings = tuple(dict.fromkeys((*fluids.warnings, *dataset.warnings, *repeats, *by_fluid)))
    comparisons = pd.DataFrame(map(asdict, checks.comparisons), columns=[key.name for key in fields(Comparison)])
    parts = {part for fluid in points["fluid"].unique() for part in dataset.components(fluid)}
    known = {name: fluids.constants(name) for name in parts - {UNNAMED}}
    lacking = UNNAMED in parts or any(not {"Tc", "Pc"} <= values.keys() for values in known.values())
    conclusion = _conclusion(checks.comparisons, warned=bool(warnings), lacks_constants=lacking)
    if points.empty:
        conclusion = "The file states constants and no points. Name it beside a file of points, which then uses them."
    units = [PROPERTIES[name].unit for name in ranges["property"]]
    masses = {name: values["molar_mass"].value for name, values in known.items() if "molar_mass" in values}
    previews = dataset.previews or tuple(preview.of_points(dataset, masses))
    return Checked(points, dataset.reading, ranges.assign(unit=units), warnings, comparisons, conclusion, previews)


def _conclusion(comparisons: list[Comparison], *, warned: bool, lacks_constants: bool) -> str:
    """Say that nothing looks wrong only if every point had something independent to be compared with."""
    total = sum(comparison.points for comparison in comparisons)
    compared = sum(comparison.points for comparison in comparisons if comparison.basis.is_independent)
    estimated = sum(comparison.points for comparison in comparisons if comparison.basis is Basis.ESTIMATE)
    if not compared:
        fix = " Name a known fluid with --fluid, or give Tc and Pc with --set." if lacks_constants else ""
        return f"There was nothing to compare with, so a wrong unit or a wrong fluid could pass unseen.{fix}"
    sentences = []
    if compared < total:
        outcome = "" if warned else ", and no fault was found in those"
        sentences.append(f"Only {compared} of the {total} points could be compared with other values{outcome}.")
    elif not warned:
        sentences.append("Nothing looks wrong.")
    if estimated:
        sentences.append(
            f"For {counted(estimated, 'point')} there was only an estimate, which shows only gross mistakes."
        )
    return " ".join(sentences)
