"""The whole mission's and-or graph, over the margins in the order of their rows.

That order is: at the nodes, at the boundary, between the nodes, of smooth specs, and of times.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from scvx.mission.mission import Mission
from scvx.mission.timed import invariant
from scvx.transcription import between
from scvx.transcription.circuit import Circuit
from scvx.transcription.clock import Clock, Lag
from scvx.transcription.encoder import Encoder, LeafMargins
from scvx.transcription.program import LeafRows, Program
from scvx.transcription.semantics import ContinuousSemantics, NodeSemantics
from scvx.transcription.wiring import FALSE, TRUE, Wiring


class Graph(NamedTuple):
    circuit: Circuit
    lags: list[Lag]
    """The comparisons of times that it uses."""
    clock: Clock
    """Tells whether the graph also serves nodes at other times."""


def timing(mission: Mission) -> Hashable:
    """What a graph depends on, beyond the program, its `outline` and the answers of its clock."""
    grid, requirements = mission.grid, mission.requirements
    spans = tuple(r.span for r in requirements)
    if any(r.formula.timed and not r.continuous for r in requirements):
        return spans, grid
    if any(r.continuous for r in requirements):
        return spans, replace(grid, fractions=None)
    return spans, grid.nodes, grid.free


def wire(program: Program, mission: Mission) -> Graph:
    grid, count, intervals = mission.grid, mission.grid.nodes, mission.grid.nodes - 1
    at_nodes, at_ends = program.nodes.having("margin"), program.boundary.having("margin")
    sampled = between.SAMPLES * intervals
    sizes = len(at_nodes) * count, len(at_ends), len(program.between.rows) * sampled
    ends, samples, specs, total = np.cumsum([*sizes, len(program.smooth_specs)]).tolist()
    by_node = {row: i * count for i, row in enumerate(at_nodes)}
    by_end = {row: ends + i for i, row in enumerate(at_ends)}

    def margins(rows: LeafRows, places: dict[int, int]) -> LeafMargins:
        at = TRUE if rows.node is None else places[rows.node]
        own = [at] if rows.held else [at, at + (at != TRUE)]
        halves = [own, own]
        for side, which in enumerate(map(list, between.HALVES if rows.between else ())):
            halves[side] = [] if rows.open else own[side : side + 1]
            if halves[side]:  # The node's own row is a better model than the sample there.
                which.pop(-side)
            halves[side] += [
                samples + r * sampled + i * intervals for r in rows.between for i in which
            ]
        return LeafMargins(at, halves, rows.held, rows.open, rows.by_phase)

    wiring, roots = Wiring(total), [*range(specs, total)]
    instants = ContinuousSemantics(grid, wiring)
    nodes, continuous = Encoder(wiring, NodeSemantics(grid)), Encoder(wiring, instants)
    for requirement, rows in zip(mission.requirements, program.leaves, strict=True):
        places = by_end if requirement.kind == "boundary" else by_node
        tree, leaves = requirement.tree, [margins(each, places) for each in rows]
        if requirement.continuous:
            # If this grid cannot meet the formula, a margin that always fails asks for another.
            root = continuous.formula(tree, leaves)
            roots.append(wiring.lag(Lag(0, 0, grid.longest)) if root == FALSE else root)
            continue
        roots.append(nodes.formula(tree, leaves))
        if requirement.enforced and requirement.pointwise:
            roots += nodes.throughout(invariant(tree), leaves, range(*requirement.span))
    # No step can change what is false at the nodes. The verifier reports it.
    circuit = wiring.circuit(wiring.all(root for root in roots if root != FALSE))
    lags = list(compress(wiring.lags, circuit.used[total:]))
    used = np.append(circuit.used[:total], np.ones(len(lags), bool))
    return Graph(replace(circuit, used=used), lags, instants.clock)
