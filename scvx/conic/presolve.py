"""Takes out of the subproblems the derived variables that they do not need, and recovers them.

A total that only the cost reads is replaced by its sum. A sum of squares that only the cost reads
becomes a quadratic term. A cone that nothing reads is left out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scvx.conic.cones import function_value
from scvx.conic.form import Sparsity
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array
from scvx.transcription.arrangement import Arrangement
from scvx.transcription.iterate import Iterate
from scvx.transcription.layout import Layout
from scvx.transcription.rows import Indices, Mask, Rows


@dataclass(frozen=True, eq=False)
class Cost:
    """Of a step, once the presolved variables are gone."""

    slopes: Array
    squares: Rows
    """The cost gains the sum of their squares."""
    prices: Array
    """The slope in each total that is replaced."""


class Presolve:
    """It depends only on which entries each row has, so it serves every iterate of a layout."""

    def __init__(self, layout: Layout, arrangement: Arrangement) -> None:
        row, column, blocks = arrangement.row, arrangement.column, arrangement.blocks
        self._size, self._arrangement = layout.size, arrangement
        self.by_row = np.argsort(row, kind="stable")
        """The entries, row after row."""
        self.counts = np.bincount(row, minlength=arrangement.height)
        """Of each row's entries."""
        definitions = blocks.equal.rows.stop - len(layout.totals) + np.arange(len(layout.totals))
        reading = np.ones(arrangement.height, dtype=bool)
        reading[0] = reading[definitions] = False
        read = np.zeros(layout.size, dtype=bool)
        read[column[reading[row]]] = True
        self.sums, self._totals = (
            each[~read[layout.totals]] for each in (definitions, layout.totals)
        )
        """The rows of the totals that are replaced."""
        self._summed = np.flatnonzero(np.isin(row, self.sums))
        self.priced = np.zeros(layout.size, dtype=bool)
        """The entries of the step that the cost reads."""
        self.priced[column[arrangement.cost.entries]] = self.priced[column[self._summed]] = True
        self.priced[self._totals] = False
        self._find_squares(definitions[read[layout.totals]], reading)

    def _find_squares(self, definitions: Indices, reading: Mask) -> None:
        arrangement, bounds, rows = (
            self._arrangement,
            [np.zeros(0, np.intp)],
            [np.zeros(0, np.intp)],
        )
        reading[definitions] = True
        readers = np.bincount(arrangement.column[reading[arrangement.row]], minlength=self._size)
        self.squared = []
        """For each cone, whether it becomes a quadratic term."""
        for cone, run in zip(arrangement.cones, arrangement.cone_runs, strict=True):
            own = self.entries(run.rows.start + np.arange(cone.sites))[1]
            alone = (readers[arrangement.column[own]] == 1) & self.priced[arrangement.column[own]]
            self.squared.append(cone.shape.function == "sumsq" and alone.all())
            if self.squared[-1]:
                rows.append(np.arange(run.rows.start + cone.sites, run.rows.stop))
                bounds.append(np.resize(own, len(rows[-1])))
        self._rows, self._bounds = np.concatenate(rows), np.concatenate(bounds)
        self._row, self._entries = self.entries(self._rows)
        columns = arrangement.column[self._entries]
        self.priced[columns], self.priced[arrangement.column[self._bounds]] = True, False
        # Each entry of a square meets each other one of its row.
        first, second = _runs(self.counts[self._rows], self._row)
        upper = columns[first] <= columns[second]
        self._first, self._second, diagonal = first[upper], second[upper], np.arange(self._size)
        row, column = (np.append(diagonal, columns[side]) for side in (self._first, self._second))
        self.sparsity, self._places = Sparsity.of(row, column, self._size, self._size)
        """Of the Hessian in the whole step."""

    def entries(self, rows: Indices) -> tuple[Indices, Indices]:
        """Those of some rows: for each, its row's place in `rows`, and its own among all."""
        owner, place = _runs(self.counts, rows)
        return owner, self.by_row[place]

    def cost(self, iterate: Iterate, weight: float) -> Cost:
        every, summed = iterate.every, self._summed
        slopes = iterate.cost.pulled(np.array([weight]), self._size)
        prices = slopes[self._totals]
        shares = prices[self.sums.searchsorted(every.row[summed])]
        slopes += np.bincount(every.column[summed], every.data[summed] * shares, self._size)
        bounds = every.column[self._bounds]
        roots = np.sqrt(np.maximum(slopes[bounds] / every.data[self._bounds], 0))
        data = every.data[self._entries] * roots[self._row]
        squares = Rows(np.zeros(len(roots)), data, self._row, every.column[self._entries])
        slopes += squares.pulled(2 * roots * every.value[self._rows], self._size)
        return Cost(slopes, squares, prices)

    def hessian(self, cost: Cost, curvatures: Array) -> Array:
        """The entries of `sparsity`, for the cost's squares and `curvatures · step²`."""
        products = cost.squares.data[self._first] * cost.squares.data[self._second]
        return np.asarray(2 * np.bincount(self._places, np.append(curvatures, products)), float)

    @np.errstate(all="ignore")
    def recover(self, iterate: Iterate, step: Array, solved: Mask) -> None:
        """Fills in each derived variable that was not `solved` for, with what it stands for."""
        every, arrangement = iterate.every, self._arrangement
        for cone, run in zip(arrangement.cones, arrangement.cone_runs, strict=True):
            columns, entries = cone.parts[0].column, self.by_row[run.entries][: cone.sites]
            if not solved[columns].all():
                bound, arguments = cone.split(run.of(every).at(step))
                change = (function_value(cone.shape, arguments) - bound) / every.data[entries]
                change = np.fmax(np.fmin(change, CONIC.huge), -CONIC.huge)
                step[columns] = np.where(solved[columns], step[columns], change)
        summed = self._summed
        terms = every.data[summed] * step[every.column[summed]]
        step[self._totals] = np.bincount(self.sums.searchsorted(every.row[summed]), terms)


def _runs(counts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Of runs with these `counts` that lie end to end, the items of the `chosen` ones.

    Gives for each item its run's place in `chosen`, and its own place among all items.
    """
    lengths = counts[chosen]
    owner = np.repeat(np.arange(len(chosen)), lengths)
    shifts = (counts.cumsum() - counts)[chosen] - (lengths.cumsum() - lengths)
    return owner, np.arange(len(owner)) + shifts[owner]
