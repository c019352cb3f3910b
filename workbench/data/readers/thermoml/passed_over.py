"""The account of all that a ThermoML file holds and the reader does not use."""

from collections import Counter

from workbench.data.readers.thermoml.sets import Reading, Unused
from workbench.data.readers.thermoml.tree import Node
from workbench.text import counted, listed


class PassedOver:
    def __init__(self, report: Node) -> None:
        self._counts: dict[Unused, Counter[str]] = {reason: Counter() for reason in Unused}
        sets = report.all("PureOrMixtureData")
        self._without_values = [number for number, data in enumerate(sets, 1) if not data.find("PropertyValue")]
        self._reactions = len(report.all("ReactionData"))

    def add(self, reading: Reading, fluid: str, reason: Unused) -> None:
        what = f"{reading.quantity.name} of {fluid} ({', '.join(sorted(reading.phases))})"
        self._counts[reason][fluid if reason is Unused.NOT_ASKED_FOR else what] += 1

    def of_wanted_fluids(self) -> list[str]:
        return [
            what if reason is Unused.NOT_FITTED else f"{what} as {reason.value}"
            for reason, counts in self._counts.items()
            if reason is not Unused.NOT_ASKED_FOR
            for what in counts
        ]

    def sentences(self) -> list[str]:
        lines = []
        if self._without_values:
            numbers = listed(f"set {number}" for number in self._without_values)
            lines.append(f"Passed over as holding an equation or nothing, and no values: {numbers}.")
        if self._reactions:
            lines.append(f"Passed over as data on reactions: {counted(self._reactions, 'set')}.")
        for reason, counts in self._counts.items():
            if counts:
                items = (f"{what}: {counted(count, 'value')}" for what, count in counts.items())
                lines.append(f"Passed over as {reason.value}: {listed(items)}.")
        return lines
