"""Constraint expressions: lmfit's syntax, limited to arithmetic so that they run no code and have derivatives."""

import ast
import operator
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.models.core.dual import Number
from workbench.models.core.parameter import R

_MAX_LENGTH = 400
_OPERATORS: dict[type, Callable[..., Number]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[tuple[str, int], Callable[..., Number]] = {
    ("sqrt", 1): np.sqrt,
    ("exp", 1): np.exp,
    ("log", 1): np.log,
    ("log10", 1): np.log10,
    ("abs", 1): np.absolute,
    ("min", 2): np.minimum,
    ("max", 2): np.maximum,
}
_CONSTANTS = {"R": R, "pi": np.pi}


class Expression:
    """Arithmetic over named values."""

    def __init__(self, text: str) -> None:
        self.text = text
        try:
            if len(self.text) > _MAX_LENGTH:
                raise SyntaxError
            self._tree = ast.parse(text.strip(), mode="eval").body
            self.names = frozenset(_names(self._tree) - _CONSTANTS.keys())
        except (SyntaxError, ValueError, RecursionError, OverflowError):
            raise InputError(
                f"{self.text[:80]!r} is not plain arithmetic. Use at most {_MAX_LENGTH} characters of numbers, "
                f"parameter names, + - * / ** and {', '.join(name for name, _ in _FUNCTIONS)}."
            ) from None

    def __call__(self, values: Mapping[str, Number]) -> Number:
        with np.errstate(all="ignore"):
            return _evaluate(self._tree, {**_CONSTANTS, **values})

    def renamed(self, names: Mapping[str, str]) -> str:
        """Return the text with other names for its values, and with numbers for its constants."""
        tree = deepcopy(self._tree)
        functions = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and node not in functions:
                node.id = repr(_CONSTANTS[node.id]) if node.id in _CONSTANTS else names.get(node.id, node.id)
        return ast.unparse(tree)


def _names(node: ast.expr) -> set[str]:
    match node:
        case ast.Constant(value=int() | float() as value):
            float(value)
            return set()
        case ast.Name(id=name):
            return {name}
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _names(operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _names(left) | _names(right)
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if (name, len(args)) in _FUNCTIONS:
            return set().union(*map(_names, args))
    raise SyntaxError


def _evaluate(node: Any, values: Mapping[str, Number]) -> Number:
    # numpy's floats overflow to infinity, where Python's numbers raise an error or take very long.
    match node:
        case ast.Constant(value=int() | float() as value):
            return np.float64(value)
        case ast.Name(id=name):
            return np.float64(values[name]) if isinstance(values[name], int | float) else values[name]
        case ast.UnaryOp():
            return _OPERATORS[type(node.op)](_evaluate(node.operand, values))
        case ast.BinOp():
            return _OPERATORS[type(node.op)](_evaluate(node.left, values), _evaluate(node.right, values))
    return _FUNCTIONS[node.func.id, len(node.args)](*(_evaluate(arg, values) for arg in node.args))
