"""One call of a conic solver on a problem that is solved again and again.

The quick way reaches below CVXPY's documented interface. Should a release of CVXPY have changed
what is there, the rest of the process uses `Problem.solve`, which gives the same answers slower.
"""

from __future__ import annotations

import copy
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
from scipy import sparse

from scvx.conic.solvers import Solver, problem_data
from scvx.mission.mission import Array

NO_LICENCE = "has lost its licence"
"""In the message of a `SolverStopped` that every later solve would meet too."""

_CHANGED = (AttributeError, ImportError, LookupError, NotImplementedError, TypeError)
"""What a change in CVXPY raises in the middle of a call. A solver raises errors of its own."""
_BAD_NUMBERS = re.compile(r"\berr_\w*(huge|nan|infinite)")  # in MOSEK's response codes
_quick = True


class SolverStopped(Exception):
    """The conic solver cannot go on, as without its licence. The message says why."""


@dataclass(frozen=True)
class Answer:
    status: str
    """One of CVXPY's."""
    values: Mapping[int, Any] = field(default_factory=dict)
    """By the id of a variable."""
    duals: Mapping[int, Any] = field(default_factory=dict)
    """By the id of a constraint."""
    seconds: float = 0.0
    """Spent inside the solver."""


class _Failed(Exception):
    """The solver could not take this problem, but may take the next."""


def assign(parameter: Any, numbers: Array) -> None:
    try:
        parameter.save_value(numbers)  # `value` would check them, for a fifth of a solve
    except (AttributeError, TypeError):
        parameter.value = numbers


def call(problem: Any, solver: Solver) -> Answer:
    """Raises `SolverStopped`, and `KeyboardInterrupt` for a solver that catches Ctrl-C itself."""
    global _quick
    began, surprise = time.perf_counter(), None
    try:
        if _quick:
            try:
                return _call_quickly(problem, solver)
            except (ValueError, AssertionError, *_CHANGED) as error:
                surprise = error
        answer = _call_publicly(problem, solver)
    except (_Failed, cp.SolverError):
        return Answer(cp.SOLVER_ERROR, seconds=time.perf_counter() - began)
    if surprise:  # The problem was sound, so the fault lies with the quick way.
        _quick = False
        warnings.warn(
            f"CVXPY {cp.__version__} is not built as expected ({surprise!r:.200}), so only its "
            "public interface is used. That is slower than with CVXPY 1.9.",
            RuntimeWarning,
            stacklevel=1,
        )
    return answer


def feasibility(constraints: list[Any], name: str, options: dict[str, Any]) -> Answer:
    """Any point within the constraints."""
    return call(cp.Problem(cp.Minimize(0), constraints), Solver(name, frozenset(), options))


def _call_quickly(problem: Any, solver: Solver) -> Answer:
    from scvx.conic.formatting import interface

    name, options = solver.name, copy.deepcopy(dict(solver.options))  # CVXPY takes entries out
    verbose = options.pop("verbose", False)
    data, reductions, inverse = problem_data(problem, interface(name), options)
    for key in [key for key in data if sparse.issparse(data[key])]:
        # Ignored margins are zeros, which would fill the solver's factorization in.
        data[key] = data[key].copy()
        data[key].eliminate_zeros()
    began = time.perf_counter()
    with _solving(name, passed_on=_CHANGED):
        raw = reductions.solve_via_data(problem, data, False, verbose, options)
    seconds = time.perf_counter() - began
    if _interrupted(name, raw):
        raise KeyboardInterrupt
    with _solving(name, passed_on=_CHANGED):  # MOSEK is asked for its solution only now
        found = reductions.invert(raw, inverse)
    return Answer(found.status, found.primal_vars, found.dual_vars, seconds)


def _call_publicly(problem: Any, solver: Solver) -> Answer:
    name, options = solver.name, copy.deepcopy(dict(solver.options))
    # Parameters are taken as constants: with them, CVXPY compiles in quadratic time.
    with _solving(name), warnings.catch_warnings(action="ignore"):
        problem.solve(solver=name, warm_start=False, ignore_dpp=True, **options)
    values = {variable.id: variable.value for variable in problem.variables()}
    duals = {constraint.id: constraint.dual_value for constraint in problem.constraints}
    return Answer(problem.status, values, duals, problem.solver_stats.solve_time or 0.0)


def _interrupted(name: str, raw: Any) -> bool:
    """These solvers catch Ctrl-C themselves, and return a code for it."""
    if name == "ECOS":
        return bool(raw["info"]["exitFlag"] == -4)
    if name == "SCS":
        return bool(raw["info"]["status_val"] == -5)
    return name == "OSQP" and raw.info.status == "interrupted"


@contextmanager
def _solving(name: str, passed_on: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    """Sorts a solver's errors into those about one problem, and those that end the solve."""
    try:
        yield
    except Exception as error:  # each solver has its own kinds
        if isinstance(error, (MemoryError, *passed_on)):
            raise
        text = " ".join(str(error).split()).rstrip(".")
        if "licen" in text.lower():
            raise SolverStopped(f"{name} {NO_LICENCE} ({text}).") from error
        if isinstance(error, cp.SolverError | ArithmeticError | ValueError) or _BAD_NUMBERS.search(
            text
        ):
            raise _Failed from error
        raise SolverStopped(f"{name} stopped with an error ({text}).") from error
