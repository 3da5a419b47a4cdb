"""Formulas from Python in place of text: variables, functions and the user's own predicates."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from dgmsr.errors import FormulaError
from dgmsr.expression import Expression, External, Name, Operand, Where, as_expression, call
from dgmsr.formula import Formula


def variable(name: str) -> Expression:
    """The signal `name` of a trace, a scalar or a vector."""
    return Name(name)


def variables(names: str) -> tuple[Expression, ...]:
    """Several signals at once: `x, y = variables("x y")`."""
    return tuple(map(Name, names.replace(",", " ").split()))


def predicate(
    function: Callable[..., Any],
    *signals: str | Expression,
    gradient: Callable[..., Any] | None = None,
) -> Formula:
    """The formula `function(*signals) >= 0`.

    `function` takes each signal at all steps, of shape (steps,) or (steps, size), and returns
    shape (steps,); a step's result may depend on that step alone. `gradient` takes the same and
    returns the derivative in the signal's shape, or a tuple of them for several signals.
    """
    args = tuple(Name(s) if isinstance(s, str) else as_expression(s) for s in signals)
    if not args or any(map(callable, signals)):
        raise TypeError('name the signals that it reads: predicate(f, "x", gradient=df)')
    return External(function, gradient, args) >= 0


def norm(vector: Operand, order: float = 2) -> Expression:
    """The expression `norm(vector, order)`, where the order is 1, 2 or `math.inf`."""
    functions = {1: "norm_1", 2: "norm", math.inf: "norm_inf"}
    if order not in functions:
        raise FormulaError(f"the order of a norm is 1, 2 or inf, not {order}")
    return call(functions[order], vector)


def where(condition: Formula, then: Operand, otherwise: Operand) -> Expression:
    """The expression `where(condition, then, otherwise)`."""
    if not isinstance(condition, Formula):
        raise TypeError(f"the condition must be a formula such as x > 0, not {condition!r}")
    return Where(condition, as_expression(then), as_expression(otherwise))


def _function(name: str) -> Callable[..., Expression]:
    def function(*args: Operand) -> Expression:
        return call(name, *args)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"The expression `{name}(...)`."
    return function


sumsq, sum, dot, cross = map(_function, ["sumsq", "sum", "dot", "cross"])
sqrt, exp, log = map(_function, ["sqrt", "exp", "log"])
sin, cos, tan, tanh, atan2 = map(_function, ["sin", "cos", "tan", "tanh", "atan2"])
asin, acos, atan, sinh, cosh = map(_function, ["asin", "acos", "atan", "sinh", "cosh"])
min, max, clip, sign = map(_function, ["min", "max", "clip", "sign"])
transpose, diag, solve = map(_function, ["transpose", "diag", "solve"])
rotate, quaternion_product = map(_function, ["rotate", "quaternion_product"])
