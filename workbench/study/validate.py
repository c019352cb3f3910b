"""An experiment checked from end to end, before anything is computed."""

from dataclasses import dataclass

from workbench.errors import within
from workbench.study.diagrams.plots import check_plot
from workbench.study.dry_run import DryRun
from workbench.study.experiment_file import ExperimentFile
from workbench.study.inputs.data_warnings import DataWarnings, collect_warnings
from workbench.study.inputs.loading import Inputs, load_inputs
from workbench.study.plan.step import Plan
from workbench.study.published import PrintedCell, printed_cells


@dataclass(frozen=True)
class Study:
    """A checked experiment: its inputs, the plan of each step, and what the checks have to say."""

    inputs: Inputs
    plans: dict[str, Plan]
    printed: list[PrintedCell]
    warnings: dict[str, list[str]]
    """By step: those that bear on its results."""
    setting_warnings: list[str]
    """Of settings and stated uncertainties that have no effect. They concern this run, and no later use of it."""
    data_warnings: DataWarnings
    remarks: list[str]
    """Notes on what was skipped."""

    def all_warnings(self) -> list[str]:
        """Return every warning once, followed by the notes."""
        spec = self.inputs.file.spec
        of_steps = (text for texts in self.warnings.values() for text in texts)
        warnings = [*spec.cautions, *self.data_warnings.sentences, *of_steps, *self.setting_warnings]
        return list(dict.fromkeys([*warnings, *spec.remarks, *self.remarks]))

    def input_warnings(self, step: str) -> dict[str, list[str]]:
        """Return for each of a step's fluids what the run warns of in its data and in the step's settings."""
        general = [*self.inputs.file.spec.cautions, *self.warnings[step]]
        return {fluid: [*general, *self.data_warnings.by_fluid[fluid]] for fluid in self.plans[step].rows}


def check_study(file: ExperimentFile) -> Study:
    """Read the inputs and do a dry run of every step, so that any mistake is found before the first fit."""
    with within(file.label):
        inputs = load_inputs(file)
        dry_run = DryRun(inputs)
        plans = dry_run.plans
        printed = []
        for table in file.spec.published:
            with within(f"published {table.name!r}"):
                printed += printed_cells(table, inputs, plans)
        for plot in file.spec.plot:
            with within(f"plot {plot.name!r}"):
                check_plot(plot, inputs, plans, dry_run.placeholders)
        for group in file.spec.group:
            with within(f"group {group.name!r}"):
                for typed in (*group.fluids, *group.except_fluids):
                    inputs.fluid(typed)
    return Study(
        inputs=inputs,
        plans=plans,
        printed=printed,
        warnings=dry_run.warnings,
        setting_warnings=list(dry_run.settings_without_effect()),
        data_warnings=collect_warnings(inputs),
        remarks=[*dry_run.notes, *dry_run.unused_sources()],
    )
