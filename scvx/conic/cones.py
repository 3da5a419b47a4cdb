"""The standard cones that tie a lifted call's variable, its bound, to its arguments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from dgmsr.functions import CONVEX, FUNCTIONS, Shape
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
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

    def constraint(self, variable: Any) -> Any:
        rows = self.rows.value + self.rows.matrix(variable.size) @ variable
        if self.size == 1:
            return rows == 0 if self.kind == "zero" else rows >= 0
        x = cp.reshape(rows, (self.size, len(self.rows) // self.size), order="F")
        if self.kind == "second_order":
            return cp.SOC(x[0], x[1:])
        if self.kind == "exponential":
            return cp.ExpCone(x[0], x[1], x[2])
        return cp.power(x[0], self.exponent) >= cp.abs(x[2])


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


def memberships(cone: Cone, zoom: float = 1.0) -> list[Membership]:
    """Those of `cone`, for a step in units of `zoom`.

    A solver meets a cone only to a share of its size, which may be more than a very short step has
    to mend. Close up, though, a cone is flat, and its tangent can be magnified with the step.
    """
    if zoom >= 1:
        return _curved(cone, zoom)
    flat, found = _flat(cone, zoom), []
    if flat.any():
        found.append(Membership("nonneg", _tangent(cone.at_sites(flat), zoom)))
    if not flat.all():
        rest = cone.at_sites(~flat)
        if cone.shape.degree == 1:  # About its apex, a norm looks the same at any magnification.
            rest = replace(rest, rows=rest.rows.times(1 / zoom))
        found += _curved(rest, zoom)
    return found


def _flat(cone: Cone, zoom: float) -> Mask:
    """The sites at which a step of `zoom` hardly changes the function's gradient."""
    arguments, shape = cone.parts[1], cone.shape
    values = arguments.value.reshape(-1, cone.sites)
    reach = zoom * np.bincount(arguments.row % cone.sites, np.abs(arguments.data), cone.sites)
    if shape.function == "exp":
        return np.asarray(CONIC.flat * reach < 1)
    from_origin = values[0] if shape.restricted else np.linalg.norm(values, axis=0)
    return np.asarray(CONIC.flat * reach < from_origin)


def _tangent(cone: Cone, zoom: float) -> Rows:
    """For each site, the room between the bound and the function's tangent, in steps of `zoom`."""
    shape, (bound, arguments) = cone.shape, cone.split(cone.rows.value)
    value = function_value(shape, arguments)
    if shape.function == "pow":
        slopes = shape.degree * value / arguments
    else:
        slopes = FUNCTIONS[shape.function].partials(arguments)[0]
    sign = (1 if shape.curvature == CONVEX else -1) / np.abs(cone.parts[0].data)
    terms = cone.rows.times((sign * np.vstack([np.ones(cone.sites), -slopes])).ravel())
    room = np.minimum(sign * (bound - value) / zoom, CONIC.far)
    return Rows(room, terms.data, terms.row % cone.sites, terms.column)


def _curved(cone: Cone, zoom: float) -> list[Membership]:
    rows, found = cone.rows, []
    part, site = np.divmod(rows.row, cone.sites)
    values = rows.value.reshape(-1, cone.sites).T
    for kind, weights, exponent in _forms(cone.shape, values.shape[1] - 1):
        row, entry = np.nonzero(weights[:, part])
        own = Rows(
            (values @ weights[:, :-1].T + weights[:, -1]).ravel(),
            zoom * weights[row, part[entry]] * rows.data[entry],
            site[entry] * len(weights) + row,
            rows.column[entry],
        )
        found.append(Membership(kind, own, 1 if kind == "nonneg" else len(weights), exponent))
    return found


def cone_constraints(cone: Cone, step: Any) -> list[Any]:
    return [membership.constraint(step) for membership in memberships(cone)]


def function_value(shape: Shape, arguments: Array) -> Array:
    """At each site, given `arguments` of shape (count, sites)."""
    if shape.function == "pow":
        return np.asarray(np.abs(arguments[0]) ** shape.degree)
    return np.ravel(FUNCTIONS[shape.function].value(arguments))
