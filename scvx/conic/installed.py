"""What CVXPY knows of the solvers here, and what to do when one is missing."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cache
from typing import Any

import cvxpy as cp

from dgmsr.errors import suggest
from scvx.errors import ProblemError, SetupError

_INSTALL = {
    "ECOS": "install it with `pip install ecos` (from Python 3.13 on, that needs a C compiler)",
    "MOSEK": "install it with `pip install mosek`, and get a licence from mosek.com",
    "QOCO": "install it with `pip install qoco`",
}
_LICENCE = (
    "MOSEK is installed but has no valid licence: get one from mosek.com (free for academic use) "
    "and put it at ~/mosek/mosek.lic, or where MOSEKLM_LICENSE_FILE points"
)


def first_usable(names: Sequence[str], options: Mapping[str, Any]) -> tuple[str, frozenset[str]]:
    """The solver's name, and its cones."""
    known = {name for name, value in vars(cp).items() if isinstance(value, str) and value == name}
    known.update(_installed())
    for name in names:
        if name not in known:
            hint = suggest(name, known) or " Try CLARABEL."
            raise ProblemError(f"solver.name: CVXPY has no solver {name}.{hint}")
    name = next((name for name in names if _obstacle(name) is None), "")
    if not name:
        reasons = ". ".join(str(_obstacle(name)) for name in names)
        raise SetupError(f"{reasons}. Or use `--solver CLARABEL`, which comes with CVXPY.")
    if options and (reason := _trial(name, options)):
        raise ProblemError(f"solver.options do not work with {reason}")
    return name, _cones(name)


def _installed() -> list[str]:
    """CVXPY has made this list already, and its public function makes it again."""
    try:
        from cvxpy.reductions.solvers.defines import INSTALLED_SOLVERS
    except ImportError:
        return list(cp.installed_solvers())
    return list(INSTALLED_SOLVERS)


@cache
def _cones(name: str) -> frozenset[str]:
    """Those of a usable solver. Without CVXPY's table of them, each is tried."""
    x = cp.Variable(3)
    samples = {"second_order": cp.SOC(x[0], x[1:]), "exponential": cp.ExpCone(x[0], x[1], x[2])}
    try:
        from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

        supported = SOLVER_MAP_CONIC[name].SUPPORTED_CONSTRAINTS
        found = {cone for cone, sample in samples.items() if type(sample) in supported}
    except (ImportError, AttributeError, KeyError):
        found = set()
        for cone, sample in samples.items():
            with suppress(cp.SolverError):
                problem_data(cp.Problem(cp.Minimize(0), [sample]), name, {})
                found.add(cone)
    return frozenset({"linear"} | found)


@cache
def _obstacle(name: str) -> str | None:
    """Why a solver cannot be used here, if it cannot."""
    if name not in _installed():
        return f"{name} is not installed: " + _INSTALL.get(name, "see www.cvxpy.org/install")
    if name not in ("CLARABEL", "ECOS", "QOCO"):
        return _trial(name, {})
    return None


def _trial(name: str, options: Mapping[str, Any]) -> str | None:
    """Why a solver fails on the smallest subproblem. One with no licence counts as installed."""
    x = cp.Variable()
    try:
        with warnings.catch_warnings(action="ignore"):
            cp.Problem(cp.Minimize(cp.square(x)), [x >= 1]).solve(solver=name, **deepcopy(options))
    except Exception as error:  # each solver has its own kinds
        return _LICENCE if name == "MOSEK" and "licen" in str(error).lower() else f"{name}: {error}"
    return None


def problem_data(problem: Any, solver: Any, options: dict[str, Any]) -> Any:
    """CVXPY's `get_problem_data`, without its advice on high powers, which is not for our users."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return problem.get_problem_data(solver, ignore_dpp=True, solver_opts=options)
