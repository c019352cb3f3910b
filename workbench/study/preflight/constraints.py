"""A constraint that can have no finite value is refused before anything is fitted."""

import numpy as np

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.study.step.ready import ReadyStep

_TRIALS = 200


def check_constraints(ready: ReadyStep) -> None:
    """What is yet to be fitted is tried at its start, and at values of every size and sign."""
    parameters = ready.plan.parameters
    if not parameters.formulas:
        return
    random = np.random.default_rng(0)
    starts = {
        (variable.owner, variable.name): variable.start for fit in ready.fits for variable in fit.problem.variables
    }
    for owner, known in ready.values.by_owner.items():
        if owner in ready.values.blocked:
            continue
        values: dict[str, np.ndarray | float] = {name: each.value for name, each in known.items()}
        unknown = [name for name, each in known.items() if each.origin is Origin.FITTED] + parameters.free
        for name in unknown:
            trials = random.choice([-1, 1, 1], _TRIALS) * 10 ** random.uniform(-6, 7, _TRIALS)
            trials[0] = starts.get((owner, name)) or values.get(name, 1.0)
            values[name] = trials
        for name, formula in parameters.formulas.items():
            if ready.plan.model.suits(owner, name):
                if absent := sorted(formula.names - values.keys()):
                    raise InputError(f"constraints: {name} = {formula.text} names {absent[0]}, which {owner} lacks.")
                values[name] = formula(values)
                if not np.isfinite(values[name]).any():
                    raise InputError(
                        f"constraints: {name} = {formula.text} has no finite value for {owner}. Look for a division "
                        "by zero, or a root or logarithm of a negative number."
                    )
