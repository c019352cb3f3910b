"""What a finished run advises: which steps to use, and what to measure next."""

from workbench.store.queries.ranking import rankings
from workbench.store.stored_run import Run
from workbench.store.write import strict
from workbench.study.advice.recommendation import recommendation
from workbench.study.next_measurement import next_measurement


def with_advice(run: Run) -> Run:
    """Return the run with its rankings, and with the advice that its experiment asks for."""
    experiment = run.record["experiment"]
    fluids = [fluid for fluid in run.record["final"] if fluid in run.record["mixtures"]] or list(run.record["final"])
    record = run.record.copy()
    record["rankings"] = rankings(run)
    run = run.changed(record=record.copy())
    if experiment["recommend"]:
        record["recommended"] = strict({fluid: recommendation(run, fluid) for fluid in fluids})
        run = run.changed(record=record.copy())
    if experiment["recommend"] or (experiment["rank"] and len(fluids) == 1):
        found = {fluid: next_measurement(run, fluid) for fluid in fluids if fluid not in record["mixtures"]}
        record["measure_next"] = strict({fluid: each for fluid, each in found.items() if each})
    return run.changed(record=record)
