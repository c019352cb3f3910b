"""Moved. This module stays only until its importers are updated."""

from workbench.models.eos.solvers.stability import Split as Split
from workbench.models.eos.solvers.stability import split_of_mixture as split_of_mixture
from workbench.models.eos.solvers.stability import split_of_pair as split_of_pair
