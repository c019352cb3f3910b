"""Wong and Sandler's mixing rule (AIChE J. 38, 1992, 671), with Renon and Prausnitz's NRTL (AIChE J. 14, 1968, 135).

With q = a/(bRT), and C = -ln[(1 + δ1)/(1 + δ2)]/(δ1 - δ2):

    q = Σ x_i q_i + gE/(C RT),    b = ΣΣ x_i x_j B_ij/(1 - q),    B_ij = ½ [(b_i - a_i/RT) + (b_j - a_j/RT)] (1 - kij)
    gE/RT = Σ_i x_i (Σ_j x_j τ_ji G_ji)/(Σ_j x_j G_ji),    G_ji = exp(-α τ_ji),    τ_ji = g_ji/T

g12 and g21 are in K, and follow the order of the pair. This kij is not van der Waals'.
"""

from collections.abc import Sequence

import numpy as np

from workbench.errors import InputError
from workbench.models.core.dual import Number
from workbench.models.core.model import Model
from workbench.models.core.parameter import Parameter, R
from workbench.models.core.state import System, average
from workbench.models.eos.cubic.mixing import Coefficients, MixingRule
from workbench.models.eos.cubic.model import Cubic

SUFFIX = "+ws"
_VARIANTS: dict[type[Model], type[Model]] = {}


class WongSandler(MixingRule):
    pair_parameters = (
        Parameter("kij", default=0.0, lower=-2.0, upper=1.0, size=0.3),
        Parameter("g12", "K", default=0.0, lower=-2000.0, upper=5000.0, size=500.0),
        Parameter("g21", "K", default=0.0, lower=-2000.0, upper=5000.0, size=500.0),
        Parameter("nrtl_alpha", default=0.3, lower=0.0, upper=1.0),
    )
    usually_fitted = ("kij", "g12", "g21")
    formula = (
        "mixture: q = a/(bRT) = Σ x_i q_i + gE/(C RT),   C = -0.62323 for PR and -ln 2 for SRK",
        "b = ΣΣ x_i x_j ½ [(b_i - a_i/RT) + (b_j - a_j/RT)] (1 - kij)/(1 - q)",
        "gE by NRTL, with τ12 = g12/T, τ21 = g21/T and α = nrtl_alpha",
    )
    reversed_names = {"g12": "g21", "g21": "g12"}

    def partials(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> list[tuple[Number, Number]]:
        form = pure[0].form
        C = -np.log((1 + form.delta1) / (1 + form.delta2)) / (form.delta1 - form.delta2)
        RT = R * T
        log_gamma = _nrtl(system, T, x)
        of_q = [fluid.a / (fluid.b * RT) + log_gamma[i] / C for i, fluid in enumerate(pure)]  # ∂(nq)/∂n_i
        virial = [fluid.b - fluid.a / RT for fluid in pure]
        partners = [
            average(x, (0.5 * (B_i + B_j) * (1 - system.pair(i, j).get("kij", 0.0)) for j, B_j in enumerate(virial)))
            for i, B_i in enumerate(virial)
        ]
        q = average(x, of_q)
        b = average(x, partners) / (1 - q)
        of_b = [(2 * partner - b * (1 - dq)) / (1 - q) for partner, dq in zip(partners, of_q, strict=True)]
        return [(0.5 * RT * (q * db + b * dq), db) for db, dq in zip(of_b, of_q, strict=True)]


def _nrtl(system: System, T: Number, x: Sequence[Number]) -> list[Number]:
    """Return ln γ of each component."""
    indices = range(len(x))
    tau: list[list[Number]] = [[0.0 for _ in indices] for _ in indices]
    G: list[list[Number]] = [[1.0 for _ in indices] for _ in indices]
    for (i, j), pair in system.pairs.items():
        tau[i][j] = pair["g12"] / T
        tau[j][i] = pair["g21"] / T
        G[i][j] = np.exp(-pair["nrtl_alpha"] * tau[i][j])
        G[j][i] = np.exp(-pair["nrtl_alpha"] * tau[j][i])
    total = [average(x, (G[j][i] for j in indices)) for i in indices]
    mean = [average(x, (tau[j][i] * G[j][i] for j in indices)) / total[i] for i in indices]
    return [mean[i] + average(x, (G[i][j] * (tau[i][j] - mean[j]) / total[j] for j in indices)) for i in indices]


def can_take_wong_sandler(model_class: type[Model]) -> bool:
    return issubclass(model_class, Cubic) and model_class.has_one_form and model_class.base_model is None


def with_wong_sandler(model_class: type[Model]) -> type[Model]:
    """Return a cubic with this rule in place of its own."""
    if not issubclass(model_class, Cubic):
        raise InputError(f"Wong-Sandler mixing is for cubic equations of state, and {model_class.name} is not one.")
    if not can_take_wong_sandler(model_class):
        raise InputError(f"{model_class.name} has a mixing rule of its own, which Wong-Sandler's cannot replace.")
    attributes = {
        "name": model_class.name + SUFFIX,
        "title": f"{model_class.title}, mixed by Wong-Sandler with NRTL",
        "reference": f"{model_class.reference}; Wong and Sandler 1992; Renon and Prausnitz 1968".removeprefix("; "),
        "remark": "",
        "mixing_rule": WongSandler(),
        "usually_fitted": model_class.usually_fitted,
        "base_model": model_class,
    }
    if model_class not in _VARIANTS:
        _VARIANTS[model_class] = type(f"{model_class.__name__}WongSandler", (model_class,), attributes)
    return _VARIANTS[model_class]
