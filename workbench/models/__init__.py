"""The physics: every model, by name. SI molar units throughout."""

from workbench.models.density.costald import Costald, Hbt
from workbench.models.density.hsds import GeneralHsds, Hsds
from workbench.models.density.nml import Nml, SimplifiedNml
from workbench.models.density.rackett import Rackett
from workbench.models.density.svrc import Svrc
from workbench.models.eos.cubic.nasrifar_moshfeghian import Mnm, Nm
from workbench.models.eos.cubic.usdin_mcauliffe import UsdinMcAuliffe
from workbench.models.eos.mathias_copeman import PrMathiasCopeman, Psrk
from workbench.models.eos.pfmc import Pfmc
from workbench.models.eos.soave import Pr, Srk, Vtsrk
from workbench.models.eos.twu import PrTwu, SrkTwu
from workbench.models.model import Model
from workbench.models.wagner import Wagner

_EQUATIONS = (Psrk, PrMathiasCopeman, Srk, Pr, SrkTwu, PrTwu, Vtsrk, UsdinMcAuliffe, Nm, Mnm, Pfmc)
_CORRELATIONS = (Wagner, Nml, SimplifiedNml, Costald, Rackett, Svrc, Hbt, Hsds, GeneralHsds)

MODELS: dict[str, type[Model]] = {model.name: model for model in (*_EQUATIONS, *_CORRELATIONS)}
