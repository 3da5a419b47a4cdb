"""Evaluates a stage's rows and atoms at its sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgmsr.expression import Expression
from dynamics.symbolic import Kernel
from scvx.mission.mission import Array
from scvx.transcription.program import Stage
from scvx.transcription.rows import Block, Cone, Indices

CONTESTED = 3e-5
"""Taken off a contested margin, scaled: well above the verifier's tolerance, and small in cost."""


@dataclass(frozen=True, eq=False)
class StageScales:
    """The size of a typical change in each row, and in each input and atom."""

    rows: Array
    inputs: Array


class StageFunction:
    """The stage's own rows come first; then, for each atom, its variable and its arguments."""

    def __init__(
        self, stage: Stage, inputs: Sequence[Expression], constants: Sequence[Expression]
    ) -> None:
        self.stage, self.width = stage, len(inputs)
        rows = [row.expression for row in stage.rows]
        self._spans = []
        for atom in stage.atoms:
            self._spans.append(range(len(rows), len(rows) + 1 + len(atom.arguments)))
            rows += [atom.name, *atom.arguments]
        self._clearance = np.zeros(len(rows))
        self._clearance[: len(stage.rows)] = [CONTESTED * row.contested for row in stage.rows]
        derived: dict[Expression, Expression] = {atom.name: atom.call for atom in stage.atoms}
        self.kernel = Kernel.of(rows, inputs, constants, derived)

    def scales(self, samples: Array, constants: Array, inputs: Array) -> StageScales:
        """Scales that give each row a gradient of about 1 at `samples` (count, width)."""
        _, jacobian = self.kernel(samples, constants)
        inputs = np.concatenate([inputs, np.zeros(len(self._spans))])

        def typical(which: Sequence[int]) -> Array:
            slopes = np.sort(np.linalg.norm(jacobian[:, which] * inputs, axis=2), axis=0)
            median = slopes[len(slopes) // 2]
            return np.asarray(np.where(median > 0, median, slopes[-1]))

        rows = np.ones(jacobian.shape[1])
        for i, (atom, span) in enumerate(zip(self.stage.atoms, self._spans, strict=True)):
            if atom.shape.degree:
                rows[span[1:]] = typical(span[1:]).max() or 1.0
            rows[span[0]] = inputs[self.width + i] = rows[span[1]] ** atom.shape.degree
        own = typical(range(len(self.stage.rows)))
        rows[: len(own)] = np.where(own > 0, own, 1.0)
        return StageScales(rows, inputs)

    def unscaled(self) -> StageScales:
        return StageScales(*map(np.ones, self.kernel.mask.shape))

    def block(
        self, points: Array, constants: Array, scales: StageScales, columns: Indices
    ) -> Block:
        """Scaled rows at `points` (sites, width), in the scaled inputs and atoms."""
        value, jacobian = self.kernel(points, constants)
        jacobian *= scales.inputs / scales.rows[:, None]
        return Block(value / scales.rows - self._clearance, jacobian, self.kernel.mask, columns)

    def cones(self, block: Block) -> list[Cone]:
        pairs = zip(self.stage.atoms, self._spans, strict=True)
        return [Cone(a.shape, block.rows(span), len(block.value), a.exact) for a, span in pairs]
