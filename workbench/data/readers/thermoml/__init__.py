"""NIST's ThermoML, as XML or JSON.

A file passes through `tree` (elements), `sets` (values with their conditions), `states` (rows), `joining` (one
equilibrium from several sets) and `rows` (points). docs/data/thermoml.md gives the rules.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from workbench.data.constant import Constant
from workbench.data.dataset import Dataset, point_table
from workbench.data.readers.points import assemble
from workbench.data.readers.request import Fluid, ReadRequest
from workbench.data.readers.thermoml import constants
from workbench.data.readers.thermoml.compositions import Mixture
from workbench.data.readers.thermoml.compounds import Compounds, citations
from workbench.data.readers.thermoml.joining import joined
from workbench.data.readers.thermoml.passed_over import PassedOver
from workbench.data.readers.thermoml.rows import Point, fluid_rows, points_of, unused_in
from workbench.data.readers.thermoml.sets import Reading, Unused, readings
from workbench.data.readers.thermoml.states import is_fitted, row_states
from workbench.data.readers.thermoml.tree import Node, parse
from workbench.data.readers.thermoml.uncertainties import USUAL_FACTOR
from workbench.errors import InputError, within
from workbench.text import counted, listed


def is_thermoml(text: str) -> bool:
    """Whether the text is XML or JSON at all. A table's title may also begin with a bracket."""
    return bool(re.match(r'\s*(?:<[?!A-Za-z]|\{\s*["}]|\[\s*[\[{])', text))


def read_thermoml(text: str, request: ReadRequest) -> Dataset:
    """A file that states only constants of the wanted fluids gives a dataset with no points."""
    origin = request.origin
    report = parse(text, origin)
    if not report.all("Compound"):
        raise InputError(f"{origin} is not ThermoML: it lists no Compound. Save the data as CSV or .xlsx.")
    contents = _Contents(report, request)
    supplied = {name: known for name, known in contents.stated.items() if constants.has_more_than_a_formula(known)}
    if not contents.usable and not supplied:
        raise contents.nothing_to_read()

    blocks, warnings = [], []
    for fluid in contents.usable:
        with within(f"{origin}, {fluid.name}"):
            points = contents.points(fluid)
            blocks.append(fluid_rows(fluid, points, contents.stated).assign(source=contents.source))
        warnings += [f"{origin}, {fluid.name}: {sentence}" for sentence in _inferences(points)]
    if request.columns or request.state or request.at:
        warnings.append(f"{origin} describes its own columns and states, so those settings were not applied.")
    present = {*supplied, *(name for fluid in contents.usable for name in fluid.components)}
    measured = all(reading.measured for found in contents.usable.values() for reading in found)
    return Dataset(
        assemble(blocks, request) if blocks else point_table([]),
        origin,
        kind="measured" if blocks and measured else "unstated",
        citation=contents.citation,
        reading=(
            "Read as ThermoML, with expanded uncertainties reduced to standard ones.",
            *(constants.described(name, known) for name, known in supplied.items()),
            *contents.passed_over.sentences(),
        ),
        warnings=tuple(warnings),
        constants={name: known for name, known in contents.stated.items() if name in present and known},
    )


class _Contents:
    """A report's values, sorted into those that make points, those that are constants, and those passed over."""

    def __init__(self, report: Node, request: ReadRequest) -> None:
        compounds = Compounds(report, request)
        label, self.citation = citations(report)
        self.source = label or request.origin
        self.stated: dict[str, dict[str, Constant]] = compounds.formula_constants
        self.usable: dict[Fluid, list[Reading]] = defaultdict(list)
        self.passed_over = PassedOver(report)
        self._request = request
        self._other_fluids: list[str] = []
        for held, found in _by_fluid(report, compounds, request.origin).items():
            # Of several values of one constant, a measured one is preferred.
            for reading in sorted(found, key=lambda each: bool(constants.constant_name(each)) and not each.measured):
                self._sort(reading, held)

    def _sort(self, reading: Reading, held: Fluid) -> None:
        fluid, pure = self._request.select(held), len(held.components) == 1
        is_component = not self._request.wanted or any(held.name in each.components for each in self._request.wanted)
        if pure and is_component and not reading.unusable and constants.constant_name(reading):
            self._state_constant(reading, held.name)
        elif fluid is None:
            self.passed_over.add(reading, held.name, Unused.NOT_ASKED_FOR)
            if not reading.unusable and (is_fitted(reading, pure) or (pure and constants.constant_name(reading))):
                self._other_fluids.append(held.name)
        elif not reading.unusable and is_fitted(reading, pure):
            self.usable[fluid].append(reading)
        else:
            self.passed_over.add(reading, fluid.name, reading.unusable or Unused.NOT_FITTED)

    def _state_constant(self, reading: Reading, fluid: str) -> None:
        name = constants.constant_name(reading)
        if name in self.stated[fluid]:
            self.passed_over.add(reading, fluid, Unused.REPEATED)
        elif reading.value.number <= 0:
            self.passed_over.add(reading, fluid, Unused.NOT_POSITIVE)
        else:
            with within(f"{self._request.origin}, {reading.place}"):
                self.stated[fluid][name] = constants.constant_of(reading, self.source, lambda: self._molar_mass(fluid))

    def _molar_mass(self, name: str) -> float:
        return self._request.find_molar_mass(name, self.stated[name])

    def points(self, fluid: Fluid) -> list[Point]:
        mixture = Mixture(fluid.components, cache(self._molar_mass))
        # A heat capacity or a speed of sound is no part of an equilibrium, and its own set fixes its state.
        caloric = [reading for reading in self.usable[fluid] if reading.quantity.is_caloric]
        others = [reading for reading in self.usable[fluid] if not reading.quantity.is_caloric]
        states = [*joined(list(row_states(others, mixture))), *row_states(caloric, mixture)]
        for state in states:
            for reading in unused_in(state):
                self.passed_over.add(reading, fluid.name, Unused.INCOMPLETE)
        return [point for state in states for point in points_of(state)]

    def nothing_to_read(self) -> InputError:
        if self._other_fluids:
            return self._request.absent(self._other_fluids)
        unused = self.passed_over.of_wanted_fluids()
        return InputError(
            f"{self._request.origin} holds no vapor pressure, density, heat of vaporization, heat capacity, "
            f"speed of sound, vapor-liquid equilibrium or critical constant"
            f"{', only ' + listed(unused, 5) if unused else ''}. Choose another file."
        )


def _by_fluid(report: Node, compounds: Compounds, origin: str) -> dict[Fluid, list[Reading]]:
    found: dict[Fluid, list[Reading]] = defaultdict(list)
    spellings: dict[frozenset[str], Fluid] = {}
    for number, data in enumerate(report.all("PureOrMixtureData"), 1):
        components = [compounds.one(node, f"{origin}, set {number}") for node in data.all("Component")]
        if not components or not all(components) or len(set(components)) < len(components):
            raise InputError(
                f"{origin}, set {number}: its components are not distinct Compounds of the file. "
                "Correct their RegNum or nCompIndex, or download the file again."
            )
        fluid = spellings.setdefault(frozenset(components), Fluid.of(components))
        found[fluid] += readings(data, number, compounds, origin)
    return found


def _inferences(points: Sequence[Point]) -> Iterator[str]:
    """Yield a sentence for each thing that the file left unsaid, or that was adjusted."""
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for point in points:
        state = point.state
        inferred = [sentence for reading in state.readings for sentence in reading.inferred]
        if point.composition.normalized:
            inferred.append("the fractions do not quite sum to 1, and were normalized")
        if state.loosely_joined:
            inferred.append("sets were joined by the variables that they share, which are too few to fix a state")
        if point.uncertainty > 0 and point.reading.value.uncertainty.factor_assumed:
            inferred.append(f"an expanded uncertainty has no coverage factor, so {USUAL_FACTOR:g} was assumed")
        for sentence in inferred:
            places[sentence][point.reading.place] = None
    for sentence, where in places.items():
        others = f" and {counted(len(where) - 1, 'other point')}" if len(where) > 1 else ""
        yield f"at {next(iter(where))}{others}, {sentence}."
