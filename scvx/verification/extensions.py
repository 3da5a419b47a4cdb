"""A user's CVXPY constraints and costs, judged by building them on constants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from scvx.errors import ProblemError
from scvx.mission.mission import Array, Extension, Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.findings import Check
from scvx.verification.sampling import defined
from scvx.verification.tolerances import node_tolerances, rounding, smaller_change


@np.errstate(all="ignore")
def extension_cost(mission: Mission, nodes: Trajectory) -> float:
    """The sum of the mission's CVXPY cost terms, in the user's units; 0 if it has none."""
    costs = [cost for e in mission.extensions if e.kind == "cost" for cost in _build(e, nodes)]
    return float(sum(np.sum(getattr(cost, "value", cost)) for cost in costs))


@np.errstate(all="ignore")
def check_extension(extension: Extension, nodes: Trajectory) -> Check:
    found = defined(np.hstack([[], *map(_margins, _build(extension, nodes))]))
    margin = float(found.min(initial=np.inf)) + 0.0
    if margin >= 0:
        return Check(extension.name, "extension", True, margin, 0.0)
    allowed = _tolerances(extension, nodes)
    satisfied = bool((found + allowed >= 0).all())
    worst = np.argmin(found if satisfied else np.where(found + allowed < 0, found, 0))
    shortfall, tolerance = 0.0 if satisfied else -float(found[worst]), float(allowed[worst])
    return Check(extension.name, "extension", satisfied, margin, shortfall, tolerance=tolerance)


def _build(extension: Extension, nodes: Trajectory) -> list[Any]:
    built = extension.build({name: cp.Constant(nodes[name]) for name in [*nodes.model.slices, "t"]})
    parts = list(built) if isinstance(built, list | tuple) else [built]
    if any(hasattr(part, "variables") and part.variables() for part in parts):
        raise ProblemError(
            f"{extension.name}: it has CVXPY variables of its own, which a trajectory does not "
            "hold, so it cannot be verified; declare them as controls of the vehicle"
        )
    if extension.kind == "constraint":
        # Outside its domain an atom still has a value: inv_pos(-1) is -1.
        parts += [limit for part in parts for side in part.args for limit in _domain(side)]
    return parts


def _domain(expression: Any) -> list[Any]:
    return [limit for limit in expression.domain if isinstance(limit, cp.constraints.Inequality)]


def _margins(constraint: Any) -> Array:
    """One margin for each element of a comparison, and one for a whole cone."""
    if isinstance(constraint, cp.constraints.Inequality):
        return -np.ravel(constraint.expr.value)
    if isinstance(constraint, cp.constraints.Equality):
        return -np.abs(np.ravel(constraint.expr.value))
    return -np.ravel(np.max(constraint.violation()))


def _tolerances(extension: Extension, nodes: Trajectory) -> Array:
    """For each margin, the most that its sides change when one variable moves by its tolerance."""

    def sides(move: Array | float) -> list[Array]:
        return [*map(_sides, _build(extension, replace(nodes, values=nodes.values + move)))]

    centres = sides(0.0)
    most = list(map(rounding, centres))
    for move in _moves(nodes):
        changes = map(smaller_change, centres, sides(move), sides(-move))
        most = list(map(np.maximum, most, changes))
    return np.hstack([part.max(axis=0) for part in most])


def _sides(constraint: Any) -> Array:
    """The numbers that each margin is made of, with shape (numbers, margins)."""
    if isinstance(constraint, cp.constraints.Inequality | cp.constraints.Equality):
        values = [np.broadcast_to(side.value, constraint.shape) for side in constraint.args]
        return np.array([value.ravel() for value in values], dtype=float)
    return np.hstack([np.ravel(side.value) for side in constraint.args])[:, None]


def _moves(nodes: Trajectory) -> Iterator[Array]:
    """Each column moved at all nodes, at every other, and by a ramp, to change differences too."""
    count, allowed = len(nodes.times), node_tolerances(nodes)
    for pattern in (np.ones(count), np.arange(count) % 2, nodes.times / nodes.times[-1]):
        for column in np.eye(allowed.shape[1]):
            yield np.outer(pattern, column) * allowed
