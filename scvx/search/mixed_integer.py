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

from scvx.conic.solvers import feasibility
from scvx.descent.run import Run
from scvx.mission.mission import Array
from scvx.transcription.bounds import implied_box, largest
from scvx.transcription.circuit import Circuit
from scvx.transcription.rows import Cone, Mask, Rows
from scvx.transcription.stage import CONTESTED
from scvx.transcription.transcription import Linearization

_GIVE = 1e-5
"""Every scaled inequality is loosened by this, so that a proof does not rest on rounding."""
_FAR = 100.0
"""Stands in for the most that a margin can fail by, where no bound says. That voids a proof."""
_NODES = 2000
"""Of the branch and bound. A count, unlike a time, gives the same answer on every machine."""


@dataclass(frozen=True, eq=False)
class Answer:
    points: Array | None
    infeasible: bool


def solve_relaxation(run: Run, model: Linearization) -> Answer:
    answer = _solve(run, model)
    if answer.infeasible and any(part.contested for part in run.mission.requirements):
        # A start should keep the clearance of contested margins, but a proof cannot assume it.
        margins = replace(model.margins, value=model.margins.value + CONTESTED)
        return _solve(run, replace(model, margins=margins))
    return answer


def _solve(run: Run, model: Linearization) -> Answer:
    circuit, size = run.circuit, run.transcription.structure.size
    equal = Rows.stack([model.equal, model.defects])
    cones = [cone for cone in model.cones if cone.exact and cone.shape.even]
    lower, upper = _box(model, equal, cones, size, passes=2 * len(model.points) + 3)
    depth = np.maximum(largest(model.margins.times(-1.0), lower, upper), 0)
    exact = run.transcription.exact_margins()
    bounded = bool(np.isfinite(depth[exact]).all())
    depth = np.where(np.isfinite(depth), depth, _FAR)

    # After the step come the circuit's nodes: each is 1 only if it holds.
    holds = Rows.unit(-np.ones(len(depth)), size + np.arange(len(depth)))
    nonneg = Rows.stack(
        [
            model.nonneg,
            *(cut for cone in cones for cut in _tangents(cone)),
            (model.margins + holds.times(-depth)).select(exact),
        ]
    )
    width = size + circuit.size
    gates, choices = _logic(circuit, size)
    least = np.concatenate([lower, np.zeros(circuit.size)])
    least[size:][-1:] = 1.0
    most = np.concatenate([upper, np.ones(circuit.size)])
    if (least > most).any():
        return Answer(None, infeasible=False)
    x = cp.Variable(width, bounds=[least, most])
    constraints = [equal.value + equal.matrix(width) @ x == 0]
    constraints += [nonneg.value + nonneg.matrix(width) @ x >= -_GIVE] if len(nonneg) else []
    constraints += [gates @ x >= 0] if gates.shape[0] else []
    constraints += [x[choices] == cp.Variable(choices.sum(), boolean=True)] if choices.any() else []
    limits = {"mip_max_nodes": _NODES, "time_limit": max(run.seconds_left / 3, 0.01)}
    answer = feasibility(constraints, cp.HIGHS, limits)
    if answer.status != cp.OPTIMAL:
        return Answer(None, infeasible=answer.status == cp.INFEASIBLE and bounded)
    points = run.transcription.move(model.points, np.ravel(answer.primal_vars[x.id]))
    return Answer(points, infeasible=False)


def _box(
    model: Linearization, equal: Rows, cones: list[Cone], size: int, passes: int
) -> tuple[Array, Array]:
    """Bounds on the step, wide enough that rounding in them cuts nothing off."""
    rows = Rows.stack([model.nonneg, equal, equal.times(-1.0)])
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
    for a, b in combinations(arguments[:4], 2):
        lines += [(a + b.times(sign)).times(0.5**0.5) for sign in (1.0, -1.0)]
    for radius in (1.0,) if degree == 1 else (0.03, 0.1, 0.3, 1.0):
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
