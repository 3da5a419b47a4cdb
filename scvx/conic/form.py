"""A cone program in standard form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import cvxpy as cp
import numpy as np

from scvx.conic.cones import Kind, Membership
from scvx.conic.extensions import Extensions
from scvx.mission.mission import Array
from scvx.transcription.rows import Rows


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """Minimizes `slopes · x + curvatures · x² + |squares x|²`, subject to its rows."""

    slopes: Array
    curvatures: Array
    squares: Rows
    equal: Rows
    nonneg: Rows
    cones: list[Membership]
    extensions: Extensions | None = None
    """A user's CVXPY terms, whose step is the first entries of x."""
    extension_weight: float = 0.0

    @cached_property
    def memberships(self) -> list[Membership]:
        """Kind by kind. `equal` comes first, and then `nonneg`."""
        every = [Membership("zero", self.equal), Membership("nonneg", self.nonneg), *self.cones]
        return sorted(every, key=lambda member: get_args(Kind).index(member.kind))

    @property
    def roots(self) -> Rows:
        """The rows whose squares add up to the objective's quadratic terms."""
        curved = np.flatnonzero(self.curvatures)
        own = Rows.unit(np.zeros(len(curved)), curved).times(np.sqrt(self.curvatures[curved]))
        return Rows.stack([own, self.squares]).pruned()

    def problem(self) -> tuple[Any, Any, list[Any]]:
        """The CVXPY problem, its x, and the constraints of `equal` and `nonneg`, if any."""
        x = cp.Variable(len(self.slopes))
        objective = self.slopes @ x + cp.sum_squares(self.roots.matrix(x.size) @ x)
        linear = Membership("zero", self.equal), Membership("nonneg", self.nonneg)
        blocks = [_pruned(member).constraint(x) for member in linear if len(member.rows)]
        constraints = [*blocks, *(member.constraint(x) for member in _merged(self.cones))]
        if terms := self.extensions:
            objective += self.extension_weight * terms.cost
            constraints.append(terms.step == x[: terms.step.size])
            constraints += [each for named in terms.constraints.values() for each in named]
        return cp.Problem(cp.Minimize(objective), constraints), x, blocks


def _pruned(member: Membership) -> Membership:
    return replace(member, rows=member.rows.pruned())


def _merged(members: list[Membership]) -> list[Membership]:
    """CVXPY takes about as long over one constraint of many cones as over one cone."""
    alike: dict[tuple[Kind, int, float], list[Rows]] = {}
    for member in members:
        alike.setdefault((member.kind, member.size, member.exponent), []).append(member.rows)
    return [
        Membership(kind, Rows.stack(parts).pruned(), size, exponent)
        for (kind, size, exponent), parts in alike.items()
    ]
