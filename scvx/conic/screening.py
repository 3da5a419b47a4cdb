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
        self.multipliers: Array | float = 0.0
        """Of all rows, at the last step."""

    def begin(self, rows: Rows, prices: Array, equal: Mask, whole: bool) -> None:
        """Rows that are not `equal` to zero must not be negative. Each may fail at its price.

        Nothing is spared if the subproblem is wanted `whole`.
        """
        self._rows, self._prices, self._equal = rows, prices, equal
        self._wanted = self.kept = self.nearby = prices > 0
        """The rows that the solver must get, and those that are worth a slot in case they near."""
        self._penalized = self.elastic = self._wanted & (prices < np.inf)
        """The rows that must have a slack if they have a slot."""
        if whole:
            return
        failure = np.where(equal, np.abs(rows.value), -rows.value).max(initial=0, where=self.kept)
        # The first step is taken to change each row by as much as the worst one fails.
        near, nearby = self._within_reach(failure if self._step is None else None)
        if np.count_nonzero(self._wanted > nearby) >= CONIC.worth_screening:
            self.kept, self.nearby = near, nearby
        binding = np.abs(self.multipliers) > CONIC.elastic * prices
        if failure < CONIC.slight:
            self.elastic = self._penalized & binding
        elif self._step is not None and not (binding & equal).any():
            self.elastic = self._penalized & ~equal

    def confirms(self, step: Array, multipliers: Array, slots: Mask, slacks: Mask) -> bool:
        """Whether the guess was right, given what these slots and slacks have led to."""
        self._step, self.multipliers = step, multipliers
        broken = (self._rows.at(step) < 0) & (self._wanted > slots)
        dear = ((np.abs(multipliers) > self._prices) & (self._penalized > slacks)).any()
        if broken.any():
            near, nearby = self._within_reach()
            self.kept, self.nearby = self.kept | near | broken, self.nearby | nearby | broken
        if dear:
            self.elastic = self._penalized
        return not (broken.any() or dear)

    def undo(self) -> bool:
        """After a failure, restores the slacks or else the rows. Tells whether any was spared."""
        if (self.nearby & (self._penalized > self.elastic)).any():
            self.elastic = self._penalized
        elif (self._wanted > self.kept).any():
            self.kept = self.nearby = self._wanted
        else:
            return False
        return True

    def _within_reach(self, change: Array | float | None = None) -> tuple[Mask, Mask]:
        """Of a few such changes, or of a few steps like the last; and of twice as many."""
        rows = self._rows
        if change is None:
            assert self._step is not None
            change = np.abs(rows.at(self._step) - rows.value)
        reach = np.where(self._equal, np.inf, CONIC.near + CONIC.reach * change)
        if np.count_nonzero(self._wanted & ~self._equal & (rows.value < reach)) > CONIC.crowd:
            # So many rows fill the factors in, as in a team. A second solve then costs less.
            reach = np.where(self._equal, np.inf, CONIC.near / 10 + change)
        return self._wanted & ~(rows.value > reach), self._wanted & ~(rows.value > 2 * reach)
