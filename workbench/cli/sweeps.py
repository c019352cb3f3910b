"""What `run` prints of a run's sweeps."""

from workbench.cli.terminal import say, table
from workbench.report import sweeps
from workbench.store.stored_run import StoredRun

_MOST_ROWS = 30


def show_sweeps(run: StoredRun) -> None:
    for step in run.sweep_records:
        shown = sweeps.table(run, step)
        say(f"{sweeps.heading(run, step)}.", *sweeps.sentences(run, step))
        if len(shown["rows"]) <= _MOST_ROWS:
            table(shown["header"], shown["rows"], range(1, len(shown["header"])))
        else:
            say("Its table is too long to print here, and is in the report.")
        say("")
    if run.sweep_records:
        say(sweeps.EXPLANATION, f"Every combination and fluid: {run.path / 'sweeps.csv'}", "")
