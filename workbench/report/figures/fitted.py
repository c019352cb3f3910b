"""A pure fluid's data with the fitted curve through them, above their deviations."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.data.units import convert, needs_molar_mass
from workbench.errors import InputError
from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, PROPERTIES, VAPOR_VOLUME, VOLUMETRIC, Property
from workbench.models.core.state import Points
from workbench.prediction.choice import Choice
from workbench.report.figures import style
from workbench.report.figures.deviations import thinned
from workbench.report.findings import words
from workbench.report.uncertainty import BestFit
from workbench.store.queries.lookup import constant_of
from workbench.store.stored_run import Run
from workbench.store.tables import select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CUSTOMARY = {"Pa": "kPa", "mol/m3": "kg/m3", "J/mol": "kJ/kg", "J/mol/K": "kJ/(kg K)"}


@dataclass(frozen=True)
class FitPlot:
    """All that is drawn, in the units of the axes."""

    property: Property
    label: str
    curves: dict[str, tuple[Array, Array]]
    """Temperatures and values, by the name in the legend."""
    points: pd.DataFrame
    """With the columns `T`, `shown`, `deviation_pct` and `kind`."""
    bands: pd.DataFrame
    critical: tuple[float, float] | None


def fit_plot(choice: Choice, best: BestFit) -> FitPlot:
    """A vapor's volume is shown as a density, on the same dome as the liquid's."""
    run = choice.run
    property = PROPERTIES[best.property]
    is_density = property in VOLUMETRIC.values()
    si = LIQUID_DENSITY.unit if is_density else property.unit
    mass = constant_of(run, best.fluid, "molar_mass")
    unit = _CUSTOMARY.get(si, si)
    unit = si if np.isnan(mass) and needs_molar_mass(si, unit) else unit

    def shown(values: Any, of: Property) -> Any:
        return convert(1 / values if of is VAPOR_VOLUME else values, si, unit, mass)

    every = run.point_table.where(step=best.step, fluid=best.fluid, property=best.property).without(set="held_out")
    rows = thinned(every).frame()
    rows = rows[((rows["observed"] > 0) | (rows["status"] == OK)) & (rows["T_K"] > 0)]
    Tc = constant_of(run, best.fluid, "Tc")
    bands = select(run.bands, step=best.step, fluid=best.fluid, property=best.property)
    T = _temperatures(
        np.r_[rows["T_K"][rows["status"] == OK], bands["T_K"]], Tc, to_critical=is_density or property.is_pressure
    )
    curves = {}
    for each in VOLUMETRIC.values() if is_density else [property]:
        step = best.step if each is property else next(iter(choice.steps(each, saturated=True)), "")
        with suppress(InputError, KeyError):  # no step gives it, or the model is not installed
            fit = choice.fit(step).fit
            values = fit.problem.model.predict(fit.system, Points.of(each.name, T)).numbers()
            name = f"saturated {each.side}, {step}" if each.at_pressure else step
            curves[name] = T, shown(values, each)
    at_critical = constant_of(run, best.fluid, "rho_c" if is_density else "Pc")
    has_critical = (is_density or property.is_pressure) and np.isfinite(Tc * at_critical)
    points = pd.DataFrame(
        {
            "T": rows["T_K"],
            "shown": shown(rows["observed"], property),
            "deviation_pct": rows["deviation_pct"],
            "kind": _kinds(run, rows),
        }
    )
    return FitPlot(
        property=property,
        label=f"{'Density' if is_density else words(property.name).capitalize()} / {_as_divisor(unit)}",
        curves=curves,
        points=points,
        bands=bands,
        critical=(Tc, convert(at_critical, si, unit, mass)) if has_critical else None,
    )


def _as_divisor(unit: str) -> str:
    return f"({unit.replace('m3', 'm³')})" if "/" in unit else unit


def _temperatures(known: Array, Tc: float, to_critical: bool) -> Array:
    low, high = known.min(), known.max()
    if not (to_critical and low < Tc):
        return np.linspace(low, high, 60)
    return Tc - (Tc - low) * np.linspace(1, 0.02, 80) ** 3  # crowded where the dome turns


def _kinds(run: Run, rows: pd.DataFrame) -> pd.Series:
    origin = rows["data"].map({name: data["kind"] for name, data in run.record["data"].items()})
    kinds = origin.map({"reference": "reference values"}).fillna("data").astype(str)
    kinds = kinds.where(rows["saturated"], kinds + " at a pressure")
    return kinds.where(rows["status"] == OK, "left out")


def draw_fit(plot: FitPlot) -> "Figure":
    """A pressure is drawn as ln P against 1/T."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 4.1))
    top = figure.add_axes((0.13, 0.40, 0.84, 0.575))
    bottom = figure.add_axes((0.13, 0.11, 0.84, 0.25), sharex=top)

    def across(T: Any) -> Any:
        return 1000 / np.asarray(T) if plot.property.is_pressure else np.asarray(T)

    entries: dict[str, Any] = {}
    for index, (name, (T, values)) in enumerate(plot.curves.items()):
        entries[name] = top.plot(across(T), values, color=style.colour(0), lw=1.2, ls=style.dashes(index))[0]
    if plot.critical:
        entries["critical point"] = top.plot(across(plot.critical[0]), plot.critical[1], "k*", ms=7)[0]
    for index, (kind, rows) in enumerate(plot.points.groupby("kind")):
        look = style.marker(index, 4 if len(rows) < 200 else 2, filled=False) | {"color": style.colour(1), "zorder": 3}
        look |= {"marker": "x", "color": style.GREY} if kind == "left out" else {}
        entries[str(kind)] = style.dots(top, across(rows["T"]), rows["shown"], **look)
        style.dots(bottom, across(rows["T"]), rows["deviation_pct"], **look)
    if len(bands := plot.bands):
        for name, column, colour in (
            ("possible error", "possible_pct", "#dbe9f4"),
            ("95 % band", "band_pct", "#9dbfdb"),
        ):
            entries[name] = bottom.fill_between(across(bands["T_K"]), -bands[column], bands[column], color=colour, lw=0)
    top.set_ylabel(plot.label)
    top.tick_params(labelbottom=False)
    if plot.property.is_pressure:
        style.logarithmic(top)
    top.legend(list(entries.values()), map(style.label, entries), fontsize=7.5, handlelength=1.6, labelspacing=0.3)
    _finish_deviations(bottom, plot)
    return figure


def _finish_deviations(ax: "Axes", plot: FitPlot) -> None:
    sizes = plot.points["deviation_pct"][plot.points["kind"] != "left out"].abs().dropna()
    possible = plot.bands["possible_pct"].dropna()
    of_band = min(possible.max(), 5 * possible.median()) if len(possible) else 0.0
    of_points = min(sizes.max(), 10 * sizes.quantile(0.9)) if len(sizes) else 0.0
    reach = 1.15 * max(min(of_band, 5 * of_points), of_points, 1e-6)
    if beyond := int((sizes > reach).sum()):
        ax.text(1, 1, f"{beyond} beyond this scale", size=7, ha="right", va="bottom", transform=ax.transAxes)
    ax.axhline(0, color="black", lw=0.6)
    ax.locator_params(axis="y", nbins=4)
    ax.set(xlabel="1000 K / T" if plot.property.is_pressure else "T / K", ylim=(-reach, reach))
    ax.set_ylabel(f"Deviation / {plot.property.deviation_unit}")
