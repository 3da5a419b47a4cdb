"""The standard cones that tie a lifted call's variable, its bound, to its arguments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from dgmsr.functions import CONVEX, FUNCTIONS, Shape
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
from scvx.transcription.arrangement import Arrangement
from scvx.transcription.rows import Cone, Mask, Rows

Kind = Literal["zero", "nonneg", "second_order", "exponential", "power"]


@dataclass(frozen=True, eq=False)
class Membership:
    """Each run of `size` rows, (x, y, ...), lies in a cone.

    `second_order` means x >= |(y, ...)|, and `exponential` means y exp(x / y) <= z. `power` means
    x^exponent >= |z|, with 1 for y.
    """

    kind: Kind
    rows: Rows
    size: int = 1
    exponent: float = 0.0
    homogeneous: bool = True
    """Whether the rows have no constant of their own, like the 1 in the cone of a square."""


@cache
def _forms(shape: Shape, count: int) -> list[tuple[Kind, Array, float]]:
    """Each cone with its exponent, and its rows as weights on the bound, the arguments and 1."""
    bound, *arguments, one = np.eye(count + 2)
    x, power = arguments[0], shape.degree
    forms: list[tuple[Kind, list[Array], float]]
    match shape.function:
        case "abs":
            forms = [("nonneg", [bound - x, bound + x], 0)]
        case "norm":
            forms = [("second_order", [bound, *arguments], 0)]
        case "sumsq":
            forms = [("second_order", [(bound + one) / 2, (bound - one) / 2, *arguments], 0)]
        case "exp":
            forms = [("exponential", [x, one, bound], 0)]
        case "log":
            forms = [("exponential", [bound, one, x], 0)]
        case "pow" if power == -1:
            forms = [("second_order", [(bound + x) / 2, (bound - x) / 2, one], 0)]
        case "pow" if power == 0.5:
            forms = [("second_order", [(x + one) / 2, (x - one) / 2, bound], 0)]
        case "pow" if power < 1:
            forms = [("power", [x, one, bound], power)]
        case "pow":
            forms = [("power", [bound, one, x], 1 / power)]
            forms += [("nonneg", [x], 0)] * shape.restricted
    return [(kind, np.array(weights), exponent) for kind, weights, exponent in forms]


def memberships(cone: Cone) -> list[Membership]:
    rows, found = cone.rows, []
    part, site = np.divmod(rows.row, cone.sites)
    values = rows.value.reshape(-1, cone.sites).T
    for kind, weights, exponent in _forms(cone.shape, values.shape[1] - 1):
        row, entry = np.nonzero(weights[:, part])
        own = Rows(
            (values @ weights[:, :-1].T + weights[:, -1]).ravel(),
            weights[row, part[entry]] * rows.data[entry],
            site[entry] * len(weights) + row,
            rows.column[entry],
        )
        size = 1 if kind == "nonneg" else len(weights)
        found.append(Membership(kind, own, size, exponent, not weights[:, -1].any()))
    return found


@np.errstate(all="ignore")
def with_tangents(every: Rows, arrangement: Arrangement, zoom: float) -> tuple[Rows, Mask]:
    """The rows of an iterate, for a step in units of `zoom`; and the first row of each flat cone.

    A solver meets a cone only to a share of its size, which may be more than a very short step has
    to mend. Close up, though, a cone is flat, and its tangent can be magnified with the step. The
    rows of a flat cone are changed so that they add up to the room above its tangent.
    """
    marks = np.zeros(len(every), dtype=bool)
    if zoom >= 1 or not arrangement.cones:
        return every, marks
    value, factors = every.value.copy(), np.ones(len(every))
    steepness = np.bincount(every.row, np.abs(every.data), len(every)).astype(float)
    for cone, run in zip(arrangement.cones, arrangement.cone_runs, strict=True):
        shape, (bound, arguments) = cone.shape, cone.split(value[run.rows])
        unit, slopes = cone.split(steepness[run.rows])
        # A cone is flat where a step hardly changes the function's gradient.
        from_origin = arguments[0] if shape.restricted else np.sqrt((arguments**2).sum(axis=0))
        radius = 1.0 if shape.function == "exp" else from_origin
        flat = CONIC.flat * zoom * slopes.sum(axis=0) < radius
        height, sign = function_value(shape, arguments), shape.curvature * CONVEX / unit
        if shape.function == "pow":
            gradient = shape.degree * height / arguments
        else:
            gradient = FUNCTIONS[shape.function].partials(arguments)[0]
        on_bound, on_arguments = cone.split(factors[run.rows])
        on_bound[flat], on_arguments[:, flat] = sign[flat], (-sign * gradient)[:, flat]
        bound[flat], arguments[:, flat] = (sign * (bound - height))[flat], 0.0
        marks[run.rows][: cone.sites] = flat
    return replace(every, value=value, data=every.data * factors[every.row]), marks


def function_value(shape: Shape, arguments: Array) -> Array:
    """At each site, given `arguments` of shape (count, sites)."""
    if shape.function == "pow":
        return np.asarray(np.abs(arguments[0]) ** shape.degree)
    return np.ravel(FUNCTIONS[shape.function].value(arguments))
