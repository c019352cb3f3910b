"""An experiment checked from end to end, before anything is computed."""

from dataclasses import dataclass

from workbench.errors import within
from workbench.study.diagrams.plots import check_plot
from workbench.study.dry_run import DryRun, unused_sources
from workbench.study.experiment_file import ExperimentFile
from workbench.study.inputs.data_warnings import DataWarnings, collect_warnings
from workbench.study.inputs.loading import Inputs, load_inputs
from workbench.study.plan.step import Plan
from workbench.study.published import PrintedCell, printed_cells


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    plans: dict[str, Plan]
    printed: list[PrintedCell]
    warnings: dict[str, list[str]]
    """By step: those that bear on its results."""
    remarks: list[str]
    """What was passed over."""
    of_data: DataWarnings

    def all_warnings(self) -> list[str]:
        spec = self.inputs.file.spec
        of_steps = (text for own in self.warnings.values() for text in own)
        return list(dict.fromkeys([*spec.cautions, *self.of_data.sentences, *of_steps, *spec.remarks, *self.remarks]))

    def warned(self, step: str) -> dict[str, list[str]]:
        """Return for each of a step's fluids what the run warns of in its data and in the step's settings."""
        general = [*self.inputs.file.spec.cautions, *self.warnings[step]]
        return {fluid: [*general, *self.of_data.by_fluid[fluid]] for fluid in self.plans[step].rows}


def check_study(file: ExperimentFile) -> Study:
    """Read the inputs and rehearse every step, so that any mistake is found before the first fit."""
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
                check_plot(plot, inputs, plans, dry_run.known)
        for group in file.spec.group:
            with within(f"group {group.name!r}"):
                for typed in (*group.fluids, *group.except_fluids):
                    inputs.fluid(typed)
    remarks = [*dry_run.remarks, *unused_sources(inputs, plans)]
    return Study(inputs, plans, printed, dry_run.warnings, remarks, collect_warnings(inputs))
