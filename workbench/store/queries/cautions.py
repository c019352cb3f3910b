"""What a stored run warned of, as it bears on one step's results for one fluid."""

from typing import Any, NamedTuple, cast

from workbench.fitting.uncertainty.validity import FEWEST_SPARE, ValidityRecord
from workbench.store.record import FitWarning, Scope, default_pairs_warning
from workbench.store.stored_run import Run
from workbench.store.tables import select


def warnings_of(run: Run, step: str, fluid: str) -> list[FitWarning]:
    """A run from before they were stored this way does not tell what each bears on, so all of its are returned."""
    described = run.record["steps"][step]
    facts = described["fluids"][fluid]
    if "cautions" in facts:
        return [FitWarning(each["text"], Scope(each["bearing"])) for each in cast(Any, facts["cautions"])]
    texts = [text.removesuffix(".") for text in run.record["cautions"]]
    texts += [f"{step}: {text}" for text, fluids in described["cautions"].items() if fluid in fluids]
    if pairs := facts.get("default_pairs"):
        texts.append(f"{step}: {default_pairs_warning(pairs, parameter_names(run, step))}")
    texts += [text.removesuffix(".") for text in described["model_cautions"]]
    return [FitWarning(text) for text in texts]


class Trust(NamedTuple):
    within_K: list[float]
    """The ends of the range in which a step is trusted. It is empty if there is none."""
    caution: str
    """What to say of a value outside it."""


def trust_in(run: Run, step: str, fluid: str, property: str) -> Trust | None:
    """Return what a step's own points tell of one property, if it was fitted to any real ones."""
    described = run.record["steps"][step]
    facts = described["fluids"][fluid]
    if not described["reference"] and facts.get("spare_points", {}).get(property, FEWEST_SPARE) < FEWEST_SPARE:
        return Trust([], f"{step} has too few points beyond its parameters to tell its error")
    reach = facts.get("trust", {}).get(property)
    if reach is None:
        return None
    if not reach["within_limit_K"]:
        return Trust([], f"{step} matches its own points too poorly to be trusted")
    caution = f"{step} can be trusted to {reach['limit_pct']:.2g} % only {claimed_range(reach)}"
    return Trust(reach["within_limit_K"], caution)


def claimed_range(reach: ValidityRecord) -> str:
    low, high = reach["within_limit_K"]
    digits = 0 if high - low > 10 else 1
    return f"from {low:.{digits}f} to {high:.{digits}f} K"


def parameter_names(run: Run, step: str) -> set[str]:
    return set(select(run.parameters, step=step)["parameter"])
