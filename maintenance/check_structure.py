"""The rules of docs/architecture.md that import-linter cannot state. `make lint` runs this."""

import ast
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp

import workbench
from workbench.models.registry import BUILT_IN
from workbench.paths import PACKAGE

MAY_NAME_A_MODEL = (
    "workbench.models",
    "workbench.export",
    "workbench.autofit.recipes",
    "workbench.fitting.methods.saturation_prior",
    "workbench.fitting.methods.vapor_pressure_prior",
    "workbench.fitting.pairs",
)


def import_cycles(graph: grimp.ImportGraph) -> Iterator[str]:
    """Yield a cycle of modules, if there is one. Imports inside functions and under TYPE_CHECKING count."""
    try:
        TopologicalSorter(
            {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
        ).prepare()
    except CycleError as error:
        yield f"These modules import each other in a circle: {' -> '.join(reversed(error.args[1]))}."


def imports_of_concrete_models(graph: grimp.ImportGraph) -> Iterator[str]:
    """Yield each import of a built-in model, or of a class such as `Cubic`, by code that should ask the model."""
    public = {*workbench.EquationOfState.__mro__, *workbench.DensityCorrelation.__mro__}
    concrete = {parent.__module__ for model in BUILT_IN for parent in model.__mro__} - {
        base.__module__ for base in public
    }
    for module in sorted(concrete & graph.modules):
        for importer in sorted(graph.find_modules_that_directly_import(module)):
            if not importer.startswith(MAY_NAME_A_MODEL):
                yield f"{importer} imports the concrete model of {module}. Ask the model instead."


def uses_of_the_record(package: Path) -> Iterator[str]:
    """Yield each place outside store/ that touches a run's `record`, in code or in a template."""
    for path in sorted(package.rglob("*")):
        lines = []
        if path.suffix == ".py" and not path.is_relative_to(package / "store"):
            nodes = ast.walk(ast.parse(path.read_bytes()))
            lines = [node.lineno for node in nodes if isinstance(node, ast.Attribute) and node.attr == "record"]
        elif path.suffix == ".html":
            text = path.read_text(encoding="utf-8").splitlines()
            lines = [number for number, line in enumerate(text, 1) if re.search(r"\.record\b", line)]
        yield from (f"{path}:{line}: only store/ may read `record`. Ask the run for an object." for line in lines)


if __name__ == "__main__":
    imports = grimp.build_graph(PACKAGE.name, cache_dir=None)
    faults = [*import_cycles(imports), *imports_of_concrete_models(imports), *uses_of_the_record(PACKAGE)]
    print("\n".join(faults) or "The package keeps its rules on cycles, models and the record.")
    sys.exit(1 if faults else 0)
