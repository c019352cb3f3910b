"""`make datasets`: compute the bundled units, constants, ideal gases, pairs, reference tables and prior."""

from pathlib import Path
from tempfile import TemporaryDirectory

from maintenance.constants import write_bundled
from maintenance.downing import write_downing
from maintenance.ideal_gas import write_ideal_gases
from maintenance.pairs import write_pairs
from maintenance.units import write_units
from workbench.api import run
from workbench.cli.terminal import say
from workbench.data import names
from workbench.data.reference import freeze
from workbench.data.reference.at_points import freeze_curves
from workbench.paths import EXPERIMENTS
from workbench.study.catalog import bundled
from workbench.study.experiment_file import load_experiment
from workbench.study.inputs import training_set
from workbench.study.inputs.loading import load_fluids, load_sources, reference_requests


def regenerate() -> None:
    write_units()
    write_bundled()
    write_ideal_gases()
    freeze_curves(fluid.name for fluid in names.known() if fluid.coolprop and not fluid.pseudo_pure)
    write_pairs()
    write_downing()
    frozen: set[str] = set()
    for name in bundled():
        file = load_experiment(EXPERIMENTS / f"{name}.toml")
        fluids = load_fluids(file, load_sources(file))
        requests = [r for data in file.spec.data.values() for r in reference_requests(file, data, fluids)]
        if keys := {request.key() for request in requests} - frozen:  # any table serves any experiment
            say(freeze(name, requests))
            frozen |= keys
    with TemporaryDirectory() as out:
        known = training_set.coefficient_table(run(EXPERIMENTS / "prior.toml", out=Path(out), report=False))
    known.to_csv(training_set.BUNDLED, float_format="%.10g", lineterminator="\n")
    say(training_set.BUNDLED)


if __name__ == "__main__":
    regenerate()
