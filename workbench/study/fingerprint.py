"""Telling whether an experiment, its inputs, its models or the code have changed."""

import hashlib
import platform
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version

from workbench.errors import within
from workbench.models.registry import MODELS
from workbench.models.registry.digest import model_digest
from workbench.paths import code_digest
from workbench.store.record import ProviderRecord
from workbench.study.experiment_file import ExperimentFile
from workbench.study.plan.step import method_of

_PACKAGES = "refrigerant-workbench numpy scipy pandas lmfit matplotlib CoolProp chemicals openpyxl".split()
_version = cache(version)


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES}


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


def plug_in_models(files: Iterable[ExperimentFile]) -> list[str]:
    """Return the names of the experiments' models that come from plug-ins. A script's models travel with their fits."""
    names = sorted({step.model for file in files for step in file.spec.step})
    return [name for name in names if (provider := MODELS.provider(name)) and provider.package]


def installed_code(models: Iterable[str]) -> str:
    """Describe the workbench and these models as they are installed here, to compare with a cluster's workers."""
    return f"{code_digest()}{[provider_record(name) if name in MODELS else None for name in models]}"


def fingerprint(file: ExperimentFile) -> str:
    """Hash everything that the results depend on."""
    providers = [provider_record(model) for model in dict.fromkeys(step.model for step in file.spec.step)]
    with within(file.label):
        inputs = list(_hashes_of_inputs(file))
    return hashlib.sha256(f"{file.text}{code_digest()}{versions()}{providers}{inputs}".encode()).hexdigest()


def _hashes_of_inputs(file: ExperimentFile) -> Iterator[str]:
    spec = file.spec
    files = {f"data.{name}": data.reference.grid if data.reference else data.file for name, data in spec.data.items()}
    files |= {f"parameters.{name}": source.file for name, source in spec.parameters.items()}
    runs = {f"parameters.{name}": source.run for name, source in spec.parameters.items()}
    for step in spec.step:  # a method's key may name the run that it learns from
        key = method_of(step).key
        if isinstance(folder := getattr(step, key, None), str):
            runs[f"step {step.name!r}, {key}"] = folder
    files |= {f"published {table.name!r}": table.file for table in spec.published}
    for place, written in files.items():
        if written is not None:
            with within(place):
                yield file.read(written).sha256
    for place, written in runs.items():
        if written is not None:
            with within(place):
                yield file.stored_run(written).header.checksum
