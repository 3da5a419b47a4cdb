"""Names convex requirements that cannot hold together."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain
from typing import Any

import cvxpy as cp
import numpy as np

from scvx.conic.certificate import proves_infeasible
from scvx.conic.extensions import Extensions
from scvx.conic.modelling import affine, cone_constraints
from scvx.conic.settings import CONIC
from scvx.descent.context import Context
from scvx.search.candidate import Proof
from scvx.transcription.iterate import Iterate

_DYNAMICS = "\0"
"""Stands for the dynamics among the names, since a requirement may be called `dynamics` too."""


def find_conflict(context: Context, iterate: Iterate, dynamics: bool) -> Proof | None:
    """With names of which none can be spared, if time allows. It may use the `dynamics`."""
    named = _constraints(context, iterate, dynamics)
    shared = named.pop("", [])
    if context.mission.grid.continuous:  # Those rows describe this grid, and there are others.
        shared = []

    def contradict(names: list[str]) -> bool:
        constraints = [*shared, *chain(*(named[name] for name in names))]
        return proves_infeasible(constraints)

    names = list(named)
    if not names or not contradict(names):
        return None
    # Drops whatever the contradiction survives without: half the names at a time, then fewer.
    size = len(names)
    while size > 1:
        size = (size + 1) // 2
        for group in [names[i : i + size] for i in range(0, len(names), size)]:
            rest = [name for name in names if name not in group]
            if rest and context.budget.seconds_left > 0 and contradict(rest):
                names = rest
    conflict = tuple("dynamics" if name == _DYNAMICS else name for name in names)
    return Proof(context, conflict, uses_dynamics=_DYNAMICS in names)


def _constraints(context: Context, iterate: Iterate, dynamics: bool) -> dict[str, list[Any]]:
    """What is exact in the subproblem, by name. What nobody wrote has the empty name."""
    step = cp.Variable(context.structure.layout.size)
    named: dict[str, list[Any]] = defaultdict(list)
    cones = [cone for cone in iterate.cones if cone.exact]
    for role in ("nonneg", "equal"):
        block, owners = getattr(iterate.rows, role), getattr(context.structure.names, role)
        # The rows that define the totals hold linearized dynamics, and no constraint reads those.
        defining = block.row[np.isin(block.column, context.structure.layout.totals)]
        exact = ~np.isin(range(len(block)), defining)
        for owner in dict.fromkeys(owners[exact].tolist()):
            rows = block.select(exact & (owners == owner))
            named[owner].append(affine(rows, step) >= -CONIC.give)
            if role == "equal":
                named[owner].append(affine(rows, step) <= CONIC.give)
            # Only the cones that the rows read: any other belongs to the cost or to a margin.
            read = rows.column
            for cone in reversed(cones):
                if np.isin(cone.parts[0].column, read).any():
                    named[owner] += cone_constraints(cone, step)
                    read = np.append(read, cone.parts[1].column)
    if dynamics:
        named[_DYNAMICS] += [cp.abs(affine(iterate.rows.defects, step)) <= CONIC.give]
    extensions = Extensions(context.mission, context.structure.layout, step)
    extensions.centre(iterate)
    for name, constraints in extensions.constraints.items():
        named[name] += constraints
    return named
