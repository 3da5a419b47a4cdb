"""A program with its kernels, its layout and its logic. It holds no data of any one mission."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from scvx.mission.mission import Array, Mission
from scvx.transcription import between
from scvx.transcription.arrangement import Blocks
from scvx.transcription.circuit import Circuit
from scvx.transcription.clock import Lag
from scvx.transcription.collocation.kernels import SmoothStages
from scvx.transcription.kernels import Kernels
from scvx.transcription.layout import Layout
from scvx.transcription.program import LeafRows, Program, Role, Row
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.times import spacing_rows


def quadrature(program: Program) -> Array:
    """Weights of evenly spaced points of an interval.

    Simpson's rule is exact for the square of a held control.
    """
    return np.array([1.0] if program.model.discrete else [1 / 6, 4 / 6, 1 / 6])


class Structure:
    def __init__(
        self,
        program: Program,
        mission: Mission,
        kernels: Kernels,
        layout: Layout,
        circuit: Circuit,
        lags: list[Lag],
    ) -> None:
        self.program, self.kernels, self.layout = program, kernels, layout
        self.circuit, self.lags, self.quadrature = circuit, lags, quadrature(program)
        self.shooting, self.exact_integrands = kernels.shooting, kernels.exact_integrands
        self.nodes, self.integrands = kernels.nodes, kernels.integrands
        self.between, self.boundary = kernels.between, kernels.boundary
        least = TRANSCRIPTION.least_steps if program.between.rows else 2
        self.least_steps = 1 if program.model.discrete else least
        self._grid = mission.grid
        self._requirements = [requirement.name for requirement in mission.requirements]

    @property
    def smooth(self) -> SmoothStages:
        return self.kernels.smooth

    def metric(self, times: Array) -> Array:
        """Each variable's first share of the proximal weight, on nodes at these times.

        A control in which the dynamics are linear needs little: what it does shows in the states.
        """
        metric, columns, grid = np.ones(self.layout.variables), self.layout.points, self._grid
        controls = slice(self.program.model.state_size, -1)
        curved = self.shooting.steps.curved[controls]
        metric[columns[:, controls]] = np.where(curved, 1, TRANSCRIPTION.linear_control)
        if grid.moving:  # A node beside a short interval has less room.
            lengths = np.diff(times) * (grid.nodes - 1) / times[-1]
            lengths[grid.jumps] = np.inf
            room = np.minimum(np.append(lengths, 1.0), np.append(1.0, lengths))
            metric[columns[:, -1]] = room.clip(TRANSCRIPTION.stretch[0], 1.0) ** -2
        return metric

    @cached_property
    def names(self) -> Blocks[NDArray[np.str_]]:
        """What the user calls each row. A row that nobody wrote has the empty name."""
        program, count = self.program, self.program.grid.nodes
        variables = [v.name for v in program.model.variables for _ in range(v.size)]
        ends = [self._value(k, variables[j]) for k, j in program.pinned]
        ends += [""] * sum(program.held) * len(program.grid.idle)
        spacing, limits = (len(rows) * program.free_time for rows in spacing_rows(self._grid))
        own = spacing + len(self.layout.totals)
        margins = [row.owner for row in self._rows("margin")]
        for row in program.between.rows:
            margins += [row.owner] * between.SAMPLES * (count - 1)
        margins += [self._requirements[smooth.requirement] for smooth in program.smooth_specs]
        return Blocks(
            np.array([row.owner for row in self._rows("equal")] + ends + [""] * own, str),
            np.array([row.owner for row in self._rows("nonneg")] + [""] * limits),
            np.full(program.model.state_size * (count - 1), "dynamics"),
            np.array(margins + [""] * len(self.lags), str)[self.circuit.used],
        )

    @cached_property
    def exact_margins(self) -> Mask:
        """Which margins are modelled without error, given the exact cones."""
        exact, used = np.array([row.exact for row in self._rows("margin")], bool), self.circuit.used
        return np.pad(exact, (0, len(used) - len(exact)))[used]

    def margins_of(self, leaves: Iterable[LeafRows]) -> Mask:
        """Which margins stand for these comparisons, at the nodes or between them."""
        found = np.zeros(len(self.circuit.used), dtype=bool)
        (nodes, sampled), rows = self._by_row(found), self.program.nodes.having("margin")
        for leaf in leaves:
            nodes[np.equal(rows, -1 if leaf.node is None else leaf.node)] = True
            sampled[list(leaf.between)] = True
        return found[self.circuit.used]

    def nodes_of(self, margins: Mask) -> Mask:
        """The nodes on which any of these margins depends."""
        offered = np.zeros(len(self.circuit.used), dtype=bool)
        offered[self.circuit.used] = margins
        nodes, sampled = self._by_row(offered)
        found, intervals = nodes.any(axis=0), sampled.any(axis=(0, 1))
        found |= np.append(intervals, False) | np.append(False, intervals)
        for lag in compress(self.lags, offered[len(offered) - len(self.lags) :]):
            found[[lag.later, lag.earlier]] = True
        return np.asarray(found)

    def _by_row(self, offered: Mask) -> tuple[Mask, Mask]:
        """Views of those at the nodes (rows, nodes), and between (rows, samples, intervals)."""
        program, count = self.program, self.program.grid.nodes
        end = len(program.nodes.having("margin")) * count
        shape = len(program.between.rows), between.SAMPLES, count - 1
        sampled = offered[end + len(program.boundary.having("margin")) :][: np.prod(shape)]
        return offered[:end].reshape(-1, count), sampled.reshape(shape)

    def _value(self, node: int, variable: str) -> str:
        """The key that gives a variable's value at a node."""
        grid = self.program.grid
        if variable == self.program.model.phase:
            return ""
        if node in (0, grid.nodes - 1):
            return f"{'final' if node else 'initial'}.{variable}"
        return f"{grid.phases[np.searchsorted(grid.spans[:, 1], node)].name}.final.{variable}"

    def _rows(self, role: Role) -> Iterator[Row]:
        """The rows of one role at the nodes and at the boundary, once for each site."""
        program = self.program
        for stage, sites in ((program.nodes, program.grid.nodes), (program.boundary, 1)):
            rows = (stage.rows[i] for i in stage.having(role))
            yield from (row for row in rows for _ in row.only or range(sites))
