"""Clarabel, through its own interface: one solver for each form, updated in place."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np

from scvx.conic.form import ConeProgram, Cones, Optimum

_ALWAYS = {
    "verbose": False,
    "direct_solve_method": "qdldl",  # On these banded systems, its threaded one is slower.
}
_QUICK = {
    "presolve_enable": False,  # It would forbid updates.
    # The rows are scaled already. Clarabel would also keep the scales of its first numbers, so an
    # answer would depend on what was solved before.
    "equilibrate_enable": False,
    "iterative_refinement_enable": False,  # It takes a third of the time.
}
_CVXPY_ONLY = ("accept_unknown", "use_quad_obj")
_DECIDED = ("Solved", "PrimalInfeasible")
_USABLE = ("Solved", "AlmostSolved", "InsufficientProgress")
"""The last point is a step, even where Clarabel has stalled."""


def settings(options: Mapping[str, Any]) -> Any:
    found = clarabel.DefaultSettings()
    for name, value in {**_ALWAYS, **options}.items():
        if name not in _CVXPY_ONLY:
            setattr(found, name, value)
    return found


def solve(program: ConeProgram, options: Mapping[str, Any]) -> Optimum:
    """A program that the quick settings leave undecided is solved again with Clarabel's own."""
    began, kept, key = time.perf_counter(), program.form.solvers, repr(options)
    reusable = not options.get("equilibrate_enable")
    if reusable and key in kept and kept[key].is_data_update_allowed():
        numbers = program.hessian, program.slopes, program.matrix, program.offsets
        kept[key].update(
            **{name: part.tolist() for name, part in zip("PqAb", numbers, strict=True)}
        )
    else:
        kept[key] = _solver(program, {**_QUICK, **options})
    found = kept[key].solve()
    if str(found.status) not in _DECIDED:
        found = _solver(program, options).solve()
    seconds = time.perf_counter() - began
    if str(found.status) not in _USABLE:
        return Optimum(seconds)
    return Optimum(seconds, np.array(found.x), np.array(found.z))


def _solver(program: ConeProgram, options: Mapping[str, Any]) -> Any:
    form = program.form
    hessian, matrix = form.hessian.matrix(program.hessian), form.matrix.matrix(program.matrix)
    cones = [cone for run in form.cones for cone in _cones(run)]
    return clarabel.DefaultSolver(
        hessian, program.slopes, matrix, program.offsets, cones, settings(options)
    )


def _cones(run: Cones) -> list[Any]:
    match run.kind:
        case "zero":
            return [clarabel.ZeroConeT(run.rows)]
        case "nonneg":
            return [clarabel.NonnegativeConeT(run.rows)]
        case "second_order":
            cone = clarabel.SecondOrderConeT(run.size)
        case "exponential":
            cone = clarabel.ExponentialConeT()
        case "power":
            cone = clarabel.PowerConeT(run.exponent)
    return [cone] * (run.rows // run.size)
