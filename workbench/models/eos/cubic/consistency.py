"""Moved. This module stays only until its importers are updated."""

from workbench.models.eos.cubic.alphas import CHECKED_TR as CHECKED_TR
from workbench.models.eos.cubic.alphas import CONDITIONS as CONDITIONS
