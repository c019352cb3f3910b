"""What `run` prints of a run's sweeps."""

from textwrap import fill

from workbench.cli.terminal import say, table
from workbench.report import sweeps
from workbench.store.stored_run import StoredRun

_WIDTH = 100
_MOST_ROWS = 30


def show_sweeps(run: StoredRun) -> None:
    for step in run.sweep_records:
        say(f"{sweeps.heading(run, step)}.", *(fill(text, _WIDTH) for text in sweeps.sentences(run, step)))
        shown = sweeps.table(run, step)
        columns = zip(shown["header"], *shown["rows"], strict=True)
        if sum(max(map(len, column)) + 2 for column in columns) > _WIDTH:
            shown = sweeps.table(run, step, brief=True)
        if len(shown["rows"]) <= _MOST_ROWS:
            table(shown["header"], shown["rows"], range(1, len(shown["header"])))
        else:
            say("Its table is too long to print here, and is in the report.")
        say("")
    if run.sweep_records:
        say(fill(sweeps.EXPLANATION, _WIDTH), f"Every combination and fluid: {run.path / 'sweeps.csv'}", "")
