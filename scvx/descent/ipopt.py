"""Solves a nonlinear program with IPOPT, which comes with CasADi."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from scvx.descent.newton_settings import NEWTON
from scvx.mission.mission import Array
from scvx.transcription.collocation.assembly import COST, Assembly
from scvx.transcription.collocation.functions import NonlinearProgram

_QUIET = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
}
_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "max_iter": NEWTON.iterations,
    "tol": NEWTON.tolerance,
    "acceptable_tol": NEWTON.acceptable,
    "acceptable_iter": NEWTON.acceptable_count,
    "bound_relax_factor": NEWTON.give,
    "bound_mult_init_method": "mu-based",
    "theta_max_fact": 1.0,  # Never trade feasibility for cost beyond where the start was.
    "mumps_permuting_scaling": 0,  # With it, delayed pivots can make one step take minutes.
    "mumps_scaling": 7,  # The cheaper of its two that bound the delayed pivots.
    "fast_step_computation": "yes",  # A step's residual is not checked. Its result is verified.
    "mumps_pivot_order": 6,  # QAMD, which sets aside the dense row of a free final time
}
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")
_INTERRUPTED = "NonIpopt_Exception_Thrown"
"""CasADi catches Ctrl-C itself, and IPOPT then returns this."""


@dataclass(frozen=True, eq=False)
class NewtonRun:
    values: Array
    """Of the variables, in the user's units."""
    solved: bool
    cut_off: bool
    """Whether it ran out of iterations or time."""
    cost: float
    """In the user's units."""
    infeasibility: float
    gradient: Array
    """Of the Lagrangian, in the user's objective by the scaled variables."""
    multipliers: Array
    """What each scaled row is worth, in the user's objective. The cost's own is zero."""
    work: int
    """Iterations times the non-zeros of the linear system: about what they took."""
    program: NonlinearProgram
    duals: tuple[Array, Array]
    """The signed multipliers of the bounds and of the rows, in the user's units."""


def solve(
    program: NonlinearProgram,
    assembly: Assembly,
    barrier: float,
    seconds: float,
    before: NewtonRun | None = None,
) -> NewtonRun:
    """A small `barrier` keeps the first steps near the start.

    The run keeps the multipliers of the one `before`, if that had the same program.
    """
    limits, cost, p = assembly.limits(), assembly.row_scales[COST], program.parameters(assembly)
    push, units = min(barrier, NEWTON.push), (assembly.scales, assembly.row_scales[1:])
    # Each inequality adds about one barrier parameter to the cost.
    inequalities = sum(np.isfinite(limits[side]).sum() for side in ("lbx", "ubx"))
    inequalities += np.isinf(limits["ubg"]).sum()
    barrier *= NEWTON.inequalities / max(inequalities, NEWTON.inequalities)
    # Rounded to a power of two, the time limit seldom calls for a new solver.
    options: dict[str, Any] = {"max_wall_time": 2.0 ** math.floor(math.log2(max(seconds, 1e-3)))}
    options |= {"mu_init": barrier, "bound_push": push, "bound_frac": push}
    duals = {}
    if before and before.program is program:
        options |= {"warm_start_init_point": "yes"} | {f"warm_start_{o}": push for o in _PUSHES}
        scaled = (dual * unit / cost for dual, unit in zip(before.duals, units, strict=True))
        duals = dict(zip(("lam_x0", "lam_g0"), scaled, strict=True))
    if (key := repr(options)) not in program.solvers:
        given = _QUIET | program.derivatives | {"ipopt": _OPTIONS | options}
        program.solvers[key] = casadi.nlpsol("ipopt", "ipopt", program.rows, given)
    solver = program.solvers[key]
    found = {k: v.full().ravel() for k, v in solver(x0=0, p=p, **limits, **duals).items()}
    stats = solver.stats()
    if (status := stats["return_status"]) == _INTERRUPTED:
        raise KeyboardInterrupt
    x, g = found["x"], found["g"]
    steepest, slopes = (program.derivatives[name](x, p)[1] for name in ("grad_f", "jac_g"))
    gradient = (steepest + slopes.T @ found["lam_g"]).full().ravel() + found["lam_x"]
    return NewtonRun(
        assembly.values(x),
        status in _SOLVED,
        status.startswith("Maximum_"),
        float(found["f"][0] * cost),
        float(np.max([limits["lbg"] - g, g - limits["ubg"]])),
        gradient[~assembly.fixed] * cost,
        np.append(0.0, np.abs(found["lam_g"])) * cost,
        stats["iter_count"] * program.entries,
        program,
        (found["lam_x"] * cost / units[0], found["lam_g"] * cost / units[1]),
    )
