"""A start from a mixed-integer linear program, for missions whose dynamics are linear.

The program is a relaxation: cones become polyhedra around them, and a predicate that is not convex
counts as true. So if it has no solution, neither has the mission.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.conic.calls import feasibility
from scvx.conic.settings import CONIC
from scvx.descent.context import Context
from scvx.mission.mission import Array
from scvx.transcription.bounds import implied_box, largest
from scvx.transcription.circuit import Circuit
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Cone, Mask, Rows
from scvx.transcription.settings import TRANSCRIPTION

_GIVE = 1e-5
"""By which every row is loosened."""
_FAR, _DEEPEST = 100.0, 1e4
"""The first stands in for the most that a margin can fail by, where that is above the second."""
_LEAST_ENTRY = 1e-9
"""HiGHS drops a smaller one from its matrix."""
_BRANCH_NODES, _MOST_CHOICES = 2000, 4000
"""With more integer unknowns, even the first node of the branch and bound takes too long."""
_DIAGONALS = 4
"""Arguments of a cone between which there are diagonal tangents."""
_RADII = (0.03, 0.1, 0.3, 1.0)
"""Where a power gets its tangents."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    points: Array | None
    infeasible: bool


def solve_relaxation(context: Context, iterate: Iterate) -> Relaxed:
    answer, program = _solve(context, iterate), context.structure.program
    if answer.infeasible and any(
        row.opposed for row in (*program.nodes.rows, *program.boundary.rows)
    ):
        # A start should keep the clearance of strict margins, but a proof cannot assume it.
        return _solve(context, iterate.raised(0.0, TRANSCRIPTION.strict_clearance))
    return answer


def _solve(context: Context, iterate: Iterate) -> Relaxed:
    circuit, size = context.structure.circuit, context.structure.layout.size
    equal = Rows.stack([iterate.rows.equal, iterate.rows.defects])
    cones = [cone for cone in iterate.cones if cone.exact and cone.shape.even]
    lower, upper = _box(iterate, equal, cones, size, passes=2 * len(iterate.points) + 3)
    depth = np.maximum(largest(iterate.rows.margins.times(-1.0), lower, upper), 0)
    exact = context.structure.exact_margins
    bounded = bool((depth[exact] <= _DEEPEST).all())
    depth = np.where(depth <= _DEEPEST, depth, _FAR)

    # After the step come the circuit's nodes: each is 1 only if it holds.
    holds = Rows.unit(-np.ones(len(depth)), size + np.arange(len(depth)))
    nonneg = Rows.stack(
        [
            iterate.rows.nonneg,
            *(cut for cone in cones for cut in _tangents(cone)),
            (iterate.rows.margins + holds.times(-depth)).select(exact),
        ]
    )
    width = size + circuit.size
    gates, choices = _logic(circuit, size)
    least = np.concatenate([lower, np.zeros(circuit.size)])
    least[size:][-1:] = 1.0
    most = np.concatenate([upper, np.ones(circuit.size)])
    if (least > most).any() or choices.sum() > _MOST_CHOICES:
        return Relaxed(None, infeasible=False)
    x = cp.Variable(width, bounds=[least, most])
    constraints = [equal.value + equal.matrix(width) @ x == 0]
    constraints += [nonneg.value + nonneg.matrix(width) @ x >= -_GIVE] if len(nonneg) else []
    constraints += [gates @ x >= 0] if gates.shape[0] else []
    constraints += [x[choices] == cp.Variable(choices.sum(), boolean=True)] if choices.any() else []
    limits = {
        "mip_max_nodes": _BRANCH_NODES,
        "time_limit": max(context.budget.seconds_left, 0),
    }
    answer = feasibility(constraints, cp.HIGHS, limits)
    if answer.status != cp.OPTIMAL:
        # HiGHS gives no certificate, so it is believed only where its tolerances cannot matter.
        rows, room = Rows.stack([equal, nonneg]), np.maximum(-least, most)
        dropped = (rows.data != 0) & (np.abs(rows.data) < _LEAST_ENTRY)
        lost = np.abs(rows.data[dropped]) * room[rows.column[dropped]]
        sound = bounded and bool((lost < CONIC.give).all())
        sound &= bool((np.fmax(least, -most) <= _DEEPEST).all())
        return Relaxed(None, infeasible=answer.status == cp.INFEASIBLE and sound)
    moved = context.transcription.moved(iterate, np.ravel(answer.values[x.id]))
    return Relaxed(moved.points, infeasible=False)


def _box(
    iterate: Iterate, equal: Rows, cones: list[Cone], size: int, passes: int
) -> tuple[Array, Array]:
    """Bounds on the step, wide enough that rounding in them cuts nothing off."""
    rows = Rows.stack([iterate.rows.nonneg, equal, equal.times(-1.0)])
    lower, upper = implied_box(replace(rows, value=rows.value + _GIVE), cones, size, passes)
    for cone in cones:  # No solution needs an atom above its function's largest value.
        reach = np.maximum(*(largest(cone.rows.times(sign), lower, upper) for sign in (1.0, -1.0)))
        present, arguments = cone.split(cone.rows.value)[0], cone.split(reach)[1]
        most = np.linalg.norm(arguments, axis=0) ** cone.shape.degree - present
        columns = cone.parts[0].column
        upper[columns] = np.fmin(upper[columns], most)
    return lower, upper


def _tangents(cone: Cone) -> Iterator[Rows]:
    """Planes under `|arguments| ^ degree`, along each axis and each diagonal of two."""
    count, degree = len(cone.rows) // cone.sites - 1, cone.shape.degree
    part = np.arange(len(cone.rows)) // cone.sites
    bound, *arguments = (cone.rows.select(part == i) for i in range(count + 1))
    lines = list(arguments)
    for a, b in combinations(arguments[:_DIAGONALS], 2):
        lines += [(a + b.times(sign)).times(0.5**0.5) for sign in (1.0, -1.0)]
    for radius in (1.0,) if degree == 1 else _RADII:
        slope = degree * radius ** (degree - 1)
        for line in lines:
            for sign in (1.0, -1.0):
                cut = bound + line.times(sign * slope)
                yield replace(cut, value=cut.value + (degree - 1) * radius**degree)


def _logic(circuit: Circuit, first: int) -> tuple[sparse.csr_array, Mask]:
    """Rows that are not negative where each gate is at most its inputs; the integer unknowns."""
    width = first + circuit.size
    identity = sparse.eye_array(circuit.size, width, k=first, format="csr")
    rows, choices = [sparse.csr_array((0, width))], np.zeros(width, dtype=bool)
    for layer in circuit.layers:
        inputs, gates = identity[layer.inputs], identity[layer.gates]
        if layer.conjunctive:
            rows.append(inputs - gates[layer.owner])
        else:
            members = sparse.eye_array(len(layer.gates), format="csr")[layer.owner].T
            rows.append(members @ inputs - gates)
            choices[first + layer.inputs] = True
    return sparse.vstack(rows, format="csr"), choices
