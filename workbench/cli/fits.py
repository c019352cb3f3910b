"""What `fit` prints: the answer first, and the rest only when it is asked for."""

from collections.abc import Iterator
from shlex import quote

from workbench.cli import summaries
from workbench.cli.terminal import say
from workbench.paths import DEFAULT_OUT
from workbench.report import answer, blends, findings
from workbench.store.selection import recommended_steps
from workbench.store.stored_run import StoredRun

_WIDTH = 116


def show_fit(run: StoredRun, reused: bool, verbose: bool) -> None:
    """Print a fit. Without a recommendation, it has only the named models and those that supply their parameters."""
    recommends = bool(run.recommendations)
    shown = recommended_steps(run) if recommends else list(run.steps)
    only = shown if recommends and not verbose else None
    if run.mixtures and not verbose:
        shown = [step for step in shown if step in blends.steps_of_blends(run)]
    summaries.show_title(run, reused)
    for line in (*run.experiment.notes, *blends.compositions(run), *answer.recommendations(run)):
        say(line)
    say()
    _show_parameters(run, shown)
    if verbose:
        summaries.show_constants(run)
    if verbose or not recommends or all(step.reference for step in run.steps.values()):
        summaries.show_errors(run, shown if run.mixtures and not verbose else only)
        if run.summary["points"][run.summary["step"].isin(shown)].any():
            say()
    summaries.show_uncertainty(run)
    for line in blends.phase_behavior(run, shown[:1]):
        say(line)
    for line in (*answer.export_errors(run), *answer.what_to_measure(run), *blends.pure_points(run, shown)):
        say(line)
    summaries.show_left_out(run, only)
    summaries.show_warnings(run, [*findings.warnings(run, only), *findings.model_warnings(run, only)])
    say()
    summaries.show_paths(run)
    if verbose:
        say(f"Experiment, to copy and edit: {run.path / 'experiment.toml'}")
    for line in _next_commands(run):
        say(line)


def _show_parameters(run: StoredRun, steps: list[str]) -> None:
    pairs = list(blends.pair_lines(run, steps))
    if pairs:
        uncertain = any("±" in term for line in pairs for term in line.terms)
        say("Pair parameters, ± the half-width of their 95 % intervals:" if uncertain else "Pair parameters:")
    cells = [(line.step, line.pair, "   ".join(line.terms), line.origin) for line in pairs]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    of_components = [step for step in steps if all(line.step != step for line in pairs)]
    terms = {step: of_step for step in of_components if (of_step := answer.parameter_terms(run, step))}
    if terms:
        uncertain = any("±" in term for of_step in terms.values() for term in of_step)
        say(
            "Parameters, ± the half-width of their 95 % intervals. They are correlated, so do not round them:"
            if uncertain
            else "Parameters:"
        )
    margin = max(map(len, terms), default=0)
    for step, of_step in terms.items():
        for number, line in enumerate(_lines(of_step, _WIDTH - margin - 4)):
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


def _next_commands(run: StoredRun) -> Iterator[str]:
    if not run.fluids:
        return
    folder = run.path.parent
    name = quote(folder.name if folder.parent == DEFAULT_OUT else str(folder))
    blend = next(iter(run.mixtures.values()), None)
    composition = ""
    if blend and not blend.mole_fractions:
        share = 1 / len(blend.components)
        composition = f" --mole {quote(','.join(f'{part}={share:.4g}' for part in blend.components))}"
    yield f"Next: workbench predict {name}{composition}"
    if any(recommendation.export for recommendation in run.recommendations.values()):
        yield f"      workbench export {name} --to coolprop"
