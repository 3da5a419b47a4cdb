"""What is compiled once for a program: its functions, its unknowns and its logic."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from dgmsr.expression import Name
from dynamics.shooting import Shooting, point_names
from scvx.mission.mission import Mission
from scvx.transcription import between
from scvx.transcription.circuit import Circuit
from scvx.transcription.program import Program, at_end
from scvx.transcription.rows import Indices
from scvx.transcription.stage import StageFunction
from scvx.transcription.wiring import Node, Wiring


class Structure:
    """The step's entries are the nodes' variables, then the atoms and totals derived from them."""

    def __init__(self, program: Program, mission: Mission) -> None:
        self.program = program
        names, constants = point_names(program.model), program.constants
        moving = {variable.name for variable in program.model.variables} | {"t"}
        ends = [at_end(name, end, moving) for end in ("initial", "final") for name in names]
        totals = [Name(f"integral:{i}") for i in range(len(program.integrands.rows))]
        totals += [Name(f"robustness:{i}") for i in range(len(program.robustness))]
        self.shooting = Shooting(program.model, constants, program.hold)
        self.nodes = StageFunction(program.nodes, names, constants)
        self.integrands = StageFunction(program.integrands, names, constants)
        self.between = StageFunction(program.between, names, constants)
        self.boundary = StageFunction(program.boundary, ends + totals, constants)
        self.quadrature = np.array([1.0] if program.model.discrete else [1 / 6, 4 / 6, 1 / 6])
        """Weights of evenly spaced points of an interval. Simpson's rule is exact for the
        square of a held control."""

        self.size = 0
        count, intervals = program.count, program.count - 1
        self.points = np.full((count, len(names)), -1)
        """Each node's entries in the step. A fixed time has none."""
        width = len(names) - (not program.free_time)
        self.points[:, :width] = self._allot(count, width)
        self.primary = self.size
        self.metric = np.ones(self.primary)
        """Each entry's first share of the proximal weight. A control in which the dynamics are
        linear needs little: what it does shows in the states."""
        controls = slice(program.model.state_size, -1)
        self.metric[self.points[:, controls]] = np.where(self.shooting.curved[controls], 1, 1e-3)
        self.pairs = np.hstack([self.points[:-1], self.points[1:]])
        self.node_columns = np.hstack([self.points, self._allot(count, len(program.nodes.atoms))])
        sites = np.tile(self.pairs, (len(self.quadrature), 1))
        atoms = self._allot(len(self.quadrature) * intervals, len(program.integrands.atoms))
        self.integrand_columns = np.hstack([sites, atoms])
        self.totals = self._allot(1, len(totals))[0]
        atoms = self._allot(1, len(program.boundary.atoms))[0]
        self.boundary_columns = np.concatenate([*self.points[[0, -1]], self.totals, atoms])[None]
        self.reciprocals = {
            smooth: self._allot(len(smooth.rows), count).ravel()
            for smooth in program.robustness
            if smooth.concave
        }
        """For each predicate of a maximized D-GMSR, its present margin over its next."""
        self.circuit = _wire(program, mission)

    def _allot(self, sites: int, each: int) -> Indices:
        start, self.size = self.size, self.size + sites * each
        return np.arange(start, self.size).reshape(sites, each)


def _wire(program: Program, mission: Mission) -> Circuit:
    """The logic over the margins: those of the nodes, the boundary, the samples, the specs."""
    count, intervals = program.count, program.count - 1
    at_nodes, at_ends = program.nodes.having("margin"), program.boundary.having("margin")
    sampled = between.SAMPLES * intervals
    ends, samples, specs, total = np.cumsum(
        [
            len(at_nodes) * count,
            len(at_ends),
            len(program.between.rows) * sampled,
            len(program.smooth_specs),
        ]
    ).tolist()
    wiring = Wiring(total)
    first = {row: i * count for i, row in enumerate(at_nodes)}
    only = {row: ends + i for i, row in enumerate(at_ends)}

    def literal(rows: Sequence[int | None], places: dict[int, int], leaf: int, step: int) -> Node:
        row = rows[leaf]
        return None if row is None else places[row] + step

    def half(rows: Sequence[int | None], interval: int, which: range, leaf: int, _: int) -> Node:
        row = rows[leaf]
        if row is None:
            return None
        return wiring.gate(
            True, [samples + row * sampled + i * intervals + interval for i in which]
        )

    def roots() -> Iterator[Node]:
        yield from range(specs, total)
        for requirement, rows, kept in zip(
            mission.requirements, program.margins, program.enforced, strict=True
        ):
            if rows:
                places = only if requirement.kind == "boundary" else first
                yield wiring.formula(requirement.monitor.root, partial(literal, rows, places))
            if kept and requirement.pointwise:
                for interval in range(*requirement.span):
                    for which in between.HALVES:
                        root = requirement.pointwise.root
                        yield wiring.formula(root, partial(half, kept, interval, which))

    return wiring.circuit(roots())
