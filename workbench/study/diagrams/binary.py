"""A binary's P-x-y or T-x-y diagram, and its relative volatility."""

from collections.abc import Iterator

import numpy as np

from workbench.store.record import AzeotropeRecord
from workbench.study.diagrams.drawing import Curve, Drawing
from workbench.study.diagrams.lines import LIQUID_FRACTIONS, Line, azeotropes, bubble_lines, relative_volatility
from workbench.study.diagrams.sections import Section, sections_of
from workbench.study.results.step_result import StepResult

_WIDE = 10
"""Values that span more than this factor get a logarithmic axis."""


def add_binary_diagrams(result: StepResult, fluid: str) -> Iterator[Drawing]:
    """Note the azeotropes in the result, and yield the figures, if the step has rows of phase equilibrium."""
    step = result.plan.step.name
    first, second = result.inputs.components[fluid]
    sections = sections_of(result.plan.rows[fluid], first)
    if not sections:
        return
    lines = bubble_lines(result.plan.model, result.systems[fluid], sections)
    found = [each for line in lines for each in azeotropes(line, first)]
    result.facts[fluid]["azeotropes"] = found
    isobaric = sections[0].is_isobar
    x_label = f"Mole fraction of {first}"

    curves = [curve for section, line in zip(sections, lines, strict=True) for curve in _phase_curves(section, line)]
    curves += _marks(found, [each["T_K"] if isobaric else each["P_Pa"] / 1e6 for each in found])
    title = f"{fluid}, {step}: calculated bubble (solid) and dew (dashed) lines"
    if any(len(section.states) for section in sections):
        title += "; liquid (filled) and vapor (open) data"
    kind, y_label = ("T-x-y", "T / K") if isobaric else ("P-x-y", "P / MPa")
    yield Drawing(f"{step} {fluid} {kind}", title, x_label, y_label, curves, declared=False, step=step)

    volatilities = np.concatenate([relative_volatility(LIQUID_FRACTIONS, line.y) for line in lines])
    if np.isnan(volatilities).all():
        return
    curves = [curve for section, line in zip(sections, lines, strict=True) for curve in _volatility(section, line)]
    title = f"{fluid}, {step}: calculated relative volatility of {first} to {second}, (y₁/x₁)/(y₂/x₂)"
    if any(curve.style == "points" for curve in curves):
        title += "; the points are from the data's x and y"
    yield Drawing(
        f"{step} {fluid} relative volatility",
        title,
        f"Liquid mole fraction of {first}",
        "Relative volatility",
        [*curves, Curve("equal volatility", "level", [0.0, 1.0], 1.0), *_marks(found, [1.0] * len(found))],
        declared=False,
        step=step,
        log_y=bool(np.nanmax(volatilities) > _WIDE or np.nanmin(volatilities) < 1 / _WIDE),
    )


def _phase_curves(section: Section, line: Line) -> Iterator[Curve]:
    calculated = line.T if section.is_isobar else line.P / 1e6
    states = section.states.assign(level=section.states["T"] if section.is_isobar else section.states["P"] / 1e6)
    liquid, vapor = (states[[fraction, "level"]].dropna().drop_duplicates() for fraction in "xy")
    yield Curve(section.name, "line", LIQUID_FRACTIONS, calculated)
    yield Curve(section.name, "dashes", line.y, calculated)
    yield Curve(section.name, "points", liquid["x"], liquid["level"])
    yield Curve(section.name, "open points", vapor["y"], vapor["level"])


def _volatility(section: Section, line: Line) -> Iterator[Curve]:
    yield Curve(section.name, "line", LIQUID_FRACTIONS, relative_volatility(LIQUID_FRACTIONS, line.y))
    x = section.states["x"].to_numpy()
    observed = relative_volatility(x, section.states["y"].to_numpy())
    if (rows := np.isfinite(observed)).any():
        yield Curve(section.name, "points", x[rows], observed[rows])


def _marks(found: list[AzeotropeRecord], heights: list[float]) -> list[Curve]:
    return [Curve("azeotrope", "marks", [each["mole_fraction"] for each in found], heights)] if found else []
