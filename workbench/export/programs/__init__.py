"""The programs that take parameters, each in a file of its own."""

from workbench.export.programs.clapeyron import CLAPEYRON
from workbench.export.programs.coolprop import COOLPROP
from workbench.export.programs.feos import FEOS
from workbench.export.programs.teqp import TEQP
from workbench.export.programs.thermo import THERMO

TARGETS = {target.name: target for target in (COOLPROP, THERMO, TEQP, CLAPEYRON, FEOS)}
