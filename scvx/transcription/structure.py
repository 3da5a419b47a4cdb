"""What is compiled once for a program: its functions, its unknowns and its logic."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dgmsr.expression import Name
from dynamics.shooting import Shooting
from dynamics.steps import point_names
from dynamics.symbolic import Kernel
from scvx.mission.mission import Mission
from scvx.mission.strategies import uses
from scvx.transcription import between
from scvx.transcription.clock import spacing_rows
from scvx.transcription.collocation.kernels import SmoothStages
from scvx.transcription.iterate import Blocks
from scvx.transcription.layout import Layout
from scvx.transcription.logic import wire
from scvx.transcription.program import Program, Role, Row, at_end
from scvx.transcription.rows import Mask
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.stage import StageFunction
from scvx.transcription.walls import rivals


class Structure:
    def __init__(self, program: Program, mission: Mission) -> None:
        self.program = program
        names, constants = point_names(program.model), program.constants
        moving = {variable.name for variable in program.model.variables} | {"t"}
        ends = [at_end(name, end, moving) for end in ("initial", "final") for name in names]
        totals = [Name(f"integral:{i}") for i in range(len(program.integrands.rows))]
        totals += [Name(f"robustness:{i}") for i in range(len(program.robustness))]
        self.shooting = Shooting(
            program.model, constants, program.held, program.grid.jumps, program.linear
        )
        self.nodes = StageFunction(program.nodes, names, constants)
        self.integrands = StageFunction(program.integrands, names, constants)
        sources = [row.source for row in program.integrands.rows]
        self.exact_integrands = Kernel.of(sources, names, constants, {}, mirrored=True)
        """With no call lifted."""
        least = TRANSCRIPTION.least_steps if program.between.rows else 2
        self.least_steps = 1 if program.model.discrete else least
        self.between = StageFunction(program.between, names, constants)
        self.boundary = StageFunction(program.boundary, ends + totals, constants)
        self.quadrature = np.array([1.0] if program.model.discrete else [1 / 6, 4 / 6, 1 / 6])
        """Weights of evenly spaced points of an interval. Simpson's rule is exact for the
        square of a held control."""
        self.layout = Layout(program, len(self.quadrature))
        self.metric = np.ones(self.layout.variables)
        """Each variable's first share of the proximal weight. A control in which the dynamics are
        linear needs little: what it does shows in the states."""
        controls = slice(program.model.state_size, -1)
        shares = np.where(self.shooting.steps.curved[controls], 1, TRANSCRIPTION.linear_control)
        self.metric[self.layout.points[:, controls]] = shares
        if program.grid.moving:  # A node beside a short interval has less room.
            lengths = np.diff(program.grid.times(program.grid.nodes - 1))
            lengths[program.grid.jumps] = np.inf
            lengths = np.pad(lengths, 1, "edge")
            room = np.minimum(np.minimum(lengths[:-1], lengths[1:]), 1.0)
            self.metric[self.layout.points[:, -1]] = room**-2
        self.circuit, self.lags = wire(program, mission)
        self._grid = mission.grid
        self.rivals = rivals(program, mission)[: None if uses(mission.settings, "walls") else 0]
        self.newton: dict[object, object] = {}
        """The nonlinear programs that have been built on this structure, with their solvers."""
        self._inputs = names, ends + totals
        self._requirements = [requirement.name for requirement in mission.requirements]

    @cached_property
    def chain_rule(self) -> between.ChainRule:
        unknown = self.layout.pairs[0] >= 0
        return between.ChainRule(self.between.kernel.mask, self.shooting.mask & unknown)

    @cached_property
    def smooth(self) -> SmoothStages:
        return SmoothStages(self.program, *self._inputs)

    @cached_property
    def names(self) -> Blocks[NDArray[np.str_]]:
        """What the user calls each row. A row that nobody wrote has the empty name."""
        program, count = self.program, self.program.grid.nodes
        variables = [v.name for v in program.model.variables for _ in range(v.size)]
        ends = [self._value(k, variables[j]) for k, j in program.pinned]
        ends += [""] * sum(program.held) * len(program.grid.idle)
        times = spacing_rows(self._grid, np.zeros(count), np.arange(count), 1.0)
        spacing, limits = (len(rows) * program.free_time for rows in times)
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
