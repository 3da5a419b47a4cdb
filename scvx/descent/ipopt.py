"""Solves a nonlinear program with IPOPT, which comes with CasADi."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from scvx.descent.newton_settings import NEWTON
from scvx.mission.mission import Array
from scvx.transcription.collocation.assembly import COST, Assembly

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
    "theta_max_fact": 1.0,  # Never trade feasibility for cost beyond where the start was.
    "mumps_permuting_scaling": 0,  # With it, delayed pivots can make one step take minutes.
    "mumps_pivot_order": 6,  # QAMD, which sets aside the dense row of a free final time
}
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")
_INTERRUPTED = "NonIpopt_Exception_Thrown"
"""CasADi catches Ctrl-C itself, and IPOPT then returns this."""


@dataclass(frozen=True, eq=False)
class Answer:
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


def solve(assembly: Assembly, cost: float, barrier: float, seconds: float) -> Answer:
    """`cost` is the objective's scale. A small `barrier` keeps the first steps near the start."""
    assembly.row_scales[COST] = cost
    (program, derivatives), limits = assembly.functions(), assembly.limits()
    push = min(barrier, NEWTON.push)
    # Each inequality adds about one barrier parameter to the cost.
    inequalities = sum(np.isfinite(limits[side]).sum() for side in ("lbx", "ubx"))
    inequalities += np.isinf(limits["ubg"]).sum()
    barrier *= NEWTON.inequalities / max(inequalities, NEWTON.inequalities)
    options = _OPTIONS | {"mu_init": barrier, "max_wall_time": seconds}
    options |= {"bound_push": push, "bound_frac": push, "bound_mult_init_method": "mu-based"}
    solver = casadi.nlpsol("ipopt", "ipopt", program, _QUIET | derivatives | {"ipopt": options})
    found = {name: value.full().ravel() for name, value in solver(x0=0, **limits).items()}
    status = solver.stats()["return_status"]
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    x, g = found["x"], found["g"]
    gradient = derivatives["grad_f"](x, [])[1] + derivatives["jac_g"](x, [])[1].T @ found["lam_g"]
    return Answer(
        assembly.values(x),
        status in _SOLVED,
        status.startswith("Maximum_"),
        float(found["f"][0] * assembly.row_scales[0]),
        float(np.max([limits["lbg"] - g, g - limits["ubg"]])),
        (gradient.full().ravel() + found["lam_x"])[~assembly.fixed] * cost,
        np.append(0.0, np.abs(found["lam_g"])) * cost,
        solver.stats()["iter_count"]
        * (derivatives["jac_g"].nnz_out(1) + derivatives["hess_lag"].nnz_out(0)),
    )
