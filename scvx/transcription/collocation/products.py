"""Sparse matrices in CasADi that are sums of `L F R`, where only the blocks of F change."""

from __future__ import annotations

from typing import Any

import casadi
import numpy as np
from scipy import sparse

from scvx.transcription.rows import Indices


def constant(matrix: Any) -> Any:
    matrix = sparse.csc_array(matrix).sorted_indices()
    pattern = casadi.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    return casadi.DM(pattern, matrix.data.tolist())


class Sum:
    """Its non-zeros are a constant matrix times those of the blocks, so they take one product."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape, self._count = shape, 0
        self._numbers: list[Any] = []
        self._entries: list[tuple[Any, ...]] = []
        self.add(sparse.coo_array(shape))  # The Hessian of a linear program gets no other term.

    def add(self, matrix: Any, factor: Any = 1.0) -> None:
        """A constant `matrix`, times a scalar."""
        matrix = sparse.coo_array(matrix)
        self._append(casadi.MX(factor), matrix.row, matrix.col, 0 * matrix.row, matrix.data)

    def add_product(
        self, left: Any, right: Any, numbers: Any, rows: Indices, columns: Indices, which: Indices
    ) -> None:
        """`left.T F right`, where F has `numbers[which]` at (`rows`, `columns`)."""
        left, right = sparse.csr_array(left)[rows], sparse.csr_array(right)[columns]
        heights, widths = np.diff(left.indptr), np.diff(right.indptr)
        counts = heights * widths
        entry = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(entry)) - (np.cumsum(counts) - counts)[entry]
        down, across = np.divmod(place, widths[entry])
        down, across = down + left.indptr[entry], across + right.indptr[entry]
        weights = left.data[down] * right.data[across]
        self._append(numbers, left.indices[down], right.indices[across], which[entry], weights)

    def _append(self, numbers: Any, row: Any, column: Any, which: Any, weights: Any) -> None:
        self._entries.append((row, column, self._count + which, weights))
        self._numbers.append(numbers)
        self._count += numbers.numel()

    def matrix(self, down: Any, across: Any, upper: bool = False) -> Any:
        """The whole sum or its `upper` triangle, with a factor on each row and on each column."""
        row, column, which, weights = map(np.concatenate, zip(*self._entries, strict=True))
        keep, (height, width) = (row <= column) | (not upper), self._shape
        keys, place = np.unique((column.astype(np.int64) * height + row)[keep], return_inverse=True)
        starts = np.searchsorted(keys, np.arange(width + 1) * height)
        pattern = casadi.Sparsity(height, width, starts.tolist(), (keys % max(height, 1)).tolist())
        gather = sparse.csc_array((weights[keep], (place, which[keep])), (len(keys), self._count))
        values = casadi.densify(constant(gather) @ casadi.vertcat(*self._numbers))
        columns, rows = np.divmod(keys, max(height, 1))
        factors = down[rows.tolist(), 0] * across[columns.tolist(), 0]
        return casadi.sparsity_cast(values * factors, pattern)
