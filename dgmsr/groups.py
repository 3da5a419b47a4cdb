"""The ways in which an operator groups its inputs, each in time linear in their number.

Nothing here subtracts one running sum from another, which would lose small values and signs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Steps = NDArray[np.intp]

_EMPTY: dict[np.ufunc, float] = {
    np.add: 0.0,
    np.logaddexp: -np.inf,
    np.maximum: -np.inf,
    np.minimum: np.inf,
}


class Groups(ABC):
    """Sets of inputs, which may overlap. Each gives one output."""

    counts: Any
    """The number of inputs in each group."""
    filled = True
    """Whether no group is empty."""

    @abstractmethod
    def reduce(self, operation: np.ufunc, inputs: Array) -> Array:
        """`add`, `logaddexp`, `minimum` or `maximum` over each group."""

    def gather(self, logs: Array) -> Array:
        """For each input, `logaddexp` over the groups that hold it: one, unless they overlap."""
        return logs

    def share(self, weights: Array, outer: Array, inner: Array) -> Array:
        """For each input i, the sum of `weights[g] * exp(outer[g] + inner[i])` over its groups.

        The derivative of every smooth measure has this form.
        """
        if weights.min() < 0:
            positive, negative = np.maximum(weights, 0), np.maximum(-weights, 0)
            return self.share(positive, outer, inner) - self.share(negative, outer, inner)
        return np.exp(self.gather(np.log(weights) + outer) + inner)


class Columns(Groups):
    """Each column of a matrix."""

    def __init__(self, rows: int) -> None:
        self.counts = float(rows)

    def reduce(self, operation: np.ufunc, inputs: Array) -> Array:
        return np.asarray(operation.reduce(inputs))

    def share(self, weights: Array, outer: Array, inner: Array) -> Array:
        return weights * np.exp(outer + inner)


class Prefixes(Groups):
    """Each column of a matrix, from the top down to each row."""

    def __init__(self, rows: int) -> None:
        self.counts = np.arange(1.0, rows + 1)[:, None]

    def reduce(self, operation: np.ufunc, inputs: Array) -> Array:
        return operation.accumulate(inputs)

    def gather(self, logs: Array) -> Array:
        return np.logaddexp.accumulate(logs[::-1])[::-1]


class Windows(Groups):
    """Steps `first[k]` to `last[k]` of a signal of `size` steps. Neither end ever moves back."""

    def __init__(self, first: Steps, last: Steps, size: int) -> None:
        self.first, self.last, self.size = first, last, size
        self.counts = np.maximum(last - first + 1.0, 0.0)
        self.filled = bool(self.counts.all())
        self._filled = None if self.filled else self.counts > 0
        if self._filled is not None:
            first, last = first[self._filled], last[self._filled]
        self._ends = first, last
        # One call of `reduceat` reads every window in full, which is quickest while they are few
        # or short.
        direct = self.counts.sum() <= 4 * size + 1000
        self._cuts = np.column_stack([first, last + 1]).ravel() if direct else None

    def reduce(self, operation: np.ufunc, inputs: Array) -> Array:
        first, last = self._ends
        if not len(first):
            values = np.empty(0)
        elif last[0] == last[-1]:
            values = operation.accumulate(inputs[last[0] :: -1])[last[0] - first]
        elif first[0] == first[-1]:
            values = operation.accumulate(inputs[first[0] :])[last - first[0]]
        elif self._cuts is not None:
            values = operation.reduceat(np.concatenate([inputs, inputs[:1]]), self._cuts)[::2]
        else:
            values = inputs[first]
            for block, members in _by_length(last - first):
                values[members] = _slide(operation, inputs, first[members], last[members], block)
        if self._filled is None:
            return values
        result = np.full(len(self._filled), _EMPTY[operation])
        result[self._filled] = values
        return result

    @cached_property
    def _transposed(self) -> Windows:
        """The windows that hold a step are themselves consecutive."""
        steps = np.arange(self.size)
        first = np.searchsorted(self.last, steps)
        last = np.searchsorted(self.first, steps, side="right") - 1
        return Windows(first, last, len(self.first))

    def gather(self, logs: Array) -> Array:
        return logs if self._whole else self._transposed.reduce(np.logaddexp, logs)

    @cached_property
    def _whole(self) -> bool:
        return len(self.first) == 1 and self.counts[0] == self.size


def _by_length(spans: Steps) -> Iterator[tuple[int, Steps]]:
    """Each power of two, with the windows for which `block <= last - first < 2 * block`.

    They come in batches that fit the processor's cache, but are long beside their windows.
    """
    exponents = np.frexp(spans)[1].astype(np.int8)
    for exponent in range(max(1, int(exponents.min())), int(exponents.max()) + 1):
        block, members = 1 << (exponent - 1), np.flatnonzero(exponents == exponent)
        batch = max(1 << 16, 16 * block)
        for start in range(0, len(members), batch):
            yield block, members[start : start + batch]


def _slide(operation: np.ufunc, inputs: Array, first: Steps, last: Steps, block: int) -> Array:
    """Van Herk's method: a window is a block's tail, perhaps a whole block, and a block's head."""
    part = inputs[first[0] : last[-1] + 1]
    first, last = first - first[0], last - first[0]
    blocks = np.concatenate([part, np.full(-len(part) % block, _EMPTY[operation])])
    blocks = blocks.reshape(-1, block)
    heads = operation.accumulate(blocks, axis=1)
    tails = operation.accumulate(blocks[:, ::-1], axis=1)[:, ::-1]
    values: Array = operation(tails.ravel()[first], heads.ravel()[last])
    middle = first // block + 1
    operation(values, heads[middle, -1], out=values, where=middle < last // block)
    return values
