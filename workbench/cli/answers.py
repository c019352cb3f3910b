"""What `fit` prints: the answer first, and the rest only when it is asked for."""

from collections.abc import Iterator
from shlex import quote

from workbench.cli import summaries
from workbench.cli.terminal import say
from workbench.paths import DEFAULT_OUT
from workbench.report import answer, blends, findings
from workbench.store.stored_run import Run

_WIDTH = 116


def show_fit(run: Run, reused: bool, verbose: bool) -> None:
    """A run without a recommendation holds only the models that the user named, and those that they borrow from."""
    recommends = bool(run.record.get("recommended"))
    in_use = answer.steps_in_use(run) if recommends else list(run.record["steps"])
    only = in_use if recommends and not verbose else None
    if run.record["mixtures"] and not verbose:
        in_use = [step for step in in_use if step in blends.steps_of_blends(run)]
    summaries.show_title(run, reused)
    for line in (*run.record["experiment"]["notes"], *blends.compositions(run), *answer.recommendations(run)):
        say(line)
    say()
    _show_parameters(run, in_use)
    if verbose:
        summaries.show_constants(run)
    if verbose or not recommends or all(step["reference"] for step in run.record["steps"].values()):
        summaries.show_errors(run, in_use if run.record["mixtures"] and not verbose else only)
        if run.summary["points"][run.summary["step"].isin(in_use)].any():
            say()
    summaries.show_trust(run)
    for line in blends.sentences(run, in_use[:1]):
        say(line)
    for line in (*answer.export_errors(run), *answer.what_to_measure(run), *blends.pure_points(run, in_use)):
        say(line)
    summaries.show_left_out(run, only)
    summaries.show_warnings(run, [*findings.warnings(run, only), *findings.model_warnings(run, only)])
    say()
    summaries.show_paths(run)
    if verbose:
        say(f"Experiment, to copy and edit: {run.path / 'experiment.toml'}")
    for line in _next_commands(run):
        say(line)


def _show_parameters(run: Run, steps: list[str]) -> None:
    pairs = list(blends.pair_lines(run, steps))
    if pairs:
        uncertain = any("±" in term for line in pairs for term in line.terms)
        say("Pair parameters, ± the half-width of their 95 % intervals:" if uncertain else "Pair parameters:")
    cells = [(line.step, line.pair, "   ".join(line.terms), line.origin) for line in pairs]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    of_components = [step for step in steps if all(line.step != step for line in pairs)]
    terms = {step: own for step in of_components if (own := answer.parameter_terms(run, step))}
    if terms:
        uncertain = any("±" in term for own in terms.values() for term in own)
        say(
            "Parameters, ± the half-width of their 95 % intervals. They are correlated, so do not round them:"
            if uncertain
            else "Parameters:"
        )
    margin = max(map(len, terms), default=0)
    for step, own in terms.items():
        for number, line in enumerate(_lines(own, _WIDTH - margin - 4)):
            say(f"  {'' if number else step:{margin}}  {line}")
    for line in answer.critical_points(run):
        say(line)
    say()


def _lines(terms: list[str], width: int) -> Iterator[str]:
    """Fill lines with whole terms, at most four to a line, which keeps each curve's coefficients together."""
    line: list[str] = []
    for term in terms:
        if line and (len(line) == 4 or len("   ".join([*line, term])) > width):
            yield "   ".join(line)
            line = []
        line.append(term)
    yield "   ".join(line)


def _next_commands(run: Run) -> Iterator[str]:
    if not run.record["final"]:
        return
    folder = run.path.parent
    name = quote(folder.name if folder.parent == DEFAULT_OUT else str(folder))
    blend = next(iter(run.record["mixtures"].values()), None)
    composition = ""
    if blend and not blend["mole_fractions"]:
        share = 1 / len(blend["components"])
        composition = f" --mole {quote(','.join(f'{part}={share:.4g}' for part in blend['components']))}"
    yield f"Next: workbench predict {name}{composition}"
    if any(advice["export"] for advice in run.record.get("recommended", {}).values()):
        yield f"      workbench export {name} --to coolprop"
