"""What the limits cost: the multipliers of one more subproblem, at the solution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dgmsr.monitor import Leaf
from scvx.conic.solvers import SolverStopped
from scvx.conic.subproblem import Weights
from scvx.descent.context import Context
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size
from scvx.errors import SetupError
from scvx.mission.mission import Array, Mission
from scvx.search.outcome import Multiplier, Outcome
from scvx.transcription.between import SAMPLES
from scvx.transcription.compiled import Compiled
from scvx.transcription.iterate import Iterate
from scvx.transcription.program import Role, Row, Stage

_LOOSENING = 1e-5
"""Of each scaled limit."""
_PROXIMAL = 0.01
_LEAST = 1e-3
"""That is reported: as a share of the cost, for a change of a limit by its scale."""


@np.errstate(all="ignore")
def multipliers(outcome: Outcome, compiled: Compiled) -> tuple[Multiplier, ...] | None:
    """Of the active inequalities, the greatest first. None without an optimum, or if the
    conic solver fails.

    Where rows repeat each other, as the ground and a landing on it do, multipliers are not unique.
    So every limit is loosened a little. That picks the least, which are the rates of loosening.
    """
    setup = outcome.setup
    if setup is None or setup.optimum is None:
        return None
    try:
        context = Context(outcome.verdict.mission, None, compiled, setup.grid, setup.scales)
    except SetupError:  # The result has moved to a machine without its solver.
        return None
    structure, mission = context.structure, context.mission
    optimum = context.transcription.linearize(setup.optimum, setup.resolution)
    room = _LOOSENING
    limits = [~np.isin(names, ["", *mission.bounds]) for names in structure.names[1::2]]
    loosened = optimum.raised(np.where(limits[0], room, 0), np.where(limits[1], room, 0))
    nonneg, margins = loosened.rows.nonneg, loosened.rows.margins
    size, heavy = cost_size(optimum), DESCENT.heavy_dynamics
    weights = Weights(1 / size, heavy, heavy, _PROXIMAL, context.transcription.metric)
    shares = structure.circuit.nearest(optimum.appeal)
    try:
        solution = context.subproblem.solve(loosened, shares, 0.0, weights)
    except (SolverStopped, KeyboardInterrupt):  # The solution is still worth having.
        return None
    if solution is None:
        return None

    def active(values: Array, found: Array) -> Array:
        """An interior-point solver leaves a trace of a multiplier on every row."""
        return found * (values < room / 2)

    offered = np.zeros(len(structure.circuit.used))
    found, step = solution.multipliers, solution.step
    offered[structure.circuit.used] = active(margins.at(step), found.margins) * (shares > 0)
    savings: Counter[tuple[str, Leaf]] = Counter()
    blocks: dict[Role, Array] = {"nonneg": active(nonneg.at(step), found.nonneg), "margin": offered}
    for role, values in blocks.items():
        start = 0
        for stage, row, sites, scale in _rows(context, optimum, role):
            total, start = values[start : start + sites].sum(), start + sites
            if total > _LEAST and row.owner not in mission.bounds:
                leaf = _leaf(mission, stage, row)
                if leaf and not leaf.equality:
                    savings[row.owner, leaf] += total * size * optimum.scales.cost / scale
    return tuple(Multiplier(*key, float(saving)) for key, saving in savings.most_common())


def _rows(context: Context, at: Iterate, role: Role) -> Iterator[tuple[Stage, Row, int, float]]:
    """The rows of a block in their order, each with its count of sites and its scale."""
    program, scales = context.structure.program, at.scales
    count = program.grid.nodes
    for stage, sites, own in (
        (program.nodes, count, scales.nodes),
        (program.boundary, 1, scales.boundary),
        (program.between, SAMPLES * (count - 1), scales.between),
    ):
        for i in stage.having(role):
            yield stage, stage.rows[i], len(stage.rows[i].only or range(sites)), own.rows[i]


def _leaf(mission: Mission, stage: Stage, row: Row) -> Leaf | None:
    """The comparison that a row stands for. A boundary row is found by its place."""
    owner = next((r for r in mission.requirements if r.name == row.owner), None)
    if owner is None:
        return None
    leaves = owner.monitor.leaves
    if owner.kind != "boundary":
        return next((leaf for leaf in leaves if leaf.margin.same(row.source)), None)
    own = [other for other in stage.rows if other.owner == row.owner]
    return leaves[own.index(row)] if len(own) == len(leaves) else None
