"""Whether a subproblem has no feasible point, whatever a solver has answered."""

from __future__ import annotations

import cvxpy as cp

from scvx.conic.certificate import proves_infeasible
from scvx.conic.modelling import affine, cone_constraints
from scvx.conic.settings import CONIC
from scvx.transcription.iterate import Iterate
from scvx.transcription.rows import Rows
from scvx.transcription.structure import Structure


def contradictory(structure: Structure, iterate: Iterate) -> bool:
    """Whether the rows that every step must keep are proved to exclude each other."""
    step, rows = cp.Variable(structure.layout.size), iterate.rows

    equal = Rows.stack([rows.equal, *[rows.defects] * structure.program.linear])
    nonneg = Rows.stack([rows.nonneg, equal, equal.times(-1.0)])
    cones = (each for c in iterate.cones if c.exact for each in cone_constraints(c, step))
    return bool(len(nonneg)) and proves_infeasible([affine(nonneg, step) >= -CONIC.give, *cones])
