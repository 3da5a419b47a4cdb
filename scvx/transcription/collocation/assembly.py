"""A sparse nonlinear program, put together from functions of single points.

Its rows are `A v + Σ B f(C v)`, where each f is evaluated at many sites, so its derivatives are
block-diagonal. CasADi then differentiates one site only, and a program is built in milliseconds.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.collocation.kernels import SmoothStage
from scvx.transcription.collocation.products import Sum, constant
from scvx.transcription.collocation.settings import COLLOCATION
from scvx.transcription.rows import Indices, Mask

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and values of a sparse matrix, which broadcast together. Repeats add up."""
COST = 0
"""The row that is minimized."""


def _matrix(entries: list[Entries], shape: tuple[int, int]) -> sparse.csc_array:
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
        inputs = _matrix(term.gather, (term.inputs.size, len(values))) @ values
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

    def functions(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The program and its derivatives, as `casadi.nlpsol` takes them."""
        count, size = len(self.row_scales), len(self.start)
        x, none = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
        factor, multipliers = casadi.MX.sym("factor"), casadi.MX.sym("multipliers", count - 1)
        down, up = sparse.diags_array(1 / self.row_scales), sparse.diags_array(self.scales)
        linear = down @ _matrix(self.linear, (count, size))
        slopes, offsets = sparse.csr_array(linear @ up), linear @ self.start
        f, g = (constant(slopes[i]) @ x + offsets[i] for i in (slice(1), slice(1, None)))
        gradient, jacobian, hessian = (Sum((height, size)) for height in (1, count - 1, size))
        gradient.add(slopes[:1])
        jacobian.add(slopes[1:])
        for term in (term for term in self.terms if term.outputs.size):
            gather = sparse.csr_array(_matrix(term.gather, (term.inputs.size, size)))
            scatter = sparse.csr_array(down @ _matrix(term.scatter, (count, term.outputs.size)))
            placed = _Placed(term, gather @ up, gather @ self.start, x)
            f += placed.first_order(scatter[:1], gradient, whole=False)
            g += placed.first_order(scatter[1:], jacobian, whole=True)
            placed.second_order(scatter, casadi.vertcat(factor, multipliers), hessian)
        springs = _matrix(self.springs, (size, size))
        springs *= np.sqrt(self.stiffness / self.row_scales[COST])
        strain = constant(springs @ up) @ x + springs @ self.start
        hessian.add((springs @ up).T @ (springs @ up), factor)
        f += casadi.sumsqr(strain) / 2
        steepest = gradient.matrix().T + constant((springs @ up).T) @ strain
        arguments = [x, none, factor, multipliers]
        return {"x": x, "f": f, "g": g}, {
            "grad_f": casadi.Function("grad_f", [x, none], [f, casadi.densify(steepest)]),
            "jac_g": casadi.Function("jac_g", [x, none], [g, jacobian.matrix()]),
            "hess_lag": casadi.Function("hess_lag", arguments, [hessian.matrix(upper=True)]),
        }


class _Placed:
    """A term whose inputs are `c x + offsets`. It is evaluated only at the sites that B reads."""

    def __init__(self, term: Term, c: Any, offsets: Array, x: Any) -> None:
        self._term, self._c, self._offsets, self._x = term, c, offsets, x

    def _read(self, b: Any) -> tuple[Indices, Mask, tuple[Any, Array]]:
        """The sites that `b` reads, which of their rows, and the function's arguments there."""
        term = self._term
        read = np.isin(term.outputs, b.indices)
        sites = np.flatnonzero(read.any(axis=1))
        inputs = term.inputs[sites].ravel()
        points = constant(self._c[inputs]) @ self._x + self._offsets[inputs]
        points = casadi.reshape(points, term.inputs.shape[1], len(sites))
        return sites, read[sites], (points, term.constants)

    def first_order(self, b: Any, jacobian: Sum, whole: bool) -> Any:
        """`b f`. Its derivative goes to `jacobian`. Unless `whole`, unread rows are left out."""
        if not b.nnz:
            return 0.0
        term, (sites, read, at) = self._term, self._read(b)
        own = np.flatnonzero(read.any(axis=0) | whole)
        value, slopes = term.stage.part(tuple(own.tolist()))
        outputs, (row, column) = term.outputs[sites][:, own], slopes.sparsity_out(0).get_triplet()
        rows, columns = outputs[:, row].ravel(), term.inputs[sites][:, column].ravel()
        numbers = _nonzeros(slopes, len(sites), *at)
        jacobian.add_product(b.T, self._c, numbers, rows, columns, np.arange(len(rows)))
        return constant(b[:, outputs.ravel()]) @ casadi.vec(value.map(len(sites))(*at))

    def second_order(self, b: Any, multipliers: Any, hessian: Sum) -> None:
        """An entry is left out where no row that is read has it, lest it fill the factors in."""
        term, stage = self._term, self._term.stage
        row, column = stage.hessian.sparsity_out(0).get_triplet()
        if not (b.nnz and row):
            return
        sites, read, at = self._read(b)
        weights = constant(b[:, term.outputs[sites].ravel()].T) @ multipliers
        numbers = _nonzeros(stage.hessian, len(sites), *at, casadi.reshape(weights, -1, len(sites)))
        which = np.flatnonzero(1.0 * read @ (stage.reads[:, row] & stage.reads[:, column]))
        rows, columns = (term.inputs[sites][:, side].ravel()[which] for side in (row, column))
        hessian.add_product(self._c, self._c, numbers, rows, columns, which)


def _nonzeros(function: Any, sites: int, *arguments: Any) -> Any:
    """Those of a matrix function, site after site."""
    blocks = function.map(sites)(*arguments)
    return casadi.sparsity_cast(blocks, casadi.Sparsity.dense(blocks.nnz()))
