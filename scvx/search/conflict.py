"""Names convex requirements that cannot hold together."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain
from typing import Any

import cvxpy as cp

from scvx.conic.cones import cone_constraint
from scvx.conic.extensions import Extensions
from scvx.conic.solvers import feasibility
from scvx.descent.context import Context
from scvx.search.settings import SEARCH
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Rows


def find_conflict(context: Context, iterate: Iterate, dynamics: bool) -> tuple[str, ...]:
    """Names of which none can be spared, if time allows; empty where there is no conflict."""
    named = _constraints(context, iterate, dynamics)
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
            if rest and context.budget.seconds_left > 0 and contradict(rest):
                names = rest
    return tuple(names)


def _constraints(context: Context, iterate: Iterate, dynamics: bool) -> dict[str, list[Any]]:
    """What is exact in the subproblem, by name. What nobody wrote has the empty name."""
    transcription = context.transcription
    size = context.structure.layout.size
    step = cp.Variable(size)

    def affine(rows: Rows) -> Any:
        return rows.value + rows.matrix(size) @ step

    named: dict[str, list[Any]] = defaultdict(list)
    named[""] = [
        cone_constraint(cone, *map(affine, cone.parts)) for cone in iterate.cones if cone.exact
    ]
    for role in ("nonneg", "equal"):
        rows, owners = getattr(iterate.rows, role), getattr(context.structure.names, role)
        for owner in dict.fromkeys(owners.tolist()):
            values = affine(rows.select(owners == owner))
            named[owner] += [values >= -SEARCH.conflict_give] + [values <= SEARCH.conflict_give] * (
                role == "equal"
            )
    if dynamics:
        named["dynamics"] += [cp.abs(affine(iterate.rows.defects)) <= SEARCH.conflict_give]
    extensions = Extensions(context.mission, context.structure.layout.points, step)
    extensions.centre(iterate.points, transcription.scales)
    for name, constraints in extensions.constraints.items():
        named[name] += constraints
    return named
