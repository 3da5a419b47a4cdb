"""Jumps in the dynamics, `where` and `sign`, within one integration step.

A step that only samples a jump errs in proportion to its length, and its Jacobian misses that the
jump comes sooner or later as the state moves. So each margin is taken as linear over the step,
and the two sides are weighted by the shares of the step that they last. The error is then of
second order, as at a kink, and the Jacobian has the saltation term.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import casadi

from dgmsr.expression import Call, Constant, Expression, Name, call
from dynamics.symbolic import translate

Symbols = Mapping[Expression, Any]


def averaged(
    equations: Sequence[Expression], start: Symbols, end: Symbols
) -> tuple[tuple[Expression, ...], dict[Expression, Any]]:
    """The equations for a step between two points, and the value of each name that they gain."""
    shares: dict[Expression, Any] = {}

    def share(margin: Expression) -> Expression:
        """Of the step, in which the margin is not negative."""
        match margin:
            case Call("sub", (truth, Constant(0.5))) if _is_truth(truth):  # several comparisons
                return visit(truth)
        a, b = (translate([margin], at, mirrored=True) for at in (start, end))
        crosses = casadi.logic_not(casadi.eq(a >= 0, b >= 0))
        part = casadi.fmax(a, b) / casadi.if_else(crosses, casadi.fabs(b - a), 1)
        shares[name := Name(f"share:{len(shares)}")] = casadi.if_else(crosses, part, a >= 0)
        return name

    @cache
    def visit(node: Expression) -> Expression:
        match node:
            case Call("sign", (margin,)):
                return share(margin) - share(-margin)
            case Call("switch", (margin, then, otherwise)):
                w, a, b = share(margin), visit(then), visit(otherwise)
                # A side that has no share need not be defined.
                return call("switch", w - 1, a, call("switch", -w, b, w * a + (1 - w) * b))
        return node.map(visit)

    return tuple(map(visit, equations)), shares


def _is_truth(node: Expression) -> bool:
    """Whether it is 1 or 0, as `dgmsr.expansion` writes a condition."""
    match node:
        case Constant(value):
            return value in (0, 1)
        case Call("switch", (_, *parts)) | Call("min" | "max", parts):
            return all(map(_is_truth, parts))
        case Call("abs", (Call("sub", parts),)) | Call("sub", (Constant(1.0), _) as parts):
            return all(map(_is_truth, parts))
    return False
