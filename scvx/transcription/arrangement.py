"""Where each row of an iterate lies, and where its numbers come from.

Choosing and stacking rows takes longer than evaluating them, and gives the same pattern at every
iterate. So it is done once, on parts whose numbers are their own positions. After that, all rows
of an iterate take one gather.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from scvx.transcription.rows import Cone, Indices, Rows, Sites

Part = Rows | Sites
T = TypeVar("T")


class Blocks(NamedTuple, Generic[T]):
    """Something for each block of constraints: its rows, their names, or their multipliers."""

    equal: T
    """Affine equalities: constraints, boundary values, the spacing of times, and the totals."""
    nonneg: T
    """Convex inequalities: constraints, and the limits of the final time."""
    defects: T
    """Each node's states less those flown from the node before; state by state."""
    margins: T
    """The predicates that the and-or graph reads."""


@dataclass(frozen=True, eq=False)
class Run:
    """Successive rows among all, and their entries."""

    rows: slice
    entries: slice
    row: Indices
    """Of each entry, counted from the first of these rows."""

    def of(self, every: Rows) -> Rows:
        entries = self.entries
        return Rows(every.value[self.rows], every.data[entries], self.row, every.column[entries])


def numbered(parts: Sequence[Part]) -> list[Part]:
    """The parts, with each value and each entry replaced by its position among those of all."""
    found, values, entries = [], 0, 0
    for part in parts:
        value = np.arange(values, values := values + part.value.size, dtype=float)
        data = np.arange(entries, entries := entries + part.data.size, dtype=float)
        shaped = value.reshape(part.value.shape), data.reshape(part.data.shape)
        found.append(replace(part, value=shaped[0], data=shaped[1]))
    return found


class Arrangement:
    """The cost comes first, then the blocks in their order, and then the cones."""

    def __init__(self, cost: Rows, blocks: Blocks[Rows], cones: Sequence[Cone]) -> None:
        """All have been chosen and stacked from `numbered` parts."""
        groups, runs, row, entry = [cost, *blocks, *(cone.rows for cone in cones)], [], 0, 0
        for rows in groups:
            own = slice(row, row := row + len(rows)), slice(entry, entry := entry + len(rows.data))
            runs.append(Run(*own, rows.row))
        self.cost, self.blocks, self.cone_runs = runs[0], Blocks(*runs[1:5]), runs[5:]
        self.cones = tuple(cones)
        """With the pattern of their rows, but not the numbers."""
        every = Rows.stack(groups)
        self.row, self.column = every.row, every.column
        self.height = len(every)
        self.equalities = np.zeros(len(every), dtype=bool)
        self.equalities[self.blocks.equal.rows] = self.equalities[self.blocks.defects.rows] = True
        self._values, self._entries = every.value.astype(np.intp), every.data.astype(np.intp)
        self.immovable = np.bincount(blocks.margins.row, minlength=len(blocks.margins)) == 0
        """The margins that no step can change, such as a comparison of fixed times."""

    def gather(self, parts: Sequence[Part]) -> Rows:
        value = np.concatenate([part.value for part in parts], axis=None).take(self._values)
        data = np.concatenate([part.data for part in parts], axis=None).take(self._entries)
        return Rows(value, data, self.row, self.column)
