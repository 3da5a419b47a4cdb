"""The CasADi functions of one point or one interval. They depend on the expressions alone."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from dgmsr.expression import Expression, Name
from dynamics.shooting import Shooting
from dynamics.steps import point_names
from dynamics.symbolic import Kernel
from scvx.transcription.between import ChainRule
from scvx.transcription.collocation.kernels import SmoothStages
from scvx.transcription.program import Program, Stage, at_end
from scvx.transcription.stage import StageFunction

Keep = Callable[..., Any]
"""`keep(build, *arguments)` gives `build(*arguments)`, or what equal arguments gave before."""


class Kernels:
    def __init__(self, program: Program, keep: Keep) -> None:
        model, names, constants = program.model, point_names(program.model), program.constants
        moving = {variable.name for variable in model.variables} | {"t"}
        ends = [at_end(name, end, moving) for end in ("initial", "final") for name in names]
        ends += [Name(f"integral:{i}") for i in range(len(program.integrands.rows))]
        ends += [Name(f"robustness:{i}") for i in range(len(program.robustness))]
        jumps = tuple(program.grid.jumps.tolist())
        self.shooting: Shooting = keep(
            Shooting, model, constants, program.held, jumps, program.linear
        )

        def function(stage: Stage, inputs: tuple[Expression, ...] = names) -> StageFunction:
            found: StageFunction = keep(StageFunction, stage, inputs, constants)
            return found

        self.nodes, self.integrands = function(program.nodes), function(program.integrands)
        self.between = function(program.between)
        self.boundary = function(program.boundary, tuple(ends))
        sources = tuple(row.source for row in program.integrands.rows)
        self.exact_integrands: Kernel = keep(_unlifted, sources, names, constants)
        """With no call lifted."""
        reach, states, width = self.shooting.mask.copy(), model.state_size, len(names)
        reach[:, width - 1 :: width] &= program.free_time
        self.defects = reach[:states] | np.eye(states, 2 * width, width, dtype=bool)
        """The structural non-zeros of an interval's defects, in its two nodes."""
        self.sampled = ChainRule(self.between.kernel.mask, reach)
        self.integrated = ChainRule(self.integrands.kernel.mask, reach)
        self.exactly_integrated = ChainRule(self.exact_integrands.mask, reach)
        self._smooth = program, names, ends

    @staticmethod
    def key(program: Program) -> Hashable:
        """All of a program that its kernels depend on."""
        stages = program.nodes, program.integrands, program.between, program.boundary
        flight = program.held, tuple(program.grid.jumps), program.linear, program.free_time
        return program.model, program.constants, stages, flight, len(program.robustness)

    @cached_property
    def smooth(self) -> SmoothStages:
        """With second derivatives, for Newton's method."""
        return SmoothStages(*self._smooth)


def _unlifted(*arguments: Any) -> Kernel:
    rows, inputs, constants = arguments
    return Kernel.of(rows, inputs, constants, {}, mirrored=True)
