"""NIST's ThermoML, as XML or JSON.

A file passes through `tree` (elements and compounds), `sets` (values with their conditions), `states` (one equilibrium
from several sets) and `rows` (points). docs/data/thermoml.md gives the rules.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from workbench.data import units
from workbench.data.constant import Constant
from workbench.data.dataset import Dataset, point_table
from workbench.data.readers.points import assemble
from workbench.data.readers.request import Fluid, ReadRequest
from workbench.data.readers.thermoml.quantities import FLUID, GAS, LIQUID, Components
from workbench.data.readers.thermoml.rows import StatePoint, fluid_rows, points_of, unused_in
from workbench.data.readers.thermoml.sets import PropertyValue, UnusedReason, readings
from workbench.data.readers.thermoml.states import is_fitted, joined_states, row_states
from workbench.data.readers.thermoml.tree import DEFAULT_COVERAGE_FACTOR, Compounds, Element, citations, parse
from workbench.errors import InputError, within
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.text import counted, listed

_CRITICAL_VOLUMES = ("critical molar volume", "critical specific volume")
_CONSTANT_NAMES = {
    "critical temperature": "Tc",
    "critical pressure": "Pc",
    "critical density": "rho_c",
    **dict.fromkeys(_CRITICAL_VOLUMES, "rho_c"),
    "triple point temperature": "Tt",
}


def is_thermoml(text: str) -> bool:
    """Whether the text is XML or JSON at all. A table's title may also begin with a bracket."""
    return bool(re.match(r'\s*(?:<[?!A-Za-z]|\{\s*["}]|\[\s*[\[{])', text))


def read_thermoml(text: str, request: ReadRequest) -> Dataset:
    """Read a ThermoML file. One that states only constants of the wanted fluids gives no points."""
    origin = request.origin
    report = parse(text, origin)
    if not report.all("Compound"):
        raise InputError(f"{origin} is not ThermoML: it lists no Compound. Save the data as CSV or .xlsx.")
    contents = _ReportContents(report, request)
    supplied = {name: known for name, known in contents.stated.items() if known.keys() - {"molar_mass"}}
    if not contents.usable and not supplied:
        raise contents.nothing_to_read()

    blocks, warnings = [], []
    for fluid in contents.usable:
        with within(f"{origin}, {fluid.name}"):
            points = contents.points(fluid)
            blocks.append(fluid_rows(fluid, points, contents.stated).assign(source=contents.source))
        warnings += [f"{origin}, {fluid.name}: {sentence}" for sentence in _inferences(points)]
    if request.options.columns or request.options.state or request.options.at:
        warnings.append(f"{origin} describes its own columns and states, so those settings were not applied.")
    present = {*supplied, *(name for fluid in contents.usable for name in fluid.components)}
    measured = all(reading.measured for values in contents.usable.values() for reading in values)
    return Dataset(
        assemble(blocks, request) if blocks else point_table([]),
        origin,
        kind="measured" if blocks and measured else "unstated",
        citation=contents.citation,
        reading=(
            "Read as ThermoML, with expanded uncertainties reduced to standard ones.",
            *(f"Constants stated for {name}: {_listed_constants(known)}." for name, known in supplied.items()),
            *contents.passed_over(),
        ),
        warnings=tuple(warnings),
        constants={name: known for name, known in contents.stated.items() if name in present and known},
    )


class _ReportContents:
    """A report's values, sorted into those that make points, those that are constants, and those passed over."""

    def __init__(self, report: Element, request: ReadRequest) -> None:
        compounds = Compounds(report, request)
        label, self.citation = citations(report)
        self.source = label or request.origin
        self.stated: dict[str, dict[str, Constant]] = compounds.formula_constants
        self.usable: dict[Fluid, list[PropertyValue]] = defaultdict(list)
        self._unused: dict[UnusedReason, Counter[str]] = {reason: Counter() for reason in UnusedReason}
        self._report = report
        self._request = request
        self._other_fluids: list[str] = []
        for held, values in _by_fluid(report, compounds, request.origin).items():
            # Of several values of one constant, a measured one is preferred.
            for reading in sorted(values, key=lambda value: bool(_constant_name(value)) and not value.measured):
                self._sort(reading, held)

    def _sort(self, reading: PropertyValue, held: Fluid) -> None:
        fluid, pure = self._request.select(held), len(held.components) == 1
        wanted = self._request.wanted
        is_component = not wanted or any(held.name in other.components for other in wanted)
        if pure and is_component and not reading.unusable and _constant_name(reading):
            self._state_constant(reading, held.name)
        elif fluid is None:
            self._pass_over(reading, held.name, UnusedReason.NOT_ASKED_FOR)
            if not reading.unusable and (is_fitted(reading, pure) or (pure and _constant_name(reading))):
                self._other_fluids.append(held.name)
        elif not reading.unusable and is_fitted(reading, pure):
            self.usable[fluid].append(reading)
        else:
            self._pass_over(reading, fluid.name, reading.unusable or UnusedReason.NOT_FITTED)

    def _state_constant(self, reading: PropertyValue, fluid: str) -> None:
        name = _constant_name(reading)
        if name in self.stated[fluid]:
            self._pass_over(reading, fluid, UnusedReason.REPEATED)
        elif reading.value.number <= 0:
            self._pass_over(reading, fluid, UnusedReason.NOT_POSITIVE)
        else:
            with within(f"{self._request.origin}, {reading.place}"):
                is_volume = reading.quantity.name in _CRITICAL_VOLUMES
                unit = "m3/mol" if is_volume else CONSTANT_UNITS[name]
                mass = self._molar_mass(fluid) if units.needs_molar_mass(reading.quantity.unit, unit) else None
                value = units.convert(reading.value.number, reading.quantity.unit, unit, molar_mass=mass)
            source = self.source if reading.measured else f"{self.source} (estimated)"
            self.stated[fluid][name] = Constant(1 / value if is_volume else value, source)

    def _molar_mass(self, name: str) -> float:
        return self._request.find_molar_mass(name, self.stated[name])

    def points(self, fluid: Fluid) -> list[StatePoint]:
        mixture = Components(fluid.components, cache(self._molar_mass))
        alone = [reading for reading in self.usable[fluid] if reading.quantity.fixes_its_state]
        others = [reading for reading in self.usable[fluid] if not reading.quantity.fixes_its_state]
        states = [*joined_states(list(row_states(others, mixture))), *row_states(alone, mixture)]
        for state in states:
            for reading in unused_in(state):
                self._pass_over(reading, fluid.name, UnusedReason.INCOMPLETE)
        return [point for state in states for point in points_of(state)]

    def _pass_over(self, reading: PropertyValue, fluid: str, reason: UnusedReason) -> None:
        what = f"{reading.quantity.name} of {fluid} ({', '.join(sorted(reading.phases))})"
        self._unused[reason][fluid if reason is UnusedReason.NOT_ASKED_FOR else what] += 1

    def passed_over(self) -> Iterator[str]:
        """Yield sentences that count all that the file holds and the reader does not use, by reason."""
        sets = enumerate(self._report.all("PureOrMixtureData"), 1)
        if empty := [f"set {number}" for number, data in sets if not data.find("PropertyValue")]:
            yield f"Passed over as holding an equation or nothing, and no values: {listed(empty)}."
        if reactions := self._report.all("ReactionData"):
            yield f"Passed over as data on reactions: {counted(len(reactions), 'set')}."
        for reason, counts in self._unused.items():
            if items := [f"{what}: {counted(count, 'value')}" for what, count in counts.items()]:
                yield f"Passed over as {reason.value}: {listed(items)}."

    def nothing_to_read(self) -> InputError:
        if self._other_fluids:
            return self._request.absent(self._other_fluids)
        unused = [
            what if reason is UnusedReason.NOT_FITTED else f"{what} as {reason.value}"
            for reason, counts in self._unused.items()
            if reason is not UnusedReason.NOT_ASKED_FOR
            for what in counts
        ]
        return InputError(
            f"{self._request.origin} holds no vapor pressure, density, heat of vaporization, heat capacity, "
            f"speed of sound, vapor-liquid equilibrium or critical constant"
            f"{', only ' + listed(unused, 5) if unused else ''}. Choose another file."
        )


def _by_fluid(report: Element, compounds: Compounds, origin: str) -> dict[Fluid, list[PropertyValue]]:
    by_fluid: dict[Fluid, list[PropertyValue]] = defaultdict(list)
    spellings: dict[frozenset[str], Fluid] = {}
    for number, data in enumerate(report.all("PureOrMixtureData"), 1):
        components = [compounds.one(node, f"{origin}, set {number}") for node in data.all("Component")]
        if not components or not all(components) or len(set(components)) < len(components):
            raise InputError(
                f"{origin}, set {number}: its components are not distinct Compounds of the file. "
                "Correct their RegNum or nCompIndex, or download the file again."
            )
        fluid = spellings.setdefault(frozenset(components), Fluid.of(components))
        by_fluid[fluid] += readings(data, number, compounds, origin=origin)
    return by_fluid


def _inferences(points: Sequence[StatePoint]) -> Iterator[str]:
    """Yield a sentence for each thing that the file left unsaid, or that was adjusted."""
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for point in points:
        state = point.state
        inferred = [sentence for reading in state.readings for sentence in reading.inferred]
        if point.composition.normalized:
            inferred.append("the fractions do not quite sum to 1, and were normalized")
        if state.loosely_joined:
            inferred.append("sets were joined by the variables that they share, which are too few to fix a state")
        if point.uncertainty > 0 and point.reading.value.coverage_assumed:
            inferred.append(
                f"an expanded uncertainty has no coverage factor, so {DEFAULT_COVERAGE_FACTOR:g} was assumed"
            )
        for sentence in inferred:
            places[sentence][point.reading.place] = None
    for sentence, where in places.items():
        others = f" and {counted(len(where) - 1, 'other point')}" if len(where) > 1 else ""
        yield f"at {next(iter(where))}{others}, {sentence}."


def _constant_name(reading: PropertyValue) -> str:
    """Return the name of the constant that a pure fluid's reading gives, or "" if it gives none."""
    name = _CONSTANT_NAMES.get(reading.quantity.name, "")
    # A point where two crystals meet is also called a triple point, and so is one of two crystals and the liquid.
    solids = [phase for phase in reading.phases if phase not in (LIQUID, GAS, FLUID)]
    return "" if name == "Tt" and (LIQUID not in reading.phases or len(solids) > 1) else name


def _listed_constants(stated: Mapping[str, Constant]) -> str:
    return ", ".join(f"{name} = {constant.value:.6g} {CONSTANT_UNITS[name]}" for name, constant in stated.items())
