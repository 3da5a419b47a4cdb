"""Rows, cones and cone programs as CVXPY's expressions and constraints."""

from __future__ import annotations

from typing import Any

import cvxpy as cp

from scvx.conic.cones import Membership, memberships
from scvx.conic.extensions import Extensions
from scvx.conic.form import ConeProgram, Cones
from scvx.transcription.rows import Cone, Rows


def affine(rows: Rows, step: Any) -> Any:
    return rows.value + rows.matrix(step.size) @ step


def cone_constraints(cone: Cone, step: Any) -> list[Any]:
    return [_within(member, affine(member.rows, step)) for member in memberships(cone)]


def problem_of(program: ConeProgram, terms: Extensions | None) -> tuple[Any, Any, list[Any]]:
    """The CVXPY problem, its x, and the constraints of its equalities and its inequalities."""
    x, start, constraints, linear = cp.Variable(len(program.slopes)), 0, [], []
    objective = program.slopes @ x + cp.sum_squares(program.roots().matrix(x.size) @ x)
    matrix = program.form.matrix.matrix(program.matrix).tocsr()
    matrix.eliminate_zeros()
    for run in (run for run in program.form.cones if run.rows):
        rows = slice(start, start := start + run.rows)
        constraints.append(_within(run, program.offsets[rows] - matrix[rows] @ x))
        linear += constraints[-1:] * (run.size == 1)
    if terms:
        objective += terms.weight * terms.cost
        constraints.append(terms.step == x[: terms.step.size])
        constraints += [each for named in terms.constraints.values() for each in named]
    return cp.Problem(cp.Minimize(objective), constraints), x, linear


def _within(cones: Membership | Cones, rows: Any) -> Any:
    if cones.size == 1:
        return rows == 0 if cones.kind == "zero" else rows >= 0
    x = cp.reshape(rows, (cones.size, rows.size // cones.size), order="F")
    if cones.kind == "second_order":
        return cp.SOC(x[0], x[1:])
    if cones.kind == "exponential":
        return cp.ExpCone(x[0], x[1], x[2])
    return cp.power(x[0], cones.exponent) >= cp.abs(x[2])
