"""Names convex requirements that cannot hold together."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np

from scvx.conic.extensions import Extensions
from scvx.conic.solvers import feasibility
from scvx.conic.subproblem import cone_constraint
from scvx.descent.run import Run
from scvx.transcription.program import Role
from scvx.transcription.rows import Rows
from scvx.transcription.transcription import Linearization

_GIVE = 1e-6
"""Every scaled row is loosened by this, so that a proof does not rest on rounding."""


def find_conflict(run: Run, model: Linearization, dynamics: bool) -> tuple[str, ...]:
    """Names of which none can be spared, if time allows; empty where there is no conflict."""
    named = _constraints(run, model, dynamics)
    shared = named.pop("")

    def contradict(names: list[str]) -> bool:
        constraints = [*shared, *chain(*(named[name] for name in names))]
        return bool(feasibility(constraints, cp.CLARABEL, {}).status == cp.INFEASIBLE)

    names = list(named)
    if not names or not contradict(names):
        return ()
    # Drops whatever the contradiction survives without: half the names at a time, then fewer.
    size = len(names)
    while size > 1:
        size = (size + 1) // 2
        for group in [names[i : i + size] for i in range(0, len(names), size)]:
            rest = [name for name in names if name not in group]
            if rest and run.seconds_left > 0 and contradict(rest):
                names = rest
    return tuple(names)


def _constraints(run: Run, model: Linearization, dynamics: bool) -> dict[str, list[Any]]:
    """What is exact in the subproblem, by name. What nobody wrote has the empty name."""
    transcription = run.transcription
    size = transcription.structure.size
    step = cp.Variable(size)

    def affine(rows: Rows) -> Any:
        return rows.value + rows.matrix(size) @ step

    named: dict[str, list[Any]] = defaultdict(list)
    named[""] = [
        cone_constraint(cone, *map(affine, cone.parts)) for cone in model.cones if cone.exact
    ]
    groups: dict[Role, Rows] = {"nonneg": model.nonneg, "equal": model.equal}
    for role, rows in groups.items():
        known = transcription.owners(role)
        owners = np.array(known + [""] * (len(rows) - len(known)), dtype=object)
        for owner in dict.fromkeys(owners):
            values = affine(rows.select(owners == owner))
            named[owner] += [values >= -_GIVE] + [values <= _GIVE] * (role == "equal")
    if dynamics:
        named["dynamics"] += [cp.abs(affine(model.defects)) <= _GIVE]
    extensions = Extensions(run.mission, transcription.structure.points, step)
    extensions.centre(model.points, transcription.scales, transcription.cost_scale)
    for name, constraints in extensions.constraints.items():
        named[name] += constraints
    return named
