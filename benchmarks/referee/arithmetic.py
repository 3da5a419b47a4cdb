"""Read a problem file's text with Python's parser, and compute its expressions."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""A value has shape (size, samples); an axis of length 1 broadcasts."""
Scope = Mapping[str, Any]
"""The values and the functions that an expression may name."""

OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
NUMPY: Scope = {
    "pi": np.full((1, 1), np.pi),
    "atan2": np.arctan2,
    "sum": lambda x: x.sum(axis=0, keepdims=True),
    "sumsq": lambda x: (x * x).sum(axis=0, keepdims=True),
    "norm": lambda x: np.sqrt((x * x).sum(axis=0, keepdims=True)),
    "dot": lambda x, y: (x * y).sum(axis=0, keepdims=True),
    "cross": lambda x, y: x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]],
} | {name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "tanh")}

NUMBER = r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
WINDOW = r"\b(\s*\[[^\[\]]*,[^\[\]]*\])?"
REWRITES = (
    (r"\^", "**"),
    (NUMBER + r"\s*deg\b", r"(\1 * pi / 180)"),
    (NUMBER + r"\s*s\b", r"seconds(\1)"),
    # The words of the logic become operands of Python's `and` and `or`, which bind as they do.
    (r"\bnot\b", "negated and"),
    (r"\b(always|eventually|next)" + WINDOW, r"\1\2 and "),
    (r"\buntil" + WINDOW, r"and until\1 and "),
    (r"\bimplies\b", "or implies or"),
)


@cache
def parse(text: str) -> ast.expr:
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text)
    return ast.parse(f"({text})", mode="eval").body


def source(entry: object) -> str:
    """The text of a value in a file: a number, a text, or a list of them. `null` reads as NaN."""
    if isinstance(entry, list):
        return f"[{', '.join(map(source, entry))}]"
    return "nan" if entry is None else str(entry)


def stack(parts: list[Array]) -> Array:
    samples = max(part.shape[1] for part in parts)
    return np.concatenate([p if p.shape[1] == samples else p.repeat(samples, 1) for p in parts])


def compute(node: ast.expr, scope: Scope) -> Any:
    """A name in `scope` may stand for another tree, as a definition does."""
    match node:
        case ast.Name(name):
            found = scope[name]
            return compute(found, scope) if isinstance(found, ast.expr) else found
        case ast.Constant(int() | float() as number):
            return np.array([[float(number)]])
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](compute(left, scope), compute(right, scope))
        case ast.UnaryOp(ast.USub(), operand):
            return -compute(operand, scope)
        case ast.List(items):
            return stack([compute(item, scope) for item in items])
        case ast.Subscript(operand, ast.Constant(int() as index)):
            return compute(operand, scope)[[index]]
        case ast.Subscript(operand, ast.Slice(ast.Constant(int() as a), ast.Constant(int() as b))):
            return compute(operand, scope)[a:b]
        case ast.Call(ast.Name("initial" | "final" | "integral" | "robustness" as name), [operand]):
            return scope[name](operand)
        case ast.Call(ast.Name(name), operands):
            return scope[name](*(compute(operand, scope) for operand in operands))
    raise ValueError(f"the referee cannot compute {ast.unparse(node)}")
