"""Evaluates a stage's rows and atoms at its sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgmsr.expression import Expression
from dynamics.symbolic import Kernel
from scvx.mission.mission import Array
from scvx.transcription.program import Stage
from scvx.transcription.rows import Cone, Indices, Sites
from scvx.transcription.settings import TRANSCRIPTION


@dataclass(frozen=True, eq=False)
class StageScales:
    """The size of a typical change in each row, and in each input and atom."""

    rows: Array
    inputs: Array
    own: int
    """How many of the rows are the stage's own. The others belong to its atoms."""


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
        self.clearance = np.zeros(len(rows))
        self.clearance[: len(stage.rows)] = [
            TRANSCRIPTION.strict_clearance * row.opposed for row in stage.rows
        ]
        derived: dict[Expression, Expression] = {atom.name: atom.call for atom in stage.atoms}
        self.kernel = Kernel.of(rows, inputs, constants, derived)
        self._row, self._input = np.nonzero(self.kernel.mask)
        self._exponentials = [i for i, a in enumerate(stage.atoms) if a.shape.cone == "exponential"]

    def scales(self, samples: Array, constants: Array, inputs: Array) -> StageScales:
        """Scales that give each row a gradient of about 1 at `samples` (count, width)."""
        data = self.kernel.sparse(samples, constants)[1]
        inputs = np.concatenate([inputs, np.zeros(len(self._spans))])

        def typical(which: Sequence[int]) -> Array:
            squares = (data * inputs[self._input]) ** 2
            slopes = np.sort(np.sqrt(squares @ (self._row[:, None] == which)), axis=0)
            median = slopes[len(slopes) // 2]
            return np.asarray(np.where(median > 0, median, slopes[-1]))

        rows = np.ones(len(self.clearance))
        for i, (atom, span) in enumerate(zip(self.stage.atoms, self._spans, strict=True)):
            if atom.shape.degree:
                rows[span[1:]] = typical(span[1:]).max() or 1.0
            rows[span[0]] = inputs[self.width + i] = rows[span[1]] ** atom.shape.degree
        own = typical(range(len(self.stage.rows)))
        rows[: len(own)] = np.where(own > 0, own, 1.0)
        return StageScales(rows, inputs, len(own))

    def unscaled(self) -> StageScales:
        rows, inputs = map(np.ones, self.kernel.mask.shape)
        return StageScales(rows, inputs, len(self.stage.rows))

    def at(self, points: Array, constants: Array, scales: StageScales, columns: Indices) -> Sites:
        """Scaled rows at `points` (sites, width), in the scaled inputs and atoms."""
        value, data = self.kernel.sparse(points, constants)
        data *= scales.inputs[self._input] / scales.rows[self._row]
        value = value / scales.rows - self.clearance
        for i in self._exponentials:
            self._centre(i, value, data)
        return Sites(value, data, self.kernel.mask, columns)

    def _centre(self, i: int, value: Array, data: Array) -> None:
        """No one scale fits an exponential cone, so each site's gets its own.

        `power >= exp(exponent)` is the same as `power / size >= exp(exponent - log(size))`.
        """
        span, is_exp = self._spans[i], self.stage.atoms[i].shape.function == "exp"
        power, exponent = span if is_exp else span[::-1]
        slope = abs(data[:, self._row == power]).max(axis=1, initial=0)
        size = np.maximum(value[:, power], 1.0 if is_exp else TRANSCRIPTION.least_power * slope)
        size = np.where(size > 0, size, 1.0)
        if is_exp:  # The atom is the power, and its step is scaled likewise.
            data[:, self._input == self.width + i] *= size[:, None]
        data[:, self._row == power] /= size[:, None]
        value[:, power] /= size
        value[:, exponent] -= np.log(size)

    def atoms(self, points: Array, constants: Array) -> Array:
        """The value of each atom at `points`, in the user's units."""
        return self.kernel(points, constants)[0][:, [span[0] for span in self._spans]]

    def cones(self, sites: Sites) -> list[Cone]:
        pairs = zip(self.stage.atoms, self._spans, strict=True)
        return [Cone(a.shape, sites.rows(span), len(sites.value), a.exact) for a, span in pairs]
