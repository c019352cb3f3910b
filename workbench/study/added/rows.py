"""The added fluids' rows of the printed tables, and their figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from workbench.errors import choose
from workbench.study.added.checks import estimate_notes
from workbench.study.added.steps import copy_name
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.step import Plan
from workbench.study.published import PrintedCell
from workbench.study.schema import Plot, Published


def added_cells(
    table: Published, printed: Sequence[PrintedCell], inputs: Inputs, plans: Mapping[str, Plan]
) -> Iterator[PrintedCell]:
    """Yield each added fluid's row of a table of fluids. It has the columns whose steps the fluid goes through."""
    spec = inputs.file.spec
    if not (spec.add and spec.added):
        return
    of_fluids = [cell for cell in printed if cell.how.fluid and inputs.fluids.name(cell.row) == cell.how.fluid]
    usable = [cell for cell in of_fluids if not (cell.how.missing or cell.how.average or cell.match)]
    # A column is computed as in its first row that has no settings of its own.
    special = {label.casefold() for label in (*table.rows, *table.cells)}
    patterns: dict[str, PrintedCell] = {}
    for cell in sorted(usable, key=lambda cell: cell.row.casefold() in special):
        patterns.setdefault(cell.column, cell)
    for typed, added in spec.added.items():
        fluid = inputs.fluid(typed)
        is_printed = any(cell.how.fluid == fluid for cell in of_fluids)
        origin = inputs.file.read(added.file).path.name if added.file else "reference data"
        note = " ".join([f"Added, from {origin}.", *estimate_notes(inputs, typed)])
        for column in dict.fromkeys(cell.column for cell in printed):
            if (pattern := patterns.get(column)) and pattern.how.step in spec.add.steps:
                step = copy_name(str(pattern.how.step), typed)
                how = {
                    "step": step,
                    "fluid": fluid,
                    "beside": None,
                    "dataset": None,
                    "set": None if added.file else pattern.how.set,
                    "note": note,
                    "missing": None if step in plans else f"Step {step!r} could not be run: see the run's warnings.",
                }
                row = f"{fluid} (added)" if is_printed else fluid
                yield replace(pattern, row=row, text="", how=pattern.how.model_copy(update=how), is_added=True)


def added_plots(inputs: Inputs, plans: Mapping[str, Plan]) -> Iterator[Plot]:
    """Yield each added fluid's copies of the plots that [add] names, where it has something to draw."""
    spec = inputs.file.spec
    for typed in spec.added:
        for plot in (plot for plot in spec.plot if spec.add and plot.name in spec.add.plots):
            copy = _formula_plot if plot.kind == "formula" else _deviation_plot
            if drawn := copy(plot, typed, inputs, plans):
                title = f"The added fluid {typed}, drawn as in {plot.name}."
                name = copy_name(plot.name, typed)
                yield drawn.model_copy(update={"name": name, "title": title, "key": False, "stated_largest": {}})


def _copy_of(step: str, typed: str, plans: Mapping[str, Plan]) -> Plan | None:
    return plans.get(copy_name(choose(step, plans, "step"), typed))


def _deviation_plot(plot: Plot, typed: str, inputs: Inputs, plans: Mapping[str, Plan]) -> Plot | None:
    """A plot of several steps compares them on the added fluid. One of a single step keeps its own fluids too."""
    fluid = inputs.fluid(typed)
    copies = [plan for step in plot.steps if (plan := _copy_of(step, typed, plans))]
    steps = [plan.step.name for plan in copies if plot.property in (None, *plan.rows(fluid)["property"])]
    if not steps or plot.kind != "deviation":
        return None
    if len(plot.steps) > 1:
        return plot.model_copy(update={"steps": steps, "fluids": [fluid]})
    return plot.model_copy(update={"steps": [*plot.steps, *steps], "fluids": plot.fluids and [*plot.fluids, fluid]})


def _formula_plot(plot: Plot, typed: str, inputs: Inputs, plans: Mapping[str, Plan]) -> Plot | None:
    """The fluid joins each series of points or of lines by fluid. A line through all the fluids stays as it is."""
    further = []
    joined = [series for series in plot.series if not series.line]
    for series in joined:
        y, x = (_copy_of(step, typed, plans) for step in (series.step, series.x_step or series.step))
        if y and x:
            as_in = f", as in {series.label or series.step}" if len(joined) > 1 else ""
            label = series.label if len(series.Tr) == 2 else f"{typed}, added{as_in}"
            steps = {"step": y.step.name, "x_step": series.x_step and x.step.name}
            further.append(series.model_copy(update={**steps, "fluids": [], "label": label}))
    return plot.model_copy(update={"series": [*plot.series, *further]}) if further else None
