"""Limits on the counts that multiply a run's work. All are far above real use, and docs/experiments.md lists them."""

from dataclasses import dataclass

from workbench.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    counted: str
    fix: str

    def require(self, count: float) -> None:
        if count > self.most:
            raise InputError(f"{count:,.0f} {self.counted} are more than the limit of {self.most:,}. {self.fix}")


STEPS = Limit(500, "steps", "Split the experiment.")
TEMPERATURES = Limit(100_000, "temperatures of one fluid", "Lower `points`.")
REFERENCE_VALUES = Limit(500_000, "reference values in one dataset", "Lower `points` or `pressures`.")
ROWS_OF_RUN = Limit(5_000_000, "points over all the steps", "Split the experiment.")
COMPONENTS = Limit(30, "components of one mixture", "Leave out those of which there are only traces.")
FOLDS = Limit(1000, "groups to hold out in turn", 'Use validation = "k-fold".')
COMBINATIONS = Limit(1000, "combinations in one sweep", "Sweep fewer keys or values.")
SWEPT_POINTS = Limit(5_000_000, "points over all the combinations", "Sweep fewer values, or take fewer fluids.")
REFITTED_POINTS = Limit(
    500_000_000, "points over all the resamples and folds of one step", "Lower `bootstrap` or `folds`."
)
