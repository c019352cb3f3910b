"""The conformance test: what every model must do, whether it is built in or a user's own."""

from collections.abc import Mapping

from workbench.conformance.checks import CHECKS
from workbench.conformance.specimen import specimen
from workbench.models.registry import MODELS
from workbench.models.registry.definitions import models_of


def check_model(model: type | str, *, fluid: str = "R134a", values: Mapping[str, float] | None = None) -> None:
    """Put a model through the conformance test that the built-in ones pass.

    It checks the units, the refusals, the derivatives in every parameter, the rules that mixtures must obey, the
    thermodynamic identities of an equation of state, and that a fit recovers the model's own parameters.

    Args:
        model: A class as `register_model` takes it, or the name of a registered model. It is not registered.
        fluid: The known fluid whose constants and temperatures to test at.
        values: Parameters that suit that fluid, in SI. Each one that has no default or estimate needs a value.

    Raises:
        AssertionError: A check failed. The message lists every one that did.
        InputError: The class lacks a method or an attribute, or a parameter has no value.

    Example:
        >>> import workbench
        >>> workbench.check_model("pr-twu", values={"L": 0.3, "M": 0.85, "N": 2.0})
    """
    kinds = [MODELS.named(model)] if isinstance(model, str) else models_of(model)
    faults = []
    for kind in kinds:
        sample = specimen(kind, fluid, values or {})
        faults += [f"{kind.name}: {fault}" for check in CHECKS for fault in check(sample)]
    if faults:
        raise AssertionError("\n".join(["The model fails the conformance test.", *faults]))
