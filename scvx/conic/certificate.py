"""Checks a solver's certificate of infeasibility, instead of believing it.

No x has `b - A x` in the cone K if some z in the dual cone has `Aᵀz = 0` and `bᵀz < 0` (Farkas).
A solver stops once `Aᵀz` is small, which only shows that no x is *near*. So z is first corrected
until each entry of `Aᵀz` is rounding error beside its own terms, a test that no scaling can fool.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from scvx.conic.installed import problem_data
from scvx.conic.settings import CONIC
from scvx.mission.mission import Array


def proves_infeasible(constraints: list[Any]) -> bool:
    problem = cp.Problem(cp.Minimize(0), constraints)
    try:
        data, reductions, _ = problem_data(problem, cp.CLARABEL, {})
        raw = reductions.solve_via_data(problem, data, False, False, {})
        if "PrimalInfeasible" not in str(raw.status):
            return False
        return is_certificate(sparse.csr_array(data["A"]), data["b"], data["dims"], np.array(raw.z))
    except (cp.SolverError, ArithmeticError, ValueError):
        return False
    except (AttributeError, LookupError, TypeError):  # CVXPY's internals have changed
        return False


def is_certificate(a: sparse.csr_array, b: Array, cones: Any, z: Array) -> bool:
    """Whether `z`, once corrected, is one. `cones` are CVXPY's dimensions of K."""
    lengths = [1] * (cones.zero + cones.nonneg) + list(cones.soc) + [3] * cones.exp
    lengths += [len(z) - sum(lengths)] * (len(z) > sum(lengths))  # any other kinds, as one
    starts = np.cumsum([0, *lengths[:-1]])
    for _ in range(CONIC.certificate_rounds if np.isfinite(z).all() else 0):
        sizes = np.repeat(np.maximum.reduceat(np.abs(z), starts), lengths)
        sizes[sizes < CONIC.certificate_noise * sizes.max()] = 0.0
        z = z * (sizes > 0)
        terms = abs(a).T @ np.abs(z)
        if (np.abs(a.T @ z) <= CONIC.certificate_rounding * terms).all():
            clear = b @ z < -CONIC.certificate_gap * (np.abs(b) @ np.abs(z))
            return bool(clear and all(_in_dual_cones(z, cones)))
        # The least change, relative to each cone's own size, that cancels what is left.
        terms = abs(a).T @ sizes
        columns = sparse.diags_array(1 / np.where(terms > 0, terms, 1.0))
        scaled = sparse.diags_array(sizes) @ a @ columns
        normal = scaled.T @ scaled + CONIC.certificate_damping * sparse.eye_array(len(terms))
        z = z - sizes * (scaled @ splu(normal.tocsc()).solve(columns @ (a.T @ z)))
    return False


def _in_dual_cones(z: Array, cones: Any) -> Iterator[bool]:
    edges = np.cumsum([cones.zero, cones.nonneg, *cones.soc, 3 * cones.exp])
    _, nonneg, *second_order, exponential, others = np.split(z, edges)
    yield bool((nonneg >= 0).all() and not others.any())
    for part in second_order:
        yield bool(np.linalg.norm(part[1:]) <= part[0])
    for u, v, w in exponential.reshape(-1, 3):
        yield bool(-u * np.exp(v / u - 1) <= w if u < 0 else u == 0 <= min(v, w))
