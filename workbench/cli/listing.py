"""`workbench list`."""

from workbench.cli.terminal import say, table
from workbench.errors import InputError, suggestion


def _experiments() -> None:
    from workbench.study.catalog import bundled

    table(["Experiment", "title"], bundled().items())


def _models() -> None:
    from workbench.models.core.properties import StateProperties
    from workbench.models.registry import MODELS

    rows = (
        [
            name,
            model.title,
            " ".join(model.usually_fitted),
            "all" if isinstance(model.properties, StateProperties) else ", ".join(model.properties),
        ]
        for name, model in MODELS.items()
    )
    table(["Model", "is", "usually fitted", "gives"], rows)
    say("", *(f"{name}: {model.remark}" for name, model in MODELS.items() if model.remark))
    for warning in dict.fromkeys(model.caution for model in MODELS.values() if model.caution):
        say(f"{', '.join(name for name, model in MODELS.items() if model.caution == warning)}: {warning}")


def _fluids() -> None:
    from workbench.data.names import known

    rows = ([fluid.name, fluid.refrigerant_number, fluid.chemical_name, fluid.cas, fluid.family] for fluid in known())
    table(["Fluid", "number", "chemical name", "CAS", "family"], rows)


def _blends() -> None:
    from workbench.data.blends import known

    table(["Blend", "composition", "source"], ([blend.name, blend.composition, blend.source] for blend in known()))


def show_list(what: str) -> None:
    lists = {"experiments": _experiments, "models": _models, "fluids": _fluids, "blends": _blends}
    if what.casefold() not in lists:
        raise InputError(f"{what!r} cannot be listed. {suggestion(what, lists)}")
    lists[what.casefold()]()
