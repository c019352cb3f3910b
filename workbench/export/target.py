"""Another program that takes parameters: what it accepts, and how its files are written."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

from workbench.errors import InputError
from workbench.export.cubic import CubicSet
from workbench.export.parameters import ExportedParameters
from workbench.models.core.model import Model
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.cubic.mixing import VanDerWaalsRules
from workbench.models.eos.cubic.model import Cubic
from workbench.models.registry import MODELS


class Written(NamedTuple):
    texts: dict[Path, str]
    warnings: list[str]
    """What the target will treat differently."""


def with_code(heading: str, lines: Iterable[str]) -> str:
    """Return a note that ends in lines of code, such as those that load the files."""
    return f"{heading}:\n" + indent("\n".join(lines), "    ")


@dataclass(frozen=True)
class Target:
    """Each writer is given the path of the main file, and puts any others in its folder."""

    name: str
    ending: str
    write_cubic: Callable[[CubicSet, Path], Written] | None = None
    alphas: Collection[PortableAlpha] = tuple(PortableAlpha)
    others: Mapping[type[Model], Callable[[ExportedParameters, Path], Written]] = field(default_factory=dict)
    """The other models that it takes, each with its writer."""

    def accepts(self, model_class: type[Model]) -> bool:
        return model_class in self.others or (
            self.write_cubic is not None
            and issubclass(model_class, Cubic)
            and model_class.form.name in ("SRK", "PR")
            and model_class.temperature_function is not None
            and model_class.temperature_function.portable in self.alphas
            and type(model_class.mixing_rule) is VanDerWaalsRules
        )

    @property
    def models(self) -> list[str]:
        return [name for name, model_class in MODELS.items() if self.accepts(model_class)]

    def write(self, exported: ExportedParameters, path: Path) -> Written:
        if other := self.others.get(type(exported.equation)):
            return other(exported, path)
        assert self.write_cubic
        cubic = CubicSet.of(exported)
        if cubic.equation.liquid_root_error:
            raise InputError(
                f"This step is a what-if with liquid_root_error. {self.name} solves the cubic exactly, so it would "
                "give other vapor pressures. Choose another step with --step."
            )
        texts, warnings = self.write_cubic(cubic, path)
        return Written(texts, [*warnings, *cubic.option_warnings(self.name)])
