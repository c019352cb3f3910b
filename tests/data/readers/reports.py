"""Small ThermoML reports with invented numbers, built as the JSON's tree and written in either form."""

import json
from pathlib import Path
from xml.sax.saxutils import escape

import pytest

T = ("Temperature, K", "Liquid", None)
P = ("Pressure, kPa", "Liquid", None)
VAPOR_PRESSURE = ("Vapor or sublimation pressure, kPa", "Liquid", None)
DENSITY = ("Mass density, kg/m3", "Liquid", None)
BOTH = ("Liquid", "Gas")
X, Y = ("Mole fraction", "Liquid", 1), ("Mole fraction", "Gas", 1)
R32, R125, R134A = ("CH2F2", "difluoromethane"), ("C2HF5", "pentafluoroethane"), ("C2H2F4", "R134a")
M32, M125, M134A = 0.052024, 0.120022, 0.102032
FILES = Path(__file__).parents[2] / "fixtures" / "files" / "thermoml"


def _of(compound):
    return {"RegNum": {"nOrgNum": compound}} if compound else {}


def data_set(components, phases, measured, variables, rows, constraints=(), uncertainty=None):
    """Each quantity is (label, phase, compound). Each row is the variables' values, then those of the properties.

    `measured` is one quantity, or a list of them.
    """
    properties = measured if isinstance(measured, list) else [measured]
    return {
        "Component": [_of(number) for number in components],
        "Property": [
            {
                "nPropNumber": number,
                "Property-MethodID": {"PropertyGroup": {"Group": {"ePropName": label}}, **_of(compound)},
                "PropPhaseID": {"ePropPhase": phase},
                "CombinedUncertainty": {"nCombUncertLevOfConfid": 95},
            }
            for number, (label, phase, compound) in enumerate(properties, 1)
        ],
        "PhaseID": [{"ePhase": name} for name in phases],
        "Constraint": [
            {
                "ConstraintID": {"ConstraintType": {"eKind": label}, **_of(compound)},
                "ConstraintPhaseID": {"eConstraintPhase": phase},
                "nConstraintValue": value,
            }
            for (label, phase, compound), value in constraints
        ],
        "Variable": [
            {
                "nVarNumber": number,
                "VariableID": {"VariableType": {"eKind": label}, **_of(compound)},
                "VarPhaseID": {"eVarPhase": phase},
            }
            for number, (label, phase, compound) in enumerate(variables, 1)
        ],
        "NumValues": [
            {
                "VariableValue": [{"nVarNumber": n, "nVarValue": v} for n, v in enumerate(row[: len(variables)], 1)],
                "PropertyValue": [
                    {"nPropNumber": n, "nPropValue": v, **(uncertainty or {})}
                    for n, v in enumerate(row[len(variables) :], 1)
                ],
            }
            for row in rows
        ],
    }


def report(compounds, *sets):
    """Each compound is (formula, name, ...)."""
    return {
        "Citation": {"sAuthor": ["Ames, A.[Ann]", "Brühl, B."], "yrPubYr": 2031, "sDOI": "10.0000/invented"},
        "Compound": [
            {**_of(number), "sCommonName": names, "sFormulaMolec": formula}
            for number, (formula, *names) in enumerate(compounds, 1)
        ],
        "PureOrMixtureData": list(sets),
    }


def _xml(tag, content):
    if isinstance(content, list):
        return "".join(_xml(tag, item) for item in content)
    if isinstance(content, dict):
        return f"<{tag}>\n{''.join(_xml(*item) for item in content.items())}</{tag}>\n"
    return f"<{tag}>{escape(str(content))}</{tag}>\n"


def write(path: Path, tree) -> Path:
    xml = _xml("DataReport", tree).replace(">", ' xmlns="http://www.iupac.org/namespaces/ThermoML">', 1)
    text = json.dumps(tree) if path.suffix == ".json" else f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}'
    path.write_text(text, encoding="utf-8")
    return path


def rows(dataset, *columns):
    """Return the points as lists that equal any numbers within 0.01 %."""
    return [
        [pytest.approx(cell, rel=1e-4, nan_ok=True) if isinstance(cell, float) else cell for cell in row]
        for row in dataset.points[list(columns)].to_numpy().tolist()
    ]
