"""A fluid's ideal-gas heat capacity: from the bundled table, CoolProp, chemicals, or the molecule's structure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from workbench.data import names
from workbench.data.bundled import read_rows
from workbench.data.constant import Origin
from workbench.data.constants import cas_number, coolprop_name
from workbench.errors import InputError
from workbench.isolation import isolated
from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array
from workbench.models.core.ideal_gas import AMPLITUDES, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.paths import DATASETS

PARAMETERS = ("c0", *AMPLITUDES, *TEMPERATURES)
BUNDLED = DATASETS / "fluids" / "ideal-gas.csv"

_MONATOMIC = 2.5
"""The least cp0/R."""
_JOBACK_K = (250.0, 800.0)
_LONGEST_SMILES = 200


@dataclass(frozen=True)
class IdealPart:
    """The ideal-gas heat capacity of one component, and its source."""

    values: dict[str, float]
    """The parameters of the ideal-gas model."""
    source: str
    """An estimate's says so."""
    origin: str
    """An `Origin`."""
    range_K: list[float]
    """The ends of the temperatures that it was fitted over."""

    def with_mass(self, molar_mass: float) -> dict[str, float]:
        """Return the parameters together with a molar mass, as a `System` holds them."""
        return {**self.values, "molar_mass": molar_mass}

    @property
    def is_estimate(self) -> bool:
        return self.origin == Origin.ESTIMATE


def lookup(fluid: str) -> IdealPart | None:
    """Return a fluid's ideal gas. The libraries are asked only about a fluid that is not bundled."""
    return bundled(fluid) or from_libraries(fluid)


def bundled(fluid: str) -> IdealPart | None:
    return _table().get(names.find(fluid) or "")


@cache
def _table() -> dict[str, IdealPart]:
    return {
        row["fluid"]: IdealPart(
            values={name: float(row[name]) for name in PARAMETERS},
            source=row["source"],
            origin=Origin(row["origin"]),
            range_K=[float(row["T_min"]), float(row["T_max"])],
        )
        for row in read_rows(BUNDLED)
    }


@cache
def from_libraries(fluid: str) -> IdealPart | None:
    name = coolprop_name(fluid)
    return _from_coolprop(name) if name else _from_chemicals(fluid)


@isolated
def _from_coolprop(name: str) -> IdealPart:
    import CoolProp

    state = CoolProp.AbstractState("HEOS", name)
    state.specify_phase(CoolProp.iphase_gas)

    def heat_capacity(T: float) -> float:
        state.update(CoolProp.DmolarT_INPUTS, 1e-6, T)
        return float(state.cp0molar())

    is_mixture = len(state.fluid_names()) > 1
    equation = f"mixture model {name}" if is_mixture else CoolProp.CoolProp.get_BibTeXKey(name, "EOS")
    Tc = state.T_reducing()
    return _refitted(heat_capacity, (0.4 * Tc, max(1.6 * Tc, 500.0)), f"CoolProp {CoolProp.__version__} ({equation})")


def _from_chemicals(fluid: str) -> IdealPart | None:
    cas = cas_number(fluid)
    if not cas:
        return None

    import chemicals
    from chemicals import heat_capacity as tables

    for method, table, formula, columns in (
        ("TRC", tables.TRC_gas_data, tables.TRCCp, [f"a{number}" for number in range(8)]),
        ("Poling", tables.Cp_data_Poling, tables.Poling, [f"a{number}" for number in range(5)]),
    ):
        if cas in table.index and table.loc[cas, [*columns, "Tmin", "Tmax"]].notna().all():
            row = table.loc[cas]
            low = max(row["Tmin"], 150.0)
            span = low, min(row["Tmax"], max(700.0, 2 * low))
            source = f"chemicals {chemicals.__version__} ({method})"
            return _refitted(lambda T: formula(T, *row[columns]), span, source)  # noqa: B023 (it is called at once)
    return None


@cache
def from_structure(smiles: str) -> tuple[IdealPart, float]:
    """Return Joback's estimate, and the molar mass in kg/mol."""
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem import Descriptors
        from thermo.group_contribution.joback import Joback
    except ImportError:
        raise InputError(
            'An estimate from a structure needs the extra "structure": pip install "refrigerant-workbench[structure]".'
        ) from None
    text = smiles.strip()
    is_one_molecule = 0 < len(text) <= _LONGEST_SMILES and not any(letter in ". \t\n" for letter in text)
    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(text) if is_one_molecule else None
    if molecule is None:
        raise InputError(f"{text[:_LONGEST_SMILES]!r} is not one molecule's SMILES. R1234yf's is C=C(F)C(F)(F)F.")
    groups = Joback(molecule)
    if not groups.success or groups.Cpig(300.0) is None:
        raise InputError(f"Joback's groups do not cover {text}. Give a table of its ideal-gas heat capacity instead.")
    values, _ = _fit_einstein_terms(groups.Cpig, _JOBACK_K)
    source = f"estimated by Joback's groups from {text}, and not measured"
    molar_mass = Descriptors.MolWt(molecule) / 1000  # type: ignore[attr-defined]
    return IdealPart(values, source, Origin.ESTIMATE, range_K=list(_JOBACK_K)), molar_mass


def _refitted(heat_capacity: Callable[[float], float], span: tuple[float, float], source: str) -> IdealPart:
    span = round(span[0], 1), round(span[1], 1)
    values, worst = _fit_einstein_terms(heat_capacity, span)
    source += f", refitted to within {float(f'{max(worst, 0.001):.2g}'):g} %"
    return IdealPart(values, source, Origin.CONSTANT, range_K=list(span))


def _fit_einstein_terms(
    heat_capacity: Callable[[float], float], span: tuple[float, float]
) -> tuple[dict[str, float], float]:
    """Return the parameters, and their largest error in %. For each trial of θ, the amplitudes are a linear fit."""
    from scipy.optimize import least_squares, nnls

    T = np.linspace(*span, 50)
    wanted = np.array([heat_capacity(temperature) for temperature in T]) / R

    def linear_fit(log_thetas: Array) -> tuple[Array, Array]:
        basis = np.column_stack([np.ones_like(T), *(ideal_gas.einstein(theta / T) for theta in np.exp(log_thetas))])
        amplitudes = nnls(basis / wanted[:, None], 1 - _MONATOMIC / wanted)[0]
        return amplitudes, (basis @ amplitudes + _MONATOMIC) / wanted - 1

    starts = (np.log(np.multiply(ideal_gas.DEFAULT_TEMPERATURES, factor)) for factor in (0.6, 1.0, 1.8))
    trials = (least_squares(lambda x: linear_fit(x)[1], start, bounds=np.log([50, 8000])) for start in starts)
    log_thetas = np.sort(min(trials, key=lambda trial: trial.cost).x)
    (constant, *amplitudes), errors = linear_fit(log_thetas)
    numbers = [constant + _MONATOMIC, *amplitudes, *np.exp(log_thetas)]
    values = {name: float(f"{value:.9g}") for name, value in zip(PARAMETERS, numbers, strict=True)}
    return values, 100 * np.abs(errors).max()
