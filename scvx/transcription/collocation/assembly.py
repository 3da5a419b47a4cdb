"""A sparse nonlinear program, put together from functions of single points.

Its rows are `A v + Σ B f(C v)`, where each f is evaluated at many sites, so its derivatives are
block-diagonal. CasADi then differentiates one site only, and a program is built in milliseconds.
"""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.collocation.kernels import SmoothStage
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.rows import Indices

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and values of a sparse matrix, which broadcast together. Repeats add up."""
COST = 0
"""The row that is minimized."""


def matrix(entries: list[Entries], shape: tuple[int, int]) -> sparse.csc_array:
    flat = [[part.ravel() for part in np.broadcast_arrays(*each)] for each in entries]
    row, column, data = (np.concatenate(part) for part in zip(([], [], []), *flat, strict=True))
    keep = (data != 0) & (row >= 0)
    return sparse.csc_array((data[keep], (row[keep].astype(int), column[keep].astype(int))), shape)


@dataclass(eq=False)
class Term:
    """One function at its sites."""

    stage: SmoothStage
    constants: Array
    inputs: Indices
    """(sites, inputs): the rows of C."""
    outputs: Indices
    """(sites, rows): the columns of B."""
    gather: list[Entries] = field(default_factory=list)
    """C"""
    scatter: list[Entries] = field(default_factory=list)
    """B. An entry in a negative row is dropped."""


class Assembly:
    """Variables and rows are given in the user's units. The solver sees scaled changes."""

    def __init__(self) -> None:
        self.start, self.scales, self.lower, self.upper = np.zeros((4, 0))
        self.row_scales, self.least, self.most = np.ones(1), np.zeros(1), np.zeros(1)
        self.linear: list[Entries] = []
        self.terms: list[Term] = []
        self.springs: list[Entries] = []
        """A matrix S. Half the square of `S v`, times `stiffness`, is added to the cost."""
        self.stiffness = 0.0

    def variables(
        self, start: Array, scales: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Indices:
        """New variables, in the shape of `start`."""
        old = self.start, self.scales, self.lower, self.upper
        new = np.broadcast_arrays(start, scales, lower, upper)
        self.start, self.scales, self.lower, self.upper = map(np.append, old, new)
        return len(old[0]) + np.arange(start.size).reshape(start.shape)

    def rows(
        self, wanted: ArrayLike, scales: ArrayLike, least: ArrayLike = 0, most: ArrayLike = 0
    ) -> Indices:
        """New rows between scaled limits, in the shape of `wanted`; -1 where that is false."""
        old, keep = (self.row_scales, self.least, self.most), np.asarray(wanted, dtype=bool)
        new = (np.broadcast_to(part, keep.shape)[keep] for part in (scales, least, most))
        self.row_scales, self.least, self.most = map(np.append, old, new)
        return np.where(keep, len(old[0]) - 1 + np.cumsum(keep).reshape(keep.shape), -1)

    def term(self, stage: SmoothStage, constants: Array, sites: int) -> Term:
        rows, inputs = stage.reads.shape
        reads, writes = (np.arange(sites * count).reshape(sites, count) for count in (inputs, rows))
        self.terms.append(Term(stage, constants, reads, writes))
        return self.terms[-1]

    def evaluate(self, term: Term, values: Array) -> Array:
        """A term's outputs, given the `values` of the variables."""
        return np.asarray(self._at(term, term.stage.value, values).T.ravel())

    def slopes(self, term: Term) -> Array:
        """The Jacobian of a term with one site, at the start."""
        return self._at(term, term.stage.jacobian, self.start)

    def _at(self, term: Term, function: Any, values: Array) -> Array:
        inputs = np.zeros(term.inputs.size)
        for row, column, data in (np.broadcast_arrays(*each) for each in term.gather):
            inputs += np.bincount(row.ravel(), (data * values[column]).ravel(), len(inputs))
        return np.array(
            function.map(len(term.inputs))(inputs[term.inputs].T, term.constants).full()
        )

    @property
    def fixed(self) -> Any:
        return self.upper - self.lower <= COLLOCATION.narrow * self.scales

    def values(self, change: Array) -> Array:
        return self.start + self.scales * change

    def limits(self) -> dict[str, Array]:
        lower, upper = (np.array([self.lower, self.upper]) - self.start) / self.scales
        lower, upper = np.where(self.fixed, upper, lower), upper
        return {
            "lbx": np.where(lower < -COLLOCATION.far, -np.inf, lower),
            "ubx": np.where(upper > COLLOCATION.far, np.inf, upper),
            "lbg": self.least[1:],
            "ubg": self.most[1:],
        }

    @property
    def key(self) -> Hashable:
        """All that its functions depend on."""
        sides = [side for term in self.terms for side in (term.gather, term.scatter)]
        digest = hashlib.blake2b()
        for entries in (self.linear, self.springs, *sides):
            for part in chain(*entries, [()]):
                digest.update(np.asarray(part).tobytes() + repr(np.shape(part)).encode())
        stages = tuple((term.stage, len(term.inputs)) for term in self.terms)
        return stages, len(self.start), len(self.row_scales), digest.digest()
