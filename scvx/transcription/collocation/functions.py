"""An assembly's rows and their derivatives, as the CasADi functions that IPOPT calls.

They depend on its matrices alone. The start, the scales and the constants are their parameters.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from scvx.mission.mission import Array
from scvx.transcription.collocation.assembly import COST, Assembly, Term, matrix
from scvx.transcription.collocation.products import Sum, constant
from scvx.transcription.rows import Indices, Mask


class NonlinearProgram:
    def __init__(self, assembly: Assembly) -> None:
        count, size = len(assembly.row_scales), len(assembly.start)
        terms = [term for term in assembly.terms if term.outputs.size]
        lengths = [size, size, count, count, 1, *(len(term.constants) for term in terms)]
        x, p = casadi.MX.sym("x", size), casadi.MX.sym("p", sum(lengths))
        parts = casadi.vertsplit(p, np.cumsum([0, *lengths]).tolist())
        start, scales, down, offsets, stiffness, *constants = parts
        factor, multipliers = casadi.MX.sym("factor"), casadi.MX.sym("multipliers", count - 1)
        change, weights = scales * x, casadi.vertcat(factor, multipliers) * down
        self._linear = linear = sparse.csr_array(matrix(assembly.linear, (count, size)))
        f, g = (constant(linear[i]) @ change + offsets[i] for i in (slice(1), slice(1, None)))
        gradient, jacobian, hessian = (Sum((height, size)) for height in (1, count - 1, size))
        gradient.add(linear[:1])
        jacobian.add(linear[1:])
        values = start + change
        for term, own in zip(terms, constants, strict=True):
            gather = sparse.csr_array(matrix(term.gather, (term.inputs.size, size)))
            scatter = sparse.csr_array(matrix(term.scatter, (count, term.outputs.size)))
            placed = _Placed(term, gather, values, own)
            f += placed.first_order(scatter[:1], gradient, whole=False)
            g += placed.first_order(scatter[1:], jacobian, whole=True)
            placed.second_order(scatter, weights, hessian)
        steepest = gradient.matrix(down[COST], scales).T
        if assembly.springs:
            springs = matrix(assembly.springs, (size, size))
            strain = constant(springs) @ values
            f += stiffness * casadi.sumsqr(strain) / 2
            steepest += stiffness * down[COST] * scales * (constant(springs.T) @ strain)
            hessian.add(springs.T @ springs, stiffness * weights[COST])
        f, g, slopes = f * down[COST], g * down[1:], jacobian.matrix(down[1:], scales)
        curvatures = hessian.matrix(scales, scales, upper=True)
        self.rows = {"x": x, "p": p, "f": f, "g": g}
        self.derivatives = {
            "grad_f": casadi.Function("grad_f", [x, p], [f, casadi.densify(steepest)]),
            "jac_g": casadi.Function("jac_g", [x, p], [g, slopes]),
            "hess_lag": casadi.Function("hess_lag", [x, p, factor, multipliers], [curvatures]),
        }
        self.entries: int = slopes.nnz() + curvatures.nnz()
        self.solvers: dict[Hashable, Any] = {}
        """Those that have been made for it, by their options."""

    def parameters(self, assembly: Assembly) -> Array:
        """Of an assembly that has the same `key` as the one which this was built from."""
        constants = (term.constants for term in assembly.terms if term.outputs.size)
        scales, offsets = (assembly.scales, 1 / assembly.row_scales), self._linear @ assembly.start
        return np.concatenate([assembly.start, *scales, offsets, [assembly.stiffness], *constants])


class _Placed:
    """A term whose inputs are `c values`. It is evaluated only at the sites that B reads."""

    def __init__(self, term: Term, c: Any, values: Any, constants: Any) -> None:
        self._term, self._c, self._constants = term, c, constants
        self._points = casadi.reshape(constant(c) @ values, *term.inputs.shape[::-1])

    def _read(self, b: Any) -> tuple[Indices, Mask, tuple[Any, Any]]:
        """The sites that `b` reads, which of their rows, and the function's arguments there."""
        read = np.bincount(b.indices, minlength=b.shape[1])[self._term.outputs] > 0
        sites = np.flatnonzero(read.any(axis=1))
        points = self._points if len(sites) == len(read) else self._points[:, sites.tolist()]
        return sites, read[sites], (points, self._constants)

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
    # CasADi may simplify a call to a matrix with fewer non-zeros than the function declares.
    pattern = casadi.repmat(function.sparsity_out(0), 1, sites)
    blocks = casadi.project(function.map(sites)(*arguments), pattern)
    return casadi.sparsity_cast(blocks, casadi.Sparsity.dense(blocks.nnz()))
