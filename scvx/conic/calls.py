"""One call of a conic solver through CVXPY.

Compiling a problem takes CVXPY longer than a solver takes over it. So a program in standard form
goes straight to CVXPY's interface to the solver, where `INTERFACES` knows that. This is below what
CVXPY documents. Should a release have changed it, the rest of the process compiles.
"""

from __future__ import annotations

import copy
import re
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np

from scvx.conic.extensions import Extensions
from scvx.conic.form import ConeProgram, Optimum
from scvx.conic.installed import problem_data
from scvx.conic.interfaces import INTERFACES
from scvx.conic.modelling import problem_of
from scvx.conic.solvers import NO_LICENCE, Solver, SolverStopped

T = TypeVar("T")

_CHANGED = (AttributeError, ImportError, LookupError, NotImplementedError, TypeError)
"""What a change in CVXPY raises in the middle of a call. A solver raises errors of its own."""
_BAD_NUMBERS = re.compile(r"\berr_\w*(huge|nan|infinite)")  # in MOSEK's response codes
_SOLVED = (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
_quick = True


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


def solve_program(program: ConeProgram, solver: Solver, terms: Extensions | None = None) -> Optimum:
    """The step of a user's CVXPY `terms` is the first entries of x. Raises what `call` does."""

    def compiled() -> Optimum:
        problem, x, blocks = problem_of(program, terms)
        answer = call(problem, solver)
        if answer.status not in _SOLVED:
            return Optimum(answer.seconds)
        duals = np.concatenate([np.ravel(answer.duals[block.id]) for block in blocks])
        # CVXPY adds an equality's term to the Lagrangian, and takes an inequality's off it.
        duals[: program.form.cones[0].rows] *= -1
        return Optimum(answer.seconds, np.ravel(answer.values[x.id]), duals)

    if terms or not (solver.name in INTERFACES and INTERFACES[solver.name].takes(program)):
        return compiled()
    return _either(lambda: _uncompiled(program, solver), compiled, Optimum)


def call(problem: Any, solver: Solver) -> Answer:
    """Raises `SolverStopped`, and `KeyboardInterrupt` for a solver that catches Ctrl-C itself."""
    return _either(
        lambda: _call_in_steps(problem, solver),
        lambda: _call_publicly(problem, solver),
        lambda seconds: Answer(cp.SOLVER_ERROR, seconds=seconds),
    )


def _either(quick: Callable[[], T], public: Callable[[], T], failed: Callable[[float], T]) -> T:
    """What `quick` gives, unless CVXPY has changed. `failed` takes the seconds that were spent."""
    global _quick
    began, surprise = time.perf_counter(), None
    try:
        if _quick:
            try:
                return quick()
            except (ValueError, AssertionError, *_CHANGED) as error:
                surprise = error
        answer = public()
    except (_Failed, cp.SolverError):
        return failed(time.perf_counter() - began)
    if surprise and _quick:  # The problem was sound, so the fault lies with the quick way.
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


def _uncompiled(program: ConeProgram, solver: Solver) -> Optimum:
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    name, options = solver.name, dict(solver.options)
    theirs: Any = SOLVER_MAP_CONIC[name]
    data, verbose = INTERFACES[name].data(program), options.pop("verbose", False)
    began = time.perf_counter()
    with _solving(name, passed_on=_CHANGED):
        raw = theirs.solve_via_data(data, False, verbose, options)
    seconds = time.perf_counter() - began
    if _interrupted(name, raw):
        raise KeyboardInterrupt
    status, x, multipliers = INTERFACES[name].read(raw)
    if theirs.STATUS_MAP.get(status) not in _SOLVED:
        return Optimum(seconds)
    return Optimum(seconds, np.array(x), multipliers)


def _call_in_steps(problem: Any, solver: Solver) -> Answer:
    """Only so does the solver's raw answer show."""
    name, options = solver.name, copy.deepcopy(dict(solver.options))  # CVXPY takes entries out
    verbose = options.pop("verbose", False)
    data, reductions, inverse = problem_data(problem, name, options)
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
