"""The models that come with the workbench, in the order in which they are listed and tried."""

from workbench.models.core.model import Model
from workbench.models.correlations.ancillaries import Curves, CurvesWithTait, Riedel, Wagner
from workbench.models.correlations.hsds import GeneralHsds, Hsds
from workbench.models.correlations.ideal_gas import IdealGas
from workbench.models.correlations.liquid_density import Costald, Hbt, Rackett
from workbench.models.correlations.nml import Nml, SimplifiedNml
from workbench.models.correlations.svrc import Svrc
from workbench.models.eos.cubic.ready_made import (
    Mnm,
    Nm,
    Pr,
    PrMathiasCopeman,
    PrTwu,
    Psrk,
    Srk,
    SrkTwu,
    UsdinMcAuliffe,
    Vtsrk,
)
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import PcSaft
from workbench.models.eos.pfmc import Pfmc

BUILT_IN: tuple[type[Model], ...] = (
    *(Psrk, PrMathiasCopeman, Srk, Pr, SrkTwu, PrTwu, Vtsrk, UsdinMcAuliffe, Nm, Mnm, Pfmc, PcSaft),
    MultiFluid,
    *(Wagner, Riedel, Curves, CurvesWithTait),
    IdealGas,
    *(Nml, SimplifiedNml, Costald, Rackett, Svrc, Hbt, Hsds, GeneralHsds),
)

OVERRIDABLE_NAMES = frozenset(model.name for model in (Riedel, Curves, CurvesWithTait, IdealGas, PcSaft, MultiFluid))
"""Users were once free to take these names, so a model of their own replaces the built-in one."""
