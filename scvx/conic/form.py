"""A cone program in standard form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from scvx.conic.cones import Kind
from scvx.mission.mission import Array
from scvx.transcription.rows import Indices, Rows


class Cones(NamedTuple):
    """Successive rows that lie in cones of one kind, as in a `Membership`."""

    kind: Kind
    size: int
    exponent: float
    rows: int


@dataclass(frozen=True, eq=False)
class Sparsity:
    """Of a matrix that is stored column by column."""

    height: int
    row: Indices
    starts: Indices

    @staticmethod
    def of(row: Indices, column: Indices, height: int, width: int) -> tuple[Sparsity, Indices]:
        """With the place of each entry. Repeated ones share theirs."""
        keys, place = np.unique(column * height + row, return_inverse=True)
        return Sparsity(
            height, keys % height, keys.searchsorted(np.arange(width + 1) * height)
        ), place

    def matrix(self, entries: Array) -> sparse.csc_array:
        shape = self.height, len(self.starts) - 1
        return sparse.csc_array((entries, self.row, self.starts), shape)


@dataclass(frozen=True, eq=False)
class Form:
    """All of a cone program but its numbers."""

    hessian: Sparsity
    """Its upper triangle."""
    matrix: Sparsity
    cones: list[Cones]
    """The equalities come first, and then the inequalities."""
    solvers: dict[str, Any] = field(default_factory=dict)
    """The solver objects that take new numbers in place, by their options."""


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """Minimizes `x' hessian x / 2 + slopes · x`, such that `offsets - matrix x` is in the cones."""

    form: Form
    hessian: Array
    slopes: Array
    matrix: Array
    offsets: Array
    roots: Callable[[], Rows]
    """Gives the rows whose squares add up to the quadratic term, for solvers that have none."""


@dataclass(frozen=True)
class Optimum:
    """Of a `ConeProgram`."""

    seconds: float
    """Spent inside the solver."""
    point: Array | None = None
    """None if the solver failed, or found no feasible point."""
    multipliers: Array = field(default_factory=lambda: np.zeros(0))
    """How much the minimum would fall if each row were one higher."""
