"""The functions that an expression may call: one record each, which every interpretation reads.

A *sign* is 1 for what is never negative, -1 for what is never positive, and 0 if that is unknown.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

CONVEX, CONCAVE = -1, 1
"""Curvatures. Negating a function negates its curvature."""


@dataclass(frozen=True)
class Shape:
    """The epigraph of a convex function, or the hypograph of a concave one."""

    function: str
    curvature: int
    cone: str
    """What a solver must support: `linear`, `second_order` or `exponential`."""
    degree: float
    """Of homogeneity, by which it is scaled; 0 where it is not homogeneous."""
    even: bool = False
    """Whether it depends on its arguments' magnitudes alone, and increases with each."""
    restricted: bool = False
    """Whether the cone also holds the argument to a domain, as a logarithm's does."""


@dataclass(frozen=True)
class Function:
    """What is known of a function. The defaults claim nothing, so the function is linearized."""

    arity: int
    value: Any = None
    """In NumPy. None where the function is written out in others, or its caller supplies it."""
    partials: Any = None
    """From the arguments to the derivative by each."""
    kind: Literal["elementwise", "reduction", "expanded", "boundary"] = "elementwise"
    """A reduction takes a vector, along the first axis, to a scalar. What is expanded has its
    rule in `dgmsr.expansion`."""
    casadi: str = ""
    """Its name in CasADi, if that differs."""
    sign: Callable[..., int] = lambda *signs: 0
    """From the signs of the arguments, or of a reduction's elements, to the value's."""
    monotonicity: Callable[..., Sequence[int]] = lambda *signs: [0] * len(signs)
    """From the same signs to that of each partial derivative."""
    linear_in: tuple[tuple[int, ...], ...] = ()
    """Each set of arguments in which it is linear while the others are constant."""
    shape: Shape | None = None
    variadic: bool = False
    """Whether it may be written with any number of arguments. It is written out with `arity`."""
    written: str = ""
    """The template of its text, where that is not its name and its arguments."""


def _nonnegative(*signs: int) -> int:
    return 1


def _increasing(*signs: int) -> list[int]:
    return [1] * len(signs)


def _sumsq(vector: Any) -> Any:
    return np.add.reduce(vector * vector)


def _norm_partials(vector: Any) -> list[Any]:
    norm = np.sqrt(_sumsq(vector))
    return [np.where(norm > 0, vector / norm, 0.0)]  # at the kink, zero is a subgradient


def _power_partials(a: Any, b: Any) -> list[Any]:
    return [np.where(b == 0, 0.0, b * a ** (b - 1)), np.where(a == 0, 0.0, a**b * np.log(a))]


def _larger_partials(a: Any, b: Any) -> list[Any]:
    share = (1 + np.sign(a - b)) / 2  # a tie is shared, as in CasADi
    return [share, 1 - share]


def _switch(margin: Any, a: Any, b: Any) -> Any:
    return np.where(margin >= 0, a, np.where(margin < 0, b, np.nan))


# fmt: off
FUNCTIONS = {
    "add": Function(2, np.add, lambda a, b: [1.0, 1.0], casadi="plus", linear_in=((0, 1),),
                    sign=lambda a, b: a if a == b else 0, monotonicity=_increasing),
    "sub": Function(2, np.subtract, lambda a, b: [1.0, -1.0], casadi="minus", linear_in=((0, 1),),
                    monotonicity=lambda a, b: [1, -1]),
    "mul": Function(2, np.multiply, lambda a, b: [b, a], casadi="times", linear_in=((0,), (1,)),
                    sign=lambda a, b: a * b, monotonicity=lambda a, b: [b, a]),
    "div": Function(2, np.divide, lambda a, b: [1 / b, -a / b**2], casadi="rdivide",
                    linear_in=((0,),), sign=lambda a, b: a * b, monotonicity=lambda a, b: [b, 0]),
    "neg": Function(1, np.negative, lambda a: [-1.0], linear_in=((0,),),
                    monotonicity=lambda a: [-1]),
    "pow": Function(2, np.power, _power_partials),  # a constant exponent gives it a shape
    "abs": Function(1, np.abs, lambda a: [np.sign(a)], casadi="fabs", sign=_nonnegative,
                    shape=Shape("abs", CONVEX, "linear", 1, even=True)),
    "sqrt": Function(1, np.sqrt, lambda a: [0.5 / np.sqrt(a)],
                     sign=_nonnegative, monotonicity=_increasing,
                     shape=Shape("pow", CONCAVE, "second_order", 0.5, restricted=True)),
    "exp": Function(1, np.exp, lambda a: [np.exp(a)], sign=_nonnegative, monotonicity=_increasing,
                    shape=Shape("exp", CONVEX, "exponential", 0)),
    "log": Function(1, np.log, lambda a: [1 / a], monotonicity=_increasing,
                    shape=Shape("log", CONCAVE, "exponential", 0, restricted=True)),
    "sin": Function(1, np.sin, lambda a: [np.cos(a)]),
    "cos": Function(1, np.cos, lambda a: [-np.sin(a)]),
    "tan": Function(1, np.tan, lambda a: [1 / np.cos(a) ** 2]),
    "tanh": Function(1, np.tanh, lambda a: [1 - np.tanh(a) ** 2], monotonicity=_increasing),
    "sinh": Function(1, np.sinh, lambda a: [np.cosh(a)], monotonicity=_increasing),
    "cosh": Function(1, np.cosh, lambda a: [np.sinh(a)], sign=_nonnegative),
    "asin": Function(1, np.arcsin, lambda a: [1 / np.sqrt(1 - a**2)]),
    "acos": Function(1, np.arccos, lambda a: [-1 / np.sqrt(1 - a**2)], sign=_nonnegative),
    "atan": Function(1, np.arctan, lambda a: [1 / (1 + a**2)], monotonicity=_increasing),
    "sign": Function(1, np.sign, lambda a: [0.0]),
    "max": Function(2, np.maximum, _larger_partials, casadi="fmax", variadic=True,
                    sign=lambda a, b: max(a, b), monotonicity=_increasing),
    "min": Function(2, np.minimum, lambda a, b: _larger_partials(b, a), casadi="fmin",
                    variadic=True, sign=lambda a, b: min(a, b), monotonicity=_increasing),
    "switch": Function(3, _switch, lambda margin, a, b: [0.0, margin >= 0, margin < 0],
                       sign=lambda margin, a, b: a if a == b else 0,
                       monotonicity=lambda *signs: [0, 1, 1], linear_in=((1, 2),),
                       written="where({} >= 0, {}, {})"),
    "atan2": Function(2, np.arctan2, lambda y, x: [x / (x**2 + y**2), -y / (x**2 + y**2)]),
    "norm": Function(1, lambda v: np.sqrt(_sumsq(v)), _norm_partials, "reduction",
                     sign=_nonnegative, shape=Shape("norm", CONVEX, "second_order", 1, even=True)),
    "sumsq": Function(1, _sumsq, lambda v: [2 * v], "reduction", casadi="sumsqr", sign=_nonnegative,
                      shape=Shape("sumsq", CONVEX, "second_order", 2, even=True)),
    "norm_1": Function(1, kind="expanded", written="norm({}, 1)"),
    "norm_inf": Function(1, kind="expanded", written="norm({}, inf)"),
    **dict.fromkeys(["sum", "transpose", "diag"], Function(1, kind="expanded")),
    **dict.fromkeys(["dot", "cross", "matmul", "solve", "rotate", "quaternion_product"],
                    Function(2, kind="expanded")),
    "clip": Function(3, kind="expanded"),
    **dict.fromkeys(["initial", "final", "integral", "robustness", "peak", "margin", "first_time"],
                    Function(1, kind="boundary")),
}
ARITHMETIC = {"add": ("+", 0), "sub": ("-", 0), "mul": ("*", 1), "div": ("/", 1), "neg": ("-", 2),
              "pow": ("^", 3), "matmul": ("@", 1)}
"""The functions that are written as operators: the symbol and the precedence of each."""
# fmt: on

UNITS = {
    "km": 1000.0,
    "ft": 0.3048,
    "nmi": 1852.0,
    "kt": 1852 / 3600,
    "kN": 1000.0,
    "lbf": 0.45359237 * 9.80665,
    "lbm": 0.45359237,
    "g0": 9.80665,
}
"""What may follow a number besides `deg`, with its exact value in SI units."""

BOUNDARY = frozenset(name for name, function in FUNCTIONS.items() if function.kind == "boundary")
"""Functions of a whole trajectory. Whoever admits them supplies their values."""
OF_SPECS = ("robustness", "margin")
"""Those that take the name of a spec."""
BOUNDS = {"peak": 1, "first_time": 1, "margin": -1}
"""Those that a problem replaces by a bound: from above (1), or from below (-1)."""
