"""Tables in CasADi. A table's axes are compiled, and its values are data.

The coefficients of its spline are among the constants that every kernel takes. One call, which is
never differentiated, gives the spline's value, gradient and Hessian at a point. A look-up is the
Taylor polynomial that they make, so its value and its first two derivatives are exact and share
that call.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import casadi
import numpy as np

from dgmsr.expression import Expression
from dgmsr.node import Node, walk
from dgmsr.table import Array, Lookup, Table

MOST_VALUES = 500
"""A larger table is compiled with its values, because CasADi copies every constant at each call."""


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(Expression):
    """Stands for all the coefficients of a table's spline, among the constants of a kernel."""

    table: Table

    def __str__(self) -> str:
        return f"coefficients of {self.table.name}"

    @property
    def numbers(self) -> Array:
        """What the table adds to the constants, with its first axis changing fastest."""
        return self.table.spline.c.ravel(order="F") if _is_data(self.table) else np.zeros(0)

    def look_up(self, symbols: Any, *args: Any) -> Any:
        """The table at `args`, where `symbols` stand for the `numbers`."""
        fit = self.table.spline
        if not _is_data(self.table):
            # The spline of CasADi 3.7 is zero on a double knot, which each end of an axis is.
            axes = zip(args, self.table.axes, strict=True)
            args = tuple(x + np.spacing(np.abs(axis).max()) for x, axis in axes)
        inside = (
            casadi.fmin(casadi.fmax(x, t[0]), t[-1]) for x, t in zip(args, fit.t, strict=True)
        )
        point = casadi.vertcat(*inside)
        if not _is_data(self.table):
            return self._whole_spline(point)
        centre, value, gradient, hessian = self._taylor(point, symbols)
        offset = point - centre  # Its value is zero, and its derivative is the point's.
        return value + casadi.dot(offset, gradient + hessian @ offset / 2)

    @cached_property
    def _taylor(self) -> Any:
        """From a point and all the coefficients, to that point and the outputs of `_piece`."""
        fit = self.table.spline
        degrees, strides = list(map(int, fit.k)), np.cumprod([1.0, *fit.c.shape[:-1]])
        point, numbers = casadi.MX.sym("point", len(degrees)), casadi.MX.sym("numbers", fit.c.size)
        corner, knots = 0, []
        for i, (t, k) in enumerate(zip(fit.t, degrees, strict=True)):
            first = casadi.low(casadi.MX(t[k:-k]), point[i], {"lookup_mode": "binary"})
            knots.append(casadi.MX(t).nz[first + np.arange(1.0, 2 * k + 1)])
            corner += first * strides[i]
        block = np.meshgrid(*(np.arange(k + 1) for k in degrees), indexing="ij")
        offsets = np.tensordot(strides, block, 1).ravel(order="F")
        outputs = _piece(degrees)(point, numbers.nz[corner + offsets], *knots)
        return _without_derivatives("table", [point, numbers], [point, *outputs])

    @cached_property
    def _whole_spline(self) -> Any:
        fit = self.table.spline
        knots, numbers = [t.tolist() for t in fit.t], fit.c.ravel(order="F").tolist()
        options = {"never_inline": True, "lookup_mode": ["binary"] * len(knots)}
        return casadi.Function.bspline("table", knots, numbers, list(map(int, fit.k)), 1, options)


def _is_data(table: Table) -> bool:
    return table.values.size <= MOST_VALUES


def _without_derivatives(name: str, inputs: list[Any], outputs: list[Any]) -> Any:
    """A function that stays a call within SX, and whose derivatives count as zero."""
    # Left to itself, CasADi's forward mode leaves the derivatives of such a call undefined.
    unread = [casadi.SX(*part.shape) for part in (*inputs, *outputs, *inputs)]
    zero = casadi.Function(f"fwd1_{name}", unread, [casadi.SX.zeros(*o.shape) for o in outputs])
    options = {
        "never_inline": True,
        "is_diff_in": [False] * len(inputs),
        "is_diff_out": [False] * len(outputs),
        "cache": {zero.name(): zero},
    }
    return casadi.Function(name, inputs, outputs, options)


def _piece(degrees: Sequence[int]) -> Any:
    """One piece's value, gradient and Hessian, from a point, its coefficients and its knots."""
    point = casadi.SX.sym("point", len(degrees))
    knots = [casadi.SX.sym("knots", 2 * k) for k in degrees]
    numbers = casadi.SX.sym("numbers", int(np.prod(np.add(degrees, 1))))
    partials: dict[tuple[int, ...], Any] = {(): numbers}  # by the axes of the derivative
    for axis, (x, near) in enumerate(zip(point.elements(), knots, strict=True)):
        bases = _bases(x, near.elements())
        partials = {
            (*axes, *[axis] * order): casadi.reshape(part, basis.numel(), -1).T @ basis
            for axes, part in partials.items()
            for order, basis in enumerate(bases[: 3 - len(axes)])
        }
    every = range(len(degrees))
    gradient = casadi.vertcat(*(partials[i,] for i in every))
    hessian = casadi.blockcat([[partials[min(i, j), max(i, j)] for i in every] for j in every])
    outputs = [partials[()], gradient, hessian]
    return casadi.Function("piece", [point, numbers, *knots], outputs, {"cse": True})


def _bases(x: Any, knots: Sequence[Any]) -> list[Any]:
    """The B-splines that act between the two middle `knots`, and their first two derivatives.

    This is the Cox-de Boor recursion. A derivative of order n differentiates its last n stages.
    """
    middle, bases = len(knots) // 2, [casadi.SX(1), casadi.SX(0), casadi.SX(0)]
    for degree in range(1, middle + 1):
        left = casadi.vertcat(*knots[middle - degree : middle])
        right = casadi.vertcat(*knots[middle : middle + degree])
        shares = [basis / (right - left) for basis in bases[:2]]
        bases = [
            casadi.vertcat(shares[0] * (right - x), 0) + casadi.vertcat(0, shares[0] * (x - left))
        ]
        bases += [degree * (casadi.vertcat(0, part) - casadi.vertcat(part, 0)) for part in shares]
    return bases


@lru_cache(4096)
def _tables_in(node: Node) -> tuple[Table, ...]:
    return tuple(part.table for part in walk(node) if isinstance(part, Lookup | Coefficients))


def coefficients_in(nodes: Iterable[Node]) -> tuple[Coefficients, ...]:
    """One for each table that the nodes read, in the order of their first use."""
    tables = dict.fromkeys(table for node in nodes for table in _tables_in(node))
    return tuple(map(Coefficients, tables))


def without_table_values(key: Hashable) -> Hashable:
    """A key that is equal wherever `key` differs only in values of tables that are data.

    `key` is an expression, a formula, or tuples and frozen dataclasses of them. Each table is
    numbered as it first appears, so two tables that differ only in their values stay apart.
    """
    seen: dict[Table, Table] = {}

    @cache
    def rebuild(node: Node) -> Node:
        return type(node)(*(visit(getattr(node, name)) for name in node.__match_args__))

    def visit(item: Any) -> Any:
        if isinstance(item, Node):
            return rebuild(item) if _tables_in(item) else item
        if isinstance(item, Table) and _is_data(item):
            if item not in seen:
                name, zeros = f"{len(seen)}:{item.name}", np.zeros_like(item.values)
                seen[item] = Table(name, item.axes, zeros, item.interpolation)
            return seen[item]
        if isinstance(item, tuple):
            parts = item
        elif is_dataclass(item):
            parts = tuple(getattr(item, field.name) for field in fields(item) if field.compare)
        else:
            return item
        new = tuple(map(visit, parts))
        if all(a is b for a, b in zip(new, parts, strict=True)):
            return item
        return new if isinstance(item, tuple) else (type(item), new)

    result: Hashable = visit(key)
    return result
