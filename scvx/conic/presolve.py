"""Takes out of a subproblem the derived variables that it does not need, and recovers them.

A total that only the cost reads is replaced by its sum. A sum of squares that only the cost reads
becomes a quadratic term. A cone that nothing reads is left out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.conic.cones import function_value
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Cone, Indices, Mask, Rows


class Presolved:
    def __init__(
        self, iterate: Iterate, weight: float, rows: Rows, totals: Indices, size: int
    ) -> None:
        """The cost has this `weight`, and `rows` are all others that the subproblem has."""
        cost, equal, every = iterate.cost, iterate.rows.equal, iterate.cones + iterate.barriers
        self.slopes = weight * np.bincount(cost.column, cost.data, size).astype(float)
        """Of the cost, in each entry of the step."""
        read = np.zeros(size, dtype=bool)
        first = len(equal) - len(totals)  # The last equalities define the totals.
        read[equal.column[equal.row < first]] = True
        if len(totals):
            for part in (rows, *(cone.rows for cone in every)):
                read[part.column[(part.column >= totals[0]) & (part.column <= totals[-1])]] = True
        self._totals, self.kept = totals[~read[totals]], np.append([True] * first, read[totals])
        """Which equalities stay."""
        self.kept = self.kept.astype(bool)
        self.prices = self.slopes[self._totals]
        """The cost's slope in each total that is replaced."""
        self._sums, self.equal = equal.select(~self.kept), equal.select(self.kept)
        self.slopes += self._sums.pulled(self.prices, size)
        self.slopes[self._totals] = 0.0
        read[self.equal.column] = read[rows.column] = True
        self.cones: list[Cone] = []
        self._left_out: list[tuple[Cone, Mask]] = []
        squares = [cost.select(np.zeros(1, dtype=bool))]
        for cone in reversed(every):  # A cone may read those before it.
            squares += self._sort(
                cone, read, domain=cone.shape.restricted and cone in iterate.cones
            )
        self.squares = Rows.stack(squares)
        """The cost gains the sum of their squares."""

    def _sort(self, cone: Cone, read: Mask, domain: bool) -> list[Rows]:
        """Marks what the cone's needed sites `read`, and returns its squares.

        A cone that holds its argument to a `domain` is needed at every site.
        """
        bound, arguments = cone.parts
        price = self.slopes[bound.column] / bound.data
        squared = (price > 0) & ~read[bound.column] & (cone.shape.function == "sumsq")
        needed = (read[bound.column] | (price != 0) | domain) & ~squared
        if needed.any():
            self.cones.append(cone.at_sites(needed))
            read[self.cones[-1].rows.column] = True
        if not needed.all():
            self._left_out.insert(0, (cone, ~needed))
        if not squared.any():
            return []
        count = len(arguments) // cone.sites
        roots = np.tile(np.sqrt(price * squared), count)
        squares = arguments.times(roots).select(roots > 0)
        self.slopes[bound.column[squared]], read[squares.column] = 0.0, True
        self.slopes += squares.pulled(2 * squares.value, len(read))
        return [replace(squares, value=np.zeros(len(squares)))]

    @np.errstate(all="ignore")
    def recover(self, step: Array) -> None:
        """Fills in each variable that was taken out, with the value of what it stands for."""
        for cone, sites in self._left_out:
            bound, arguments = cone.parts
            value = function_value(cone.shape, arguments.at(step).reshape(-1, cone.sites))
            change = np.fmax(np.fmin((value - bound.value) / bound.data, CONIC.huge), -CONIC.huge)
            step[bound.column[sites]] = change[sites]
        step[self._totals] = self._sums.at(step)
