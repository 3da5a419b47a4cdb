"""The whole mission's and-or graph, over the margins in the order of their rows.

That order is: at the nodes, at the boundary, between the nodes, of smooth specs, and of times.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from dgmsr.monitor import Monitor
from scvx.mission.mission import Mission
from scvx.mission.timed import Timed
from scvx.transcription import between
from scvx.transcription.circuit import Circuit
from scvx.transcription.clock import Clock, Lag
from scvx.transcription.continuous import Encoder, Truth
from scvx.transcription.program import Inside, Program
from scvx.transcription.wiring import Node, Wiring

Leaves = Sequence[int | None]


def wire(program: Program, mission: Mission) -> tuple[Circuit, list[Lag]]:
    """The graph, and the comparisons of times that it was offered."""
    count, intervals = program.grid.nodes, program.grid.nodes - 1
    at_nodes, at_ends = program.nodes.having("margin"), program.boundary.having("margin")
    sampled = between.SAMPLES * intervals
    sizes = len(at_nodes) * count, len(at_ends), len(program.between.rows) * sampled
    ends, samples, specs, total = np.cumsum([*sizes, len(program.smooth_specs)]).tolist()
    wiring, clock = Wiring(total), Clock(mission.grid)
    first = {row: i * count for i, row in enumerate(at_nodes)}
    only = {row: ends + i for i, row in enumerate(at_ends)}

    def literal(rows: Leaves, places: dict[int, int], leaf: int, step: int) -> Node:
        row = rows[leaf]
        return None if row is None else places[row] + step

    def sample(row: int, interval: int, which: int) -> int:
        return int(samples + row * sampled + which * intervals + interval)

    def half(rows: Leaves, interval: int, which: Iterable[int], leaf: int, _: int) -> Node:
        row = rows[leaf]
        return None if row is None else wiring.gate(True, (sample(row, interval, i) for i in which))

    def by_phase(
        monitor: Monitor, margin: Callable[[int, int], Node], node: int | None = None
    ) -> Callable[[int, int], Truth]:
        """`margin`, but for the leaves that the phase decides: that of the step, or of `node`."""
        truths = [mission.truth_by_phase(leaf) for leaf in monitor.leaves]

        def decided(leaf: int, step: int) -> Truth:
            if (known := truths[leaf]) is None:
                return margin(leaf, step)
            return None if known[mission.grid.phase_at[step if node is None else node]] else False

        return decided if any(truths) else margin

    def continuous(tree: Timed, monitor: Monitor, rows: Leaves, inside: Sequence[Inside]) -> Node:
        at = partial(literal, rows, first)
        jumps = mission.grid.jumps.tolist() if mission.grid.phases else None
        decided = by_phase(monitor, at)

        def during(leaf: int, interval: int, side: int) -> Truth:
            own, which = inside[leaf], list(between.HALVES[side])
            if mission.truth_by_phase(monitor.leaves[leaf]):
                return decided(leaf, interval)
            if not own.rows:
                return wiring.gate(True, [at(leaf, interval), at(leaf, interval + (not own.held))])
            parts: list[Node] = []
            if not (own.open or (side and own.held)):  # The node's own row is the better model.
                parts.append(at(leaf, interval + side))
                which.pop(-side)
            parts += [sample(row, interval, i) for row in own.rows for i in which]
            return wiring.gate(True, parts)

        held = (leaf for leaf, own in enumerate(inside) if own.held)
        strict = (leaf for leaf, own in enumerate(inside) if own.open)
        root = Encoder(wiring, clock, count, decided, during, held, strict, jumps).formula(tree)
        # Where this grid cannot meet the formula, a margin that always fails says so.
        return wiring.lag(Lag(0, 0, mission.grid.longest)) if root is False else root

    def roots() -> Iterator[Node]:
        yield from range(specs, total)
        for requirement, rows, kept, inside in zip(
            mission.requirements, program.margins, program.enforced, program.inside, strict=True
        ):
            if mission.grid.continuous and requirement.timed:
                yield continuous(requirement.timed, requirement.monitor, rows, inside)
            elif rows:
                places = only if requirement.kind == "boundary" else first
                margin = by_phase(requirement.monitor, partial(literal, rows, places))
                yield wiring.formula(requirement.monitor.root, margin)
            if kept and requirement.pointwise:
                for interval in range(*requirement.span):
                    for which in between.HALVES * (interval not in mission.grid.jumps):
                        own, margin = requirement.pointwise, partial(half, kept, interval, which)
                        yield wiring.formula(own.root, by_phase(own, margin, interval))

    return wiring.circuit(roots()), list(wiring.lags)
