"""Small ThermoML reports with invented numbers, built as the JSON's tree and written in either form."""

import json
from pathlib import Path
from xml.sax.saxutils import escape

T = ("Temperature, K", "Liquid", None)
P = ("Pressure, kPa", "Liquid", None)
VAPOR_PRESSURE = ("Vapor or sublimation pressure, kPa", "Liquid", None)
DENSITY = ("Mass density, kg/m3", "Liquid", None)
BOTH = ("Liquid", "Gas")


def _of(compound):
    return {"RegNum": {"nOrgNum": compound}} if compound else {}


def data_set(components, phases, measured, variables, rows, constraints=(), uncertainty=None):
    """Each quantity is (label, phase, compound). Each row is the variables' values, then the property's."""
    label, phase, compound = measured
    return {
        "Component": [_of(number) for number in components],
        "Property": {
            "nPropNumber": 1,
            "Property-MethodID": {"PropertyGroup": {"Group": {"ePropName": label}}, **_of(compound)},
            "PropPhaseID": {"ePropPhase": phase},
            "CombinedUncertainty": {"nCombUncertLevOfConfid": 95},
        },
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
                "VariableValue": [{"nVarNumber": n, "nVarValue": v} for n, v in enumerate(row[:-1], 1)],
                "PropertyValue": {"nPropNumber": 1, "nPropValue": row[-1], **(uncertainty or {})},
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
