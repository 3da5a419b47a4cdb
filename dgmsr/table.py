"""Tables of numbers as functions.

A table becomes one tensor-product B-spline. SciPy fits and evaluates it, and CasADi is handed the
same knots and coefficients, so the two agree everywhere. Beyond its ends, the spline has one more
piece along each axis, which is straight.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dgmsr.errors import FormulaError
from dgmsr.expression import Call, Expression, Operand, as_expression, check_arity
from dgmsr.functions import Function
from dgmsr.lexer import spell

Array = NDArray[np.float64]

DEGREES = {"cubic": 3, "linear": 1}
MAX_AXES = 3
_REACH = 1e6
"""How far the straight pieces go, in lengths of their axis. The value is constant after that."""


class Table:
    """Values on a grid of one to three increasing axes. Calling it gives an expression.

    `cubic` is the not-a-knot spline, of a lower degree along an axis of fewer than four points.
    Outside the grid, the value continues along each axis with its slope at the edge.
    """

    def __init__(
        self, name: str, axes: Sequence[ArrayLike], values: ArrayLike, interpolation: str = "cubic"
    ) -> None:
        self.name, self.interpolation = name, interpolation
        self.axes = tuple(np.array(axis, dtype=float) for axis in axes)
        self.values = np.array(values, dtype=float)
        if interpolation not in DEGREES:
            raise FormulaError(f"interpolation is cubic or linear, not {interpolation!r}")
        if not 1 <= len(self.axes) <= MAX_AXES:
            raise FormulaError(f"a table has a list of 1 to {MAX_AXES} axes, not {len(self.axes)}")
        for axis in self.axes:
            check_axis(axis)
        if self.values.shape != (shape := tuple(map(len, self.axes))):
            raise FormulaError(f"the axes need values of shape {shape}, not {self.values.shape}")
        if not np.isfinite(self.values).all():
            raise FormulaError("a table's values must be finite")
        for array in (*self.axes, self.values):
            array.setflags(write=False)
        self._key = name, interpolation, *(array.tobytes() for array in (*self.axes, self.values))

    def __call__(self, *args: Operand) -> Expression:
        check_arity(self.name, len(self.axes), len(args))
        return Lookup("table", tuple(map(as_expression, args)), self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.name, self.axes, self.values, self.interpolation)

    @cached_property
    def spline(self) -> Any:
        """A `scipy.interpolate.NdBSpline`."""
        return _spline(self)

    @cached_property
    def record(self) -> Function:
        orders = np.eye(len(self.axes), dtype=int)
        return Function(
            len(self.axes), self.at, lambda *args: [self.at(*args, order=one) for one in orders]
        )

    def at(self, *args: ArrayLike, order: ArrayLike | None = None) -> Array:
        """The values, or their derivative of the given order by each argument."""
        inside = (np.clip(x, t[0], t[-1]) for x, t in zip(args, self.spline.t, strict=True))
        return np.asarray(self.spline(np.stack(np.broadcast_arrays(*inside), axis=-1), nu=order))


@dataclass(frozen=True, eq=False, repr=False)
class Lookup(Call):
    """A table at its arguments, element by element."""

    table: Table

    @property
    def record(self) -> Function:
        return self.table.record

    def __str__(self) -> str:
        return f"{spell(self.table.name)}({', '.join(map(str, self.args))})"


def check_axis(axis: Array) -> None:
    if axis.ndim != 1 or len(axis) < 2 or not np.isfinite(axis).all():
        raise FormulaError("an axis is a list of two or more finite numbers")
    for at in np.flatnonzero(axis[1:] <= axis[:-1])[:1]:
        raise FormulaError(
            f"an axis must increase, and {axis[at + 1]:.15g} follows {axis[at]:.15g}"
        )


@lru_cache(64)
@np.errstate(all="ignore")
def _spline(table: Table) -> Any:
    from scipy.interpolate import NdBSpline, make_interp_spline

    coefficients, knots, degrees = table.values, [], []
    for axis in table.axes:
        degrees.append(degree := min(DEGREES[table.interpolation], len(axis) - 1))
        try:
            fit = make_interp_spline(axis, coefficients, degree)
            (before, left), (after, right) = (_straight(fit, axis, end) for end in (0, -1))
        except ValueError:
            break
        # A knot of multiplicity `degree - 1` joins pieces with one slope. The coefficient of the
        # end point itself then drops out.
        inner = slice(1, -1) if degree > 1 else slice(None)
        knots.append(np.concatenate([before, fit.t[1:-1][inner], after]))
        extended = np.concatenate([left[::-1], fit.c[inner], right])
        coefficients = np.moveaxis(extended, 0, -1)
    if len(knots) < len(table.axes) or not np.isfinite(coefficients).all():
        raise FormulaError(f"the numbers of the table '{table.name}' are too large, or too close")
    return NdBSpline(tuple(knots), np.ascontiguousarray(coefficients), tuple(degrees))


def _straight(fit: Any, axis: Array, end: int) -> tuple[Array, Array]:
    """The outer knots of the piece beyond one end, and its coefficients from the inside out."""
    length = _REACH * (axis[end] - axis[-1 - end])
    rises = np.multiply.outer(length * np.arange(1, fit.k + 1) / fit.k, fit(axis[end], nu=1))
    return np.full(fit.k + 1, axis[end] + length), fit.c[end] + rises
