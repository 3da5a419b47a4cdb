"""Affine functions of the step, in the sparse form that the subproblem takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.atoms import Shape

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Rows:
    """`value + J step`, where J has `data` at (`row`, `column`), and repeated entries add up.

    The pattern holds structural non-zeros, so it is the same at every iterate.
    """

    value: Array
    data: Array
    row: Indices
    column: Indices

    def __len__(self) -> int:
        return len(self.value)

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        starts = np.cumsum([0, *map(len, parts)])
        return Rows(
            np.concatenate([part.value for part in parts]),
            np.concatenate([part.data for part in parts]),
            np.concatenate([part.row + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.column for part in parts]),
        )

    @staticmethod
    def unit(value: Array, columns: Indices) -> Rows:
        """`value[i] + step[columns[i]]`."""
        return Rows(value, np.ones(len(value)), np.arange(len(value)), columns)

    def __add__(self, other: Rows) -> Rows:
        both = Rows.stack([self, other])
        return replace(both, value=self.value + other.value, row=both.row % max(len(self), 1))

    def times(self, factors: Array | float) -> Rows:
        factors = np.broadcast_to(factors, self.value.shape)
        return Rows(self.value * factors, self.data * factors[self.row], self.row, self.column)

    def constant(self) -> Rows:
        """The same values, whatever the step."""
        return Rows(self.value, self.data[:0], self.row[:0], self.column[:0])

    def total(self, value: float, slopes: Array) -> Rows:
        """The one row of a function of these, given its value and its gradient."""
        data = self.data * slopes.ravel()[self.row]
        return Rows(np.array([value]), data, np.zeros_like(self.row), self.column)

    def select(self, keep: Mask) -> Rows:
        entries = keep[self.row]
        row = (np.cumsum(keep) - 1)[self.row[entries]]
        return Rows(self.value[keep], self.data[entries], row, self.column[entries])

    def at(self, step: Array) -> Array:
        return self.value + np.bincount(self.row, self.data * step[self.column], len(self))

    def pulled(self, weights: Array, size: int) -> Array:
        """The gradient of the rows' weighted sum, in a step of this `size`."""
        return np.bincount(self.column, self.data * weights[self.row], size).astype(float)

    def pruned(self) -> Rows:
        """Without the entries that are zero."""
        keep = self.data != 0
        return Rows(self.value, self.data[keep], self.row[keep], self.column[keep])

    def matrix(self, size: int) -> sparse.csr_array:
        return sparse.csr_array((self.data, (self.row, self.column)), shape=(len(self), size))


@dataclass(frozen=True, eq=False)
class Cone:
    """One atom at all its sites: the rows of its variable, then those of each argument."""

    shape: Shape
    rows: Rows
    sites: int
    exact: bool
    """Whether its arguments are affine."""
    barrier: bool = False
    """Whether it belongs to the cost alone, and keeps the margins which that rewards positive."""

    @cached_property
    def parts(self) -> tuple[Rows, Rows]:
        """The rows of the variable, and those of the arguments."""
        own = np.arange(len(self.rows)) < self.sites
        return self.rows.select(own), self.rows.select(~own)

    def at_sites(self, keep: Mask) -> Cone:
        if keep.all():
            return self
        rows = self.rows.select(np.tile(keep, len(self.rows) // self.sites))
        return replace(self, rows=rows, sites=int(keep.sum()))

    def split(self, values: Array) -> tuple[Array, Array]:
        """Values of the rows, as the variable's (sites,) and the arguments' (count, sites)."""
        return values[: self.sites], values[self.sites :].reshape(-1, self.sites)


@dataclass(frozen=True, eq=False)
class Sites:
    """The same functions at many sites, with their Jacobians in each site's own inputs."""

    value: Array
    """Of shape (sites, rows)."""
    data: Array
    """The Jacobians' entries that `mask` has, row by row: (sites, entries)."""
    mask: Mask
    """Of shape (rows, inputs)."""
    columns: Indices
    """Where each input lies in the step: (sites, inputs). Negative for a constant."""

    @cached_property
    def _places(self) -> Indices:
        return np.cumsum(self.mask).reshape(self.mask.shape) - 1

    def rows(self, which: Sequence[int]) -> Rows:
        """The chosen functions, each at every site in turn."""
        chosen, sites = np.asarray(which, dtype=np.intp), len(self.value)
        row, local = np.nonzero(self.mask[chosen] & (self.columns[0] >= 0))
        return Rows(
            self.value.T[chosen].ravel(),
            self.data[:, self._places[chosen[row], local]].ravel(),
            (row * sites + np.arange(sites)[:, None]).ravel(),
            self.columns[:, local].ravel(),
        )
