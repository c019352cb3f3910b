"""The models that come with the workbench, in the order in which they are listed and tried."""

from workbench.models.density.costald import Costald, Hbt
from workbench.models.density.hsds import GeneralHsds, Hsds
from workbench.models.density.nml import Nml, SimplifiedNml
from workbench.models.density.rackett import Rackett
from workbench.models.density.svrc import Svrc
from workbench.models.eos.cubic.nasrifar_moshfeghian import Mnm, Nm
from workbench.models.eos.cubic.ready_made import Pr, PrMathiasCopeman, PrTwu, Psrk, Srk, SrkTwu, Vtsrk
from workbench.models.eos.cubic.usdin_mcauliffe import UsdinMcAuliffe
from workbench.models.eos.pcsaft import PcSaft
from workbench.models.eos.pfmc import Pfmc
from workbench.models.ideal_gas import IdealGas
from workbench.models.model import Model
from workbench.models.multifluid.model import MultiFluid
from workbench.models.saturation.curves import Curves, CurvesWithTait
from workbench.models.saturation.riedel import Riedel
from workbench.models.saturation.wagner import Wagner

BUILT_IN: tuple[type[Model], ...] = (
    *(Psrk, PrMathiasCopeman, Srk, Pr, SrkTwu, PrTwu, Vtsrk, UsdinMcAuliffe, Nm, Mnm, Pfmc, PcSaft),
    MultiFluid,
    *(Wagner, Riedel, Curves, CurvesWithTait),
    IdealGas,
    *(Nml, SimplifiedNml, Costald, Rackett, Svrc, Hbt, Hsds, GeneralHsds),
)

YIELDING = frozenset(model.name for model in (Riedel, Curves, CurvesWithTait, IdealGas, PcSaft, MultiFluid))
"""Users were once free to take these names, so a model of their own replaces the built-in one."""

ACENTRIC_MODEL: type[Model] = Srk
"""It turns vapor pressures into an acentric factor, and an acentric factor into vapor pressures."""

BLEND_MODEL: type[Model] = PrMathiasCopeman
"""`fit` tries more pair parameters than a constant kij in this one."""

WITHOUT_BLEND_DATA: type[Model] = PrTwu
"""What `fit` builds for a blend of which it is given no data. With its volume shift, it has the best densities."""
