"""Another program that takes parameters: what it accepts, and how its files are written."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.cubic.mixing import MixingRule, VanDerWaalsRules
from workbench.models.eos.cubic.model import Cubic
from workbench.models.model import Model
from workbench.models.registry import MODELS

if TYPE_CHECKING:
    from workbench.export.cubic import CubicSet


class Written(NamedTuple):
    texts: dict[Path, str]
    cautions: list[str]
    """What the target will treat differently."""


@dataclass(frozen=True)
class Target:
    name: str
    ending: str
    write: Callable[["CubicSet", Path], Written]
    """It is given the path of the main file, and puts any others beside that."""
    forms: Collection[str]
    alphas: Collection[PortableAlpha]
    mixing_rules: tuple[type[MixingRule], ...] = (VanDerWaalsRules,)

    def accepts(self, kind: type[Model]) -> bool:
        return (
            issubclass(kind, Cubic)
            and kind.form.name in self.forms
            and kind.temperature_function is not None
            and kind.temperature_function.portable in self.alphas
            and type(kind.mixing_rule) in self.mixing_rules
        )

    @property
    def models(self) -> list[str]:
        return [name for name, kind in MODELS.items() if self.accepts(kind)]
