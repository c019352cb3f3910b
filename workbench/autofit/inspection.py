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
from workbench.data.dataset import OK, Dataset, PassedText
from workbench.data.encoding import read_file
from workbench.data.readers import UNNAMED, preview
from workbench.data.repeats import Repeats, joined_points, named_repeats, without_repeats
from workbench.models.core.properties import PROPERTIES
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import findings, read_together
from workbench.text import and_list, counted, listed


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
    said: set[Repeats] = set()
    for dataset in read_together([partial(read, table) for table in tables]):
        so_far[str(len(so_far))] = dataset
        repeats = [group for group in named_repeats(so_far) if group not in said]
        said.update(repeats)
        statuses = without_repeats(joined_points(so_far), so_far)["status"].tail(len(dataset.points))
        yield _checked(replace(dataset, points=dataset.points.assign(status=statuses.array)), fluids, repeats)


def _checked(dataset: Dataset, fluids: Fluids, repeats: Sequence[Repeats]) -> Checked:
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
    copies = (group.sentence for group in repeats if group.is_copy)
    warnings = tuple(dict.fromkeys((*fluids.warnings, *dataset.warnings, *copies, *by_fluid)))
    reading = (*dataset.reading, *(group.sentence for group in repeats if not group.is_copy))
    comparisons = pd.DataFrame(map(asdict, checks.comparisons), columns=[key.name for key in fields(Comparison)])
    parts = {part for fluid in points["fluid"].unique() for part in dataset.components(fluid)}
    known = {name: fluids.constants(name) for name in parts - {UNNAMED}}
    lacking = UNNAMED in parts or any(not {"Tc", "Pc"} <= values.keys() for values in known.values())
    conclusion = _conclusion(checks.comparisons, dataset.passed_text, warned=bool(warnings), lacks_constants=lacking)
    if points.empty and dataset.constants:
        conclusion = "The file states constants and no points. Name it beside a file of points, which then uses them."
    elif points.empty:
        conclusion = "The file gives no points."
    units = [PROPERTIES[name].unit for name in ranges["property"]]
    masses = {name: values["molar_mass"].value for name, values in known.items() if "molar_mass" in values}
    previews = dataset.previews or tuple(preview.of_points(dataset, masses))
    return Checked(points, reading, ranges.assign(unit=units), warnings, comparisons, conclusion, previews)


def _conclusion(
    comparisons: list[Comparison], texts: Sequence[PassedText], *, warned: bool, lacks_constants: bool
) -> str:
    """Say that nothing looks wrong only if every point had an independent comparison, and no text may matter."""
    of_text = _text_to_read(texts)
    total = sum(comparison.points for comparison in comparisons)
    compared = sum(comparison.points for comparison in comparisons if comparison.basis.is_independent)
    estimated = sum(comparison.points for comparison in comparisons if comparison.basis is Basis.ESTIMATE)
    if not compared:
        fix = " Name a known fluid with --fluid, or give Tc and Pc with --set." if lacks_constants else ""
        unseen = f"There was nothing to compare with, so a wrong unit or a wrong fluid could pass unseen.{fix}"
        return f"{unseen} {of_text}".strip()
    sentences = []
    if compared < total:
        outcome = "" if warned else ", and no fault was found in those"
        sentences.append(f"Only {compared} of the {total} points could be compared with other values{outcome}.")
    elif not warned:
        sentences.append("The numbers agree with what they were compared with." if of_text else "Nothing looks wrong.")
    if estimated:
        sentences.append(
            f"For {counted(estimated, 'point')} there was only an estimate, which shows only gross mistakes."
        )
    return " ".join(filter(None, [*sentences, of_text]))


def _text_to_read(texts: Sequence[PassedText]) -> str:
    """Point to the lines of text that could change how the table is to be read."""
    places = [text.place for text in texts if text.may_matter]
    if not places:
        return ""
    subjects = dict.fromkeys(subject for text in texts for subject in text.subjects)
    about = f"speaks of {and_list(subjects)}" if subjects else "may speak of units, basis, pressure or fluid"
    return f"The text in {listed(dict.fromkeys(places), 4)} {about}: check that the table was read as it says."
