"""An experiment checked from end to end, before anything is computed."""

from dataclasses import dataclass

from workbench.errors import within
from workbench.study.experiment.file import ExperimentFile
from workbench.study.inputs.cautions import DataCautions, collect_cautions
from workbench.study.inputs.loading import Inputs, load_inputs
from workbench.study.preflight.plots import check_plot
from workbench.study.preflight.printed import PrintedCell, printed_cells
from workbench.study.preflight.rehearsal import Rehearsal
from workbench.study.preflight.sources import unused_sources
from workbench.study.step.plan import Plan


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    plans: dict[str, Plan]
    printed: list[PrintedCell]
    cautions: dict[str, list[str]]
    """By step: those that bear on its results."""
    remarks: list[str]
    """What was passed over."""
    of_data: DataCautions

    def all_cautions(self) -> list[str]:
        spec = self.inputs.file.spec
        of_steps = (text for own in self.cautions.values() for text in own)
        return list(dict.fromkeys([*spec.cautions, *self.of_data.sentences, *of_steps, *spec.remarks, *self.remarks]))

    def warned(self, step: str) -> dict[str, list[str]]:
        """Return for each of a step's fluids what the run warns of in its data and in the step's settings."""
        general = [*self.inputs.file.spec.cautions, *self.cautions[step]]
        return {fluid: [*general, *self.of_data.by_fluid[fluid]] for fluid in self.plans[step].rows}


def check_study(file: ExperimentFile) -> Study:
    """Read the inputs and rehearse every step, so that any mistake is found before the first fit."""
    with within(file.label):
        inputs = load_inputs(file)
        rehearsal = Rehearsal(inputs)
        plans = rehearsal.plans
        printed = []
        for table in file.spec.published:
            with within(f"published {table.name!r}"):
                printed += printed_cells(table, inputs, plans)
        for plot in file.spec.plot:
            with within(f"plot {plot.name!r}"):
                check_plot(plot, inputs, plans, rehearsal.known)
        for group in file.spec.group:
            with within(f"group {group.name!r}"):
                for typed in (*group.fluids, *group.except_fluids):
                    inputs.fluid(typed)
    remarks = [*rehearsal.remarks, *unused_sources(inputs, plans)]
    return Study(inputs, plans, printed, rehearsal.cautions, remarks, collect_cautions(inputs))
