"""A CVXPY solver interface whose compile time is linear in the problem's size.

To order the rows of its cones, CVXPY 1.9 multiplies by a matrix with a column for each
variable and parameter *pair*. That takes seconds at 40 nodes and gigabytes at 200. The product is
only a signed permutation of the rows, so CVXPY is shown one column, and the rest follow it.
"""

from __future__ import annotations

import copy
from functools import cache
from typing import Any

import numpy as np
from cvxpy import SOC
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from scipy import sparse


@cache
def interface(name: str) -> Any:
    """What to give CVXPY as `solver`, in place of `name`."""
    stock: Any = SOLVER_MAP_CONIC.get(name)
    if SOC not in getattr(stock, "SUPPORTED_CONSTRAINTS", ()):
        return name

    def format_constraints(self: Any, program: Any, exp_cone_order: Any) -> Any:
        tensor = sparse.coo_array(program.A)
        count = tensor.shape[0] // (program.x.size + 1)
        rows, sample = np.arange(count), copy.copy(program)
        sample.A = sparse.csc_array((rows + 1.0, (rows, 0 * rows)), (tensor.shape[0], 1))
        formatted = stock.format_constraints(sample, exp_cone_order)
        tags = sparse.coo_array(formatted.A)
        order = np.argsort(np.abs(tags.data))
        if not np.array_equal(np.abs(tags.data[order]), rows + 1.0) or (tags.row >= count).any():
            raise NotImplementedError("formatting is no longer a signed permutation of the rows")
        place, sign = tags.row[order].astype(np.int64), np.sign(tags.data[order])
        variable, row = np.divmod(tensor.row.astype(np.int64), count)
        entries = tensor.data * sign[row], (variable * count + place[row], tensor.col)
        formatted.A = sparse.csc_array(entries, tensor.shape)
        formatted.reduced_A = type(formatted.reduced_A)(formatted.A, program.x.size)
        return formatted

    # CVXPY takes a solver of one's own only under a new name.
    members = {"name": lambda self: f"{name}_LINEAR", "format_constraints": format_constraints}
    return type(name, (type(stock),), members)()
