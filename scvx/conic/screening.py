"""Guesses, from the last step, which rows and which slacks the next subproblem can do without.

Most inequalities have room to spare, and most penalized rows need no slack. The guess is right if
the step breaks no row that was left out, and no multiplier is above its row's price. The step is
then that of the whole subproblem. Otherwise the guess is corrected, for another solve.
"""

from __future__ import annotations

import numpy as np

from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
from scvx.transcription.rows import Mask, Rows


class Screening:
    def __init__(self) -> None:
        self._step: Array | None = None
        self.multipliers = np.zeros(0)
        """Of all rows, at the last step."""

    def begin(self, rows: Rows, prices: Array, equalities: int, whole: bool) -> None:
        """The first rows are `equalities`, and the others must not be negative.

        Each may fail at its price. Nothing is spared if the subproblem is wanted `whole`.
        """
        self._rows, self._prices, self._equal = rows, prices, np.arange(len(rows)) < equalities
        self.kept, self._elastic = prices > 0, np.ones(len(rows), dtype=bool)
        if whole:
            return
        near = self._within_reach()
        if (self.kept & ~near).sum() >= CONIC.worth_screening:
            self.kept = near
        failures = np.where(self._equal, np.abs(rows.value), -rows.value)[self.kept]
        if self._step is not None and failures.max() < CONIC.slight:
            self._elastic = np.abs(self.multipliers) > CONIC.elastic * prices

    @property
    def slack_prices(self) -> Array:
        """For each row that is kept. Infinite where it has no slack."""
        return np.where(self._elastic, self._prices, np.inf)[self.kept]

    def confirms(self, step: Array, multipliers: Array) -> bool:
        """Whether the guess was right, given what the rows that were kept have led to."""
        self._step, self.multipliers = step, np.zeros(len(self.kept))
        self.multipliers[self.kept] = multipliers
        broken = ((self._rows.at(step) < 0) & (self._prices > 0) & ~self.kept).any()
        dear = ((np.abs(self.multipliers) > self._prices) & ~self._elastic).any()
        self.kept = self.kept | self._within_reach() if broken else self.kept
        self._elastic |= dear
        return not (broken or dear)

    def undo(self) -> bool:
        """After a failure, restores the slacks or else the rows. Tells whether any was spared."""
        wanted = self._prices > 0
        if (self.kept & ~self._elastic & (self._prices < np.inf)).any():
            self._elastic[:] = True
        elif (wanted & ~self.kept).any():
            self.kept = wanted
        else:
            return False
        return True

    def _within_reach(self) -> Mask:
        rows = self._rows
        change = 0.0 if self._step is None else np.abs(rows.at(self._step) - rows.value)
        far = rows.value > CONIC.near + CONIC.reach * change
        return (self._prices > 0) & (self._equal | ~far)
