"""Formulas from Python in place of text: variables, functions and the user's own predicates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dgmsr.expression import Expression, External, Name, Operand, as_expression, call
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


def _function(name: str) -> Callable[..., Expression]:
    def function(*args: Operand) -> Expression:
        return call(name, *args)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"The expression `{name}(...)`."
    return function


norm, sumsq, sum, dot, cross = map(_function, ["norm", "sumsq", "sum", "dot", "cross"])
sqrt, exp, log = map(_function, ["sqrt", "exp", "log"])
sin, cos, tan, tanh, atan2 = map(_function, ["sin", "cos", "tan", "tanh", "atan2"])
