"""What a fit warned of, as sentences for whoever takes its parameters elsewhere."""

from collections.abc import Iterator

from workbench.models.properties import PROPERTIES
from workbench.store.queries.cautions import cautions_of, trust_in
from workbench.store.run import Run
from workbench.store.tables import select


def warned_of(run: Run, step: str, fluid: str) -> list[str]:
    return [
        each["text"] if each["text"].endswith("?") else f"{each['text']}." for each in cautions_of(run, step, fluid)
    ]


def fit_cautions(run: Run, step: str, fluid: str) -> Iterator[str]:
    """Yield the warnings, and how far each property can be trusted. The other program will compute them anywhere."""
    yield from warned_of(run, step, fluid)
    summary = select(run.summary, step=step, fluid=fluid)
    fitted = list(select(summary, set="fit")["property"])
    for property in fitted:
        if trust := trust_in(run, step, fluid, property):
            yield f"{fluid}, {PROPERTIES[property].words}: {trust.caution}."
    for row in select(summary, set="score").itertuples():
        if row.property not in fitted and row.points:
            words = PROPERTIES[row.property].words
            yield f"{fluid}, {words}: {step} was not fitted to it, and is {row.aapd:.2g} % off on the run's data."
