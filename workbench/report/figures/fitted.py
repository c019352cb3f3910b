"""A pure fluid's data with the fitted curve through them, above their deviations."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.data.units import convert, needs_molar_mass
from workbench.errors import InputError
from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_VOLUME, VOLUMETRIC
from workbench.models.core.property import Property
from workbench.report.figures import style
from workbench.report.figures.deviations import sampled
from workbench.store.selection import PreferredFit, usable_steps
from workbench.store.stored_run import StoredRun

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
    uncertainty: pd.DataFrame
    """Rows of bands.csv."""
    critical: tuple[float, float] | None


def fit_plot(run: StoredRun, best: PreferredFit) -> FitPlot:
    """Gather what is drawn. A vapor's volume is shown as a density, on the same dome as the liquid's."""
    property = run.property_named(best.property)
    is_density = property in VOLUMETRIC.values()
    si = LIQUID_DENSITY.unit if is_density else property.unit
    mass = run.constant(best.fluid, "molar_mass")
    unit = _CUSTOMARY.get(si, si)
    unit = si if np.isnan(mass) and needs_molar_mass(si, unit) else unit

    def shown(values: Any, of: Property) -> Any:
        return convert(1 / values if of is VAPOR_VOLUME else values, si, unit, mass)

    every = run.point_table.where(step=best.step, fluid=best.fluid, property=best.property).without(set="held_out")
    rows = sampled(every, ["T_K", "observed", "status", "data", "saturated"])
    rows = rows[((rows["observed"] > 0) | (rows["status"] == OK)) & (rows["T_K"] > 0)]
    Tc = run.constant(best.fluid, "Tc")
    uncertainty = run.fitted(best.fluid, best.step).uncertainty_curve(best.property)
    T = _temperatures(
        np.r_[rows["T_K"][rows["status"] == OK], uncertainty["T_K"]], Tc, to_critical=is_density or property.is_pressure
    )
    curves = {}
    for drawn in VOLUMETRIC.values() if is_density else [property]:
        for step in [best.step] if drawn is property else usable_steps(run, best.fluid, drawn.name)[:1]:
            with suppress(InputError):  # the model is not installed
                values = run.fitted(best.fluid, step).values_at(drawn.name, T)
                if np.isfinite(values).any():  # a correlation that needs a pressure has no saturation curve
                    curves[f"saturated {drawn.side}, {step}" if drawn.at_pressure else step] = T, shown(values, drawn)

    at_critical = run.constant(best.fluid, "rho_c" if is_density else "Pc")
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
        label=" / ".join(filter(None, ["Density" if is_density else property.words.capitalize(), _as_divisor(unit)])),
        curves=curves,
        points=points,
        uncertainty=uncertainty,
        critical=(Tc, convert(at_critical, si, unit, mass)) if has_critical else None,
    )


def _as_divisor(unit: str) -> str:
    return f"({unit.replace('m3', 'm³')})" if re.search(r"[/ *]", unit) else unit


def _temperatures(known: Array, Tc: float, to_critical: bool) -> Array:
    low, high = known.min(), known.max()
    if not (to_critical and low < Tc):
        return np.linspace(low, high, 60)
    return Tc - (Tc - low) * np.linspace(1, 0.02, 80) ** 3  # crowded where the dome turns


def _kinds(run: StoredRun, rows: pd.DataFrame) -> pd.Series:
    origin = rows["data"].map({name: dataset.kind for name, dataset in run.datasets.items()})
    kinds = origin.map({"reference": "reference values"}).fillna("data").astype(str)
    kinds = kinds.where(rows["saturated"], kinds + " at a pressure")
    return kinds.where(rows["status"] == OK, "left out")


def draw_fit(plot: FitPlot) -> "Figure":
    """Draw the data and curves above the deviations. A pressure is drawn as ln P against 1/T."""
    from matplotlib.figure import Figure

    figure = Figure()
    top = figure.add_axes((0.13, 0.40, 0.84, 0.555))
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
        style.dots(bottom, across(rows["T"]), rows["deviation_pct"], label=str(kind), **look)
    if len(plot.uncertainty):
        T, width = plot.uncertainty["T_K"], plot.uncertainty["possible_pct"]
        entries[style.UNCERTAINTY] = bottom.fill_between(across(T), -width, width, color=style.SHADE, lw=0)
    top.set_ylabel(plot.label)
    top.tick_params(labelbottom=False)
    if plot.property.is_pressure:
        style.logarithmic(top)
    else:  # longer numbers would push the label off the figure
        top.ticklabel_format(axis="y", scilimits=(-2, 5), useOffset=False)
        top.yaxis.get_offset_text().set_fontsize(8)
    style.label_artists(entries)
    top.legend(list(entries.values()), map(style.label, entries), fontsize=7.5, handlelength=1.6, labelspacing=0.3)
    _finish_deviations(bottom, plot)
    return figure


def _finish_deviations(ax: "Axes", plot: FitPlot) -> None:
    sizes = plot.points["deviation_pct"][plot.points["kind"] != "left out"].abs().dropna()
    estimated = plot.uncertainty["possible_pct"].dropna()
    of_uncertainty = min(estimated.max(), 5 * estimated.median()) if len(estimated) else 0.0
    of_points = min(sizes.max(), 10 * sizes.quantile(0.9)) if len(sizes) else 0.0
    limit = 1.15 * max(min(of_uncertainty, 5 * of_points), of_points, 1e-6)
    if beyond := int((sizes > limit).sum()):
        ax.text(1, 1, f"{beyond} beyond this scale", size=7, ha="right", va="bottom", transform=ax.transAxes)
    ax.axhline(0, color="black", lw=0.6)
    ax.locator_params(axis="y", nbins=4)
    ax.set(xlabel="1000 K / T" if plot.property.is_pressure else "T / K", ylim=(-limit, limit))
    ax.set_ylabel(f"Deviation / {plot.property.deviation_unit}")
