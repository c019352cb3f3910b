"""Moved. This module stays only until its importers are updated."""

from workbench.models.eos.cubic.isotherm import PENG_ROBINSON as PENG_ROBINSON
from workbench.models.eos.cubic.isotherm import REDLICH_KWONG as REDLICH_KWONG
