"""Scalar expressions as functions of a model's columns and of time.

A *table* has a row for each of the model's columns and a last row for `t`. Each of its columns is
one sample.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmsr.expression import Expression
from dgmsr.numeric import Assignment, Tape, run
from dynamics.model import Model
from scvx.mission.mission import Array

Scalars = tuple[Expression, ...]
Indices = NDArray[np.intp]
Parameters = Mapping[str, Array]

_WAYS = np.array([[0.0], [1.0], [-1.0]])
_NUMBERS, _FEWEST = 60_000, 100
"""`perturbed` takes samples in batches of so many numbers, which fit a processor's cache, but
at least so many samples at once."""


def table_function(model: Model, scalars: Scalars) -> TableFunction:
    """It is made once for all models that have the same variables."""
    return _table_function(scalars, model.columns)


class TableFunction:
    """Every name that is neither `t` nor among the model's `columns` is a parameter."""

    def __init__(self, scalars: Scalars, columns: tuple[str, ...]) -> None:
        self._tape, rows = Tape(scalars), {name: i for i, name in enumerate((*columns, "t"))}
        self._inputs: list[tuple[int, int]] = []
        """The slot and the row of each."""
        self._parameters: list[tuple[int, str, int]] = []
        for slot, name, element in self._tape.reads:
            if (row := rows.get(name, rows.get(f"{name}[{element}]"))) is None:
                self._parameters.append((slot, name, element))
            else:
                self._inputs.append((slot, row))
        self._rows: list[list[int]] = [[] for _ in self._tape.start]
        """The rows of the table on which each slot depends."""
        for slot, row in self._inputs:
            self._rows[slot] = [row]
        self._constant: list[Assignment] = []
        self._varying: list[Assignment] = []
        for line in self._tape.assignments:
            self._rows[line.slot] = sorted({r for slot in line.operands for r in self._rows[slot]})
            (self._varying if self._rows[line.slot] else self._constant).append(line)

    def given(self, parameters: Parameters) -> Callable[[Array | Sequence[Array]], Array]:
        """From a table to values of shape (scalars, samples)."""
        constants = self._constants(parameters)

        def values(table: Array | Sequence[Array]) -> Array:
            slots = constants.copy()
            for slot, row in self._inputs:
                slots[slot] = table[row]
            run(self._varying, slots)
            return self._tape.results(slots, table[-1].shape)

        return values

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """Each scalar with each row that it reads, as two arrays, in the order of the scalars."""
        outputs = enumerate(self._tape.outputs)
        pairs = [(scalar, row) for scalar, slot in outputs for row in self._rows[slot]]
        scalars, rows = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        return scalars, rows

    def perturbed(self, parameters: Parameters, table: Array, moves: Array) -> Array:
        """For each of `pairs`, the scalar as it is, with the row moved up, and with it moved down.

        The shape is (3, pairs, samples). One run of the tape gives them all: each slot holds its
        own value, and then two more for each row on which it depends.
        """
        found = np.empty((3, len(self.pairs[0]), table.shape[1]))
        if not found.size:
            return found
        constants, rows = self._constants(parameters), [row for _, row in self._inputs]
        size = max(_FEWEST, _NUMBERS // self._height)
        for part in (slice(at, at + size) for at in range(0, table.shape[1], size)):
            slots = constants.copy()
            inputs = table[rows, None, part] + _WAYS * moves[rows, None, part]
            for (slot, _), value in zip(self._inputs, inputs, strict=True):
                slots[slot] = value
            run(self._aligned, slots)
            outputs = np.concatenate([slots[s] for s in self._tape.outputs if self._rows[s]])
            found[:, :, part] = outputs.take(self._picks, axis=0)
        return found

    def _constants(self, parameters: Parameters) -> list[Any]:
        """The slots, with those filled that depend on no row."""
        slots = self._tape.start.copy()
        for slot, name, element in self._parameters:
            slots[slot] = parameters[name][..., element]
        run(self._constant, slots)
        return slots

    @cached_property
    def _height(self) -> int:
        """How many numbers `perturbed` holds for each sample."""
        return sum(1 + 2 * len(rows) for rows in self._rows if rows)

    @cached_property
    def _aligned(self) -> list[Assignment]:
        """The assignments of `perturbed`."""
        return [line._replace(fetch=self._aligning(line)) for line in self._varying]

    def _aligning(self, line: Assignment) -> Callable[[list[Any]], Sequence[Any]]:
        """Fetches each operand with its own value repeated for the rows that only others read."""
        wanted = self._rows[line.slot]
        picks: list[Indices | None] = []
        for operand in line.operands:
            own = {row: (1 + 2 * i, 2 + 2 * i) for i, row in enumerate(self._rows[operand])}
            if len(own) in (0, len(wanted)):
                picks.append(None)
            else:
                picks.append(np.array([0, *(i for row in wanted for i in own.get(row, (0, 0)))]))
        if all(pick is None for pick in picks):
            return line.fetch
        operands = list(zip(line.operands, picks, strict=True))
        return lambda slots: [
            slots[slot] if pick is None else slots[slot].take(pick, 0) for slot, pick in operands
        ]

    @cached_property
    def _picks(self) -> Indices:
        """Where the three values of each pair lie, with the outputs' slots end to end."""
        picks, centre = [], 0
        for rows in filter(None, (self._rows[slot] for slot in self._tape.outputs)):
            picks += [(centre, centre + 1 + 2 * i, centre + 2 + 2 * i) for i in range(len(rows))]
            centre += 1 + 2 * len(rows)
        return np.transpose(picks)


_table_function = lru_cache(1024)(TableFunction)
