"""Telling whether an experiment, its inputs, its models or the code have changed."""

import hashlib
import os
import platform
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, packages_distributions, version

from workbench.errors import within
from workbench.models.registry import MODELS
from workbench.models.registry.digest import libraries_of, model_digest
from workbench.paths import code_digest
from workbench.store.record import ProviderRecord
from workbench.study.experiment_file import ExperimentFile

_FITTING = "numpy scipy lmfit asteval CoolProp teqp".split()
"""What a worker computes with."""
_LIBRARIES = [
    "refrigerant-workbench",
    *_FITTING,
    *"pandas uncertainties chemicals fluids thermo rdkit".split(),
    *"chardet openpyxl xlrd odfdo lxml defusedxml pydantic".split(),  # these read files
    *"matplotlib Jinja2 MarkupSafe".split(),  # and these make the report
]
_distributions = cache(packages_distributions)


@cache
def _version(library: str) -> str | None:
    """It is read from the installation's records, since importing the libraries would take seconds."""
    try:
        return version(library)
    except PackageNotFoundError:
        return None


def versions() -> dict[str, str]:
    """Return the versions of Python and of each library that is installed."""
    return {"python": platform.python_version()} | {name: found for name in _LIBRARIES if (found := _version(name))}


def _coolprop_settings() -> list[tuple[str, str]]:
    """CoolProp takes its configuration from the environment."""
    return sorted(item for item in os.environ.items() if item[0].startswith("COOLPROP_"))


def provider_record(model: str) -> ProviderRecord | None:
    """Describe where a user's own model comes from. A built-in one is covered by the workbench's own version."""
    provider = MODELS.provider(model)
    if provider is None:
        return None
    return ProviderRecord(
        definition=provider.definition.__name__,
        package=provider.package,
        version=provider.version,
        digest=model_digest(provider.definition),
    )


def _libraries_of_model(model: str) -> dict[str, str | None]:
    """Return the versions of any further libraries that a user's own model calls."""
    provider = MODELS.provider(model)
    packages = libraries_of(provider.definition) - set(_LIBRARIES) if provider else set()
    return {name: _version(name) for package in sorted(packages) for name in sorted(_distributions().get(package, ()))}


def plug_in_models(files: Iterable[ExperimentFile]) -> list[str]:
    """Return the names of the experiments' models that come from plug-ins. A script's models travel with their fits."""
    names = sorted({name for file in files for step in file.spec.step for name in step.every_value("model")})
    return [name for name in names if (provider := MODELS.provider(name)) and provider.package]


def installed_code(models: Iterable[str]) -> str:
    """Describe the workbench, its libraries and these models as installed here, to compare with a cluster's workers."""
    providers = [(provider_record(name), _libraries_of_model(name)) if name in MODELS else None for name in models]
    return f"{code_digest()}{[*map(_version, _FITTING)]}{providers}"


def fingerprint(file: ExperimentFile) -> str:
    """Hash everything that the results depend on."""
    models = dict.fromkeys(name for step in file.spec.step for name in step.every_value("model"))
    providers = [(provider_record(model), _libraries_of_model(model)) for model in models]
    with within(file.label):
        inputs = list(_hashes_of_inputs(file))
    parts = (file.text, code_digest(), versions(), _coolprop_settings(), providers, inputs)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _hashes_of_inputs(file: ExperimentFile) -> Iterator[str]:
    spec = file.spec
    files = {f"data.{name}": data.reference.grid if data.reference else data.file for name, data in spec.data.items()}
    files |= {f"parameters.{name}": source.file for name, source in spec.parameters.items()}
    runs = {f"parameters.{name}": source.run for name, source in spec.parameters.items()}
    for step in spec.step:  # a method's key may name the run that it learns from
        for key in ("prior", "joint_prior"):
            for index, folder in enumerate(step.every_value(key)):
                if isinstance(folder, str):
                    runs[f"step {step.name!r}, {f'sweep, value {index} of ' if index else ''}{key}"] = folder
    files |= {f"published {table.name!r}": table.file for table in spec.published}
    for place, written in files.items():
        if written is not None:
            with within(place):
                yield file.read(written).sha256
    for place, written in runs.items():
        if written is not None:
            with within(place):
                yield file.stored_run(written).header.checksum
