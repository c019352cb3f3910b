"""A hash of a user's model, which changes whenever its formula may have.

A notebook's class has no file to hash, and a formula may use a helper or a number defined beside it. So the
hash is of the compiled code, and of all that the code refers to, except the insides of installed libraries.
"""

import dis
import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_BOOKKEEPING = frozenset(
    "__module__ __dict__ __weakref__ __doc__ __firstlineno__ __static_attributes__ __slotnames__ __annotations__ "
    "__dataclass_fields__ __dataclass_params__ _abc_impl "
    "__annotate__ __annotate_func__ __annotations_cache__".split()  # Python 3.14 adds these as annotations are read
)
_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


def model_digest(definition: type) -> str:
    digest = hashlib.sha256()
    for part in _Walk(definition).parts(definition):
        digest.update(part.encode(errors="replace") + b"\0")
    return digest.hexdigest()


def libraries_of(definition: type) -> set[str]:
    """Return the installed packages that a model refers to, whose insides its digest leaves out."""
    walk = _Walk(definition)
    for _ in walk.parts(definition):
        pass
    return walk.libraries


class _Walk:
    """Visits everything that a class refers to, and yields it as text."""

    def __init__(self, definition: type) -> None:
        self.package = definition.__module__.partition(".")[0]
        self.seen: dict[int, Any] = {}
        self.libraries: set[str] = set()

    def is_library(self, module_name: str | None) -> bool:
        """Whether a module is neither the user's own file nor part of the model's plug-in."""
        package = (module_name or "").partition(".")[0]
        if package == self.package:
            return False
        if package == "workbench" or package in sys.stdlib_module_names:
            return True
        file = getattr(sys.modules.get(package), "__file__", None)
        if file is None or not any(Path(file).is_relative_to(folder) for folder in _LIBRARY_FOLDERS):
            return False
        self.libraries.add(package)
        return True

    def parts(self, item: Any) -> Iterator[str]:
        if item is None or isinstance(item, str | bytes | int | float | complex | np.generic):
            yield repr(item)
        elif isinstance(item, np.ndarray) and item.dtype != object:
            yield f"{item.dtype}{item.shape}{hashlib.sha256(item.tobytes()).hexdigest()}"
        elif isinstance(item, set | frozenset):
            yield from sorted("".join(self.parts(member)) for member in item)
        elif isinstance(item, tuple):
            yield f"{len(item)} items"
            for member in item:
                yield from self.parts(member)
        elif id(item) in self.seen:
            yield f"seen as {list(self.seen).index(id(item))}"
        else:
            self.seen[id(item)] = item  # held, so that its id is not used again
            yield from self.parts(self._contents(item))

    def _contents(self, item: Any) -> Any:
        """Return what an object's behaviour depends on."""
        if isinstance(item, list):
            return tuple(item)
        if isinstance(item, Mapping):
            return tuple(item.items())
        if isinstance(item, CodeType):
            return item.co_code, item.co_consts, item.co_names, item.co_varnames
        if isinstance(item, ModuleType):
            return item.__name__
        if isinstance(item, type | FunctionType) and self.is_library(item.__module__):
            return f"{item.__module__}.{item.__qualname__}"
        if isinstance(item, FunctionType):
            cells = tuple(cell.cell_contents for cell in item.__closure__ or ())
            return item.__code__, item.__defaults__, item.__kwdefaults__, cells, self._referred_to(item)
        if isinstance(item, type):
            return item.__bases__, {name: value for name, value in vars(item).items() if name not in _BOOKKEEPING}
        if isinstance(item, MethodType):
            return item.__func__, item.__self__
        if isinstance(item, property):
            return item.fget
        if isinstance(item, cached_property):
            return item.func
        if isinstance(item, partial):
            return item.func, item.args, item.keywords
        if hasattr(item, "__wrapped__"):  # a static method, or a function with a cache
            return item.__wrapped__
        if getattr(item, "__dict__", None) or not self.is_library(type(item).__module__):
            return type(item), getattr(item, "__dict__", None)
        try:
            return pickle.dumps(item)
        except (pickle.PicklingError, TypeError, AttributeError):
            return repr(item)  # at worst it holds an address, and then no run is reused

    def _referred_to(self, function: FunctionType) -> dict[str, Any]:
        """Return the global values that a function names, and those that it names in the user's other modules."""
        names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
        referred = {name: function.__globals__[name] for name in names if name in function.__globals__}
        modules = [value for value in referred.values() if isinstance(value, ModuleType)]
        modules += _imported_inside(function)
        for module in modules:  # which grows, as a package leads to its modules
            if not self.is_library(module.__name__):
                named = {name: vars(module)[name] for name in names if name in vars(module)}
                referred |= {f"{module.__name__}.{name}": value for name, value in named.items()}
                modules += [value for value in named.values() if isinstance(value, ModuleType) and value not in modules]
        return referred


def _imported_inside(function: FunctionType) -> list[ModuleType]:
    """Import them now, or the hash would cover them only once the function has been called."""
    modules = {}
    for code in _nested(function.__code__):
        instructions = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for place, instruction in enumerate(instructions):
            if instruction.opname == "IMPORT_NAME":
                level, members = (each.argval for each in instructions[place - 2 : place])
                with suppress(ImportError):
                    name = resolve_name("." * level + instruction.argval, function.__globals__.get("__package__"))
                    __import__(name, fromlist=members or ())
                    modules[name] = import_module(name)
    return [modules[name] for name in sorted(modules)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
