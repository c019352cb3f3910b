"""Fit equations of state and liquid-density correlations to refrigerant data.

The names here are the public interface (docs/python.md). Each is imported on first use, so that the command
line starts quickly.
"""

# Nothing is imported here, not even typing: the command cannot catch an interrupt until this module has loaded.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from workbench.api import Run, check, fit, open_run, run
    from workbench.conformance import check_model
    from workbench.errors import InputError
    from workbench.export import export_run
    from workbench.models.core.correlation import Correlation
    from workbench.models.core.parameter import Parameter
    from workbench.models.core.property import Property
    from workbench.models.correlations.liquid_density import DensityCorrelation
    from workbench.models.eos.cubic.alphas import TemperatureFunction
    from workbench.models.eos.equation import EquationOfState
    from workbench.models.registry import register_model
    from workbench.prediction.predict import predict
    from workbench.prediction.saturation_table import saturation_table
    from workbench.report import write_report
    from workbench.report.figures.deviations import plot_deviations
    from workbench.report.figures.ph_diagram import plot_ph_diagram
    from workbench.store.diff import diff
    from workbench.study.catalog import new_experiment

__all__ = [
    "Correlation",
    "DensityCorrelation",
    "EquationOfState",
    "InputError",
    "Parameter",
    "Property",
    "Run",
    "TemperatureFunction",
    "check",
    "check_model",
    "diff",
    "export_run",
    "fit",
    "new_experiment",
    "open_run",
    "plot_deviations",
    "plot_ph_diagram",
    "predict",
    "register_model",
    "run",
    "saturation_table",
    "write_report",
]
_HOMES = {
    "Correlation": "models.core.correlation",
    "DensityCorrelation": "models.correlations.liquid_density",
    "EquationOfState": "models.eos.equation",
    "InputError": "errors",
    "Parameter": "models.core.parameter",
    "Property": "models.core.property",
    "Run": "api",
    "TemperatureFunction": "models.eos.cubic.alphas",
    "check": "api",
    "check_model": "conformance",
    "diff": "store.diff",
    "export_run": "export",
    "fit": "api",
    "new_experiment": "study.catalog",
    "open_run": "api",
    "plot_deviations": "report.figures.deviations",
    "plot_ph_diagram": "report.figures.ph_diagram",
    "predict": "prediction.predict",
    "register_model": "models.registry",
    "run": "api",
    "saturation_table": "prediction.saturation_table",
    "write_report": "report",
}


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    return getattr(import_module(f"workbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
