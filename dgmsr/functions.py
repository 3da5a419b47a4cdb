"""The functions that an expression may call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Elementwise(NamedTuple):
    """A function and its partial derivatives, one for each argument."""

    value: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...]


ELEMENTWISE = {
    "add": Elementwise(np.add, (lambda a, b: 1.0, lambda a, b: 1.0)),
    "sub": Elementwise(np.subtract, (lambda a, b: 1.0, lambda a, b: -1.0)),
    "mul": Elementwise(np.multiply, (lambda a, b: b, lambda a, b: a)),
    "div": Elementwise(np.divide, (lambda a, b: 1 / b, lambda a, b: -a / b**2)),
    "pow": Elementwise(
        np.power,
        (
            lambda a, b: np.where(b == 0, 0.0, b * a ** (b - 1)),
            lambda a, b: np.where(a == 0, 0.0, a**b * np.log(a)),
        ),
    ),
    "neg": Elementwise(np.negative, (lambda a: -1.0,)),
    "abs": Elementwise(np.abs, (np.sign,)),
    "sqrt": Elementwise(np.sqrt, (lambda a: 0.5 / np.sqrt(a),)),
    "exp": Elementwise(np.exp, (np.exp,)),
    "log": Elementwise(np.log, (lambda a: 1 / a,)),
    "sin": Elementwise(np.sin, (np.cos,)),
    "cos": Elementwise(np.cos, (lambda a: -np.sin(a),)),
    "tan": Elementwise(np.tan, (lambda a: 1 / np.cos(a) ** 2,)),
    "tanh": Elementwise(np.tanh, (lambda a: 1 - np.tanh(a) ** 2,)),
    "atan2": Elementwise(
        np.arctan2, (lambda y, x: x / (x**2 + y**2), lambda y, x: -y / (x**2 + y**2))
    ),
}

OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^", "neg": "-"}
BOUNDARY = frozenset({"initial", "final", "integral", "robustness"})
"""Functions of a whole trajectory. Whoever admits them supplies their values."""

ARITY = (
    {name: len(function.partials) for name, function in ELEMENTWISE.items()}
    | {"norm": 1, "sumsq": 1, "sum": 1, "dot": 2, "cross": 2}
    | dict.fromkeys(BOUNDARY, 1)
)
