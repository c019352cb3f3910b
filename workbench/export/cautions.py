"""What a fit warned of, as sentences for whoever takes its parameters elsewhere."""

from collections.abc import Iterator

from workbench.models.properties import PROPERTIES
from workbench.store.queries.cautions import cautions_of, trust_in
from workbench.store.queries.lookup import recommendation_for
from workbench.store.record import Recommendation
from workbench.store.run import Run
from workbench.store.tables import select


def warned_of(run: Run, step: str, fluid: str) -> list[str]:
    return [
        each["text"] if each["text"].endswith("?") else f"{each['text']}." for each in cautions_of(run, step, fluid)
    ]


def better_step(run: Run, step: str, fluid: str) -> Iterator[str]:
    """Yield how far the recommended export is from the recommended curves, or else that another is recommended."""
    advice = recommendation_for(run, fluid)
    if advice and advice["export"] == step and advice["off_curves_pct"]:
        yield f"{fluid}: {distance_from_curves(advice)}"
    elif advice and advice["export"] not in (None, step):
        yield f"{fluid}: the run recommends exporting {advice['export']}, which `export` takes if no step is named."


def distance_from_curves(advice: Recommendation) -> str:
    parts = (f"{off:.2g} % in {PROPERTIES[name].words}" for name, off in advice["off_curves_pct"].items())
    return f"{advice['export']} is off the recommended curves by {' and '.join(parts)}, on average."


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
