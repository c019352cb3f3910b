"""Moved. This module stays only until its importers are updated."""

from workbench.models.eos.cubic.ready_made import Mnm as Mnm
from workbench.models.eos.cubic.ready_made import Nm as Nm
