"""The choice of conic solver, and what happens when it is missing or fails."""

import os
import signal
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.reductions.solvers import defines

import scvx
from benchmarks.suites import ROOT
from scvx.cli.main import main
from scvx.conic import calls, installed, solvers
from scvx.conic.subproblem import Subproblem

FILE = ROOT / "configs" / "minimum_effort.yaml"
INSTALLED = cp.installed_solvers()
LICENSED = "MOSEK" in INSTALLED and installed._obstacle("MOSEK") is None


@pytest.mark.parametrize("name", ["ECOS", "CLARABEL", "QOCO", "SCS", "OSQP", "HIGHS", "MOSEK"])
def test_each_solver_finds_the_optimum(name):
    if name not in INSTALLED or (name == "MOSEK" and not LICENSED):
        pytest.skip(f"{name} is not installed, or has no licence")
    result = scvx.load(FILE, {"solver.options.verbose": False}).solve(solver=name)
    assert (result.status, result.summary["solver"]) == ("solved", name)
    assert result.objective == pytest.approx(13.5, rel=1e-4)


@pytest.mark.skipif("MOSEK" not in INSTALLED or LICENSED, reason="needs MOSEK with no licence")
def test_mosek_without_a_licence(capsys, tmp_path):
    assert main(["run", str(FILE), "--solver", "mosek", "--out", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in ("licence", "mosek.com", "CLARABEL"))
    assert solvers.choose(["MOSEK", "CLARABEL"], {}).name == "CLARABEL"


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(defines, "INSTALLED_SOLVERS", ["CLARABEL"])
    monkeypatch.setattr(installed, "_obstacle", installed._obstacle.__wrapped__)
    with pytest.raises(scvx.SetupError, match="pip install qoco"):
        solvers.choose(["QOCO"], {})
    assert solvers.choose([], {}).name == "CLARABEL"


def test_a_misspelt_solver_or_option_is_bad_input():
    with pytest.raises(scvx.ProblemError, match="Did you mean 'CLARABEL'"):
        solvers.choose(["CLARABELL"], {})
    with pytest.raises(scvx.ProblemError, match=r"solver\.options"):
        solvers.choose(["CLARABEL"], {"no_such_option": 1})


def test_a_failed_subproblem_is_a_rejected_step(monkeypatch):
    solve, calls = Subproblem.solve, []

    def flaky(*args):
        calls.append(None)
        return None if len(calls) == 2 else solve(*args)

    monkeypatch.setattr(Subproblem, "solve", flaky)
    result = scvx.load(FILE).solve()
    _, failed, retried, *_ = result.history
    assert (result.status, failed.accepted, retried.accepted) == ("solved", False, True)
    assert retried.proximal_weight > failed.proximal_weight


@pytest.fixture
def quick(monkeypatch):
    """Whatever the test does to CVXPY, the next one finds the quick way open."""
    monkeypatch.setattr(calls, "_quick", True)
    yield
    installed._cones.cache_clear()


@pytest.mark.parametrize("change", ["no module", "another form"])
def test_if_cvxpys_internals_change_its_public_interface_is_used(monkeypatch, quick, change):
    installed._cones.cache_clear()
    if change == "no module":
        monkeypatch.setitem(sys.modules, defines.__name__, None)
    else:
        stock = defines.SOLVER_MAP_CONIC["QOCO"]
        solve = stock.solve_via_data

        def fussy(_, data, *args):
            """It reads an entry that only compiling gives."""
            return data["param_prob"] and solve(data, *args)

        monkeypatch.setattr(type(stock), "solve_via_data", fussy)
    with pytest.warns(RuntimeWarning, match="only its public interface") as notes:
        result = scvx.load(FILE, {"time.nodes": 12 + len(change)}).solve(solver="QOCO")
    assert (result.status, len(notes)) == ("solved", 1)
    assert result.objective == pytest.approx(13.5, rel=1e-4)
    assert installed._cones("CLARABEL") == {"linear", "second_order", "exponential"}
    assert installed._cones("OSQP") == {"linear"}


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("name", ["SCS", "OSQP"])
def test_ctrl_c_stops_a_solver_that_catches_it(name):
    matrix, x = np.random.default_rng(0).normal(size=(60, 40)), cp.Variable(40)
    problem = cp.Problem(cp.Minimize(cp.norm1(matrix @ x - 1)))
    limit = "max_iters" if name == "SCS" else "max_iter"
    calls.call(problem, solvers.Solver(name, frozenset(), {limit: 1}))
    endless = {"eps_abs": 1e-300, "eps_rel": 0, limit: 10**7}
    before = signal.signal(signal.SIGINT, lambda *_: None)  # so only the solver can raise
    sender = subprocess.Popen(["sh", "-c", f"while kill -INT {os.getpid()}; do sleep 0.05; done"])
    try:
        with pytest.raises(KeyboardInterrupt):
            calls.call(problem, solvers.Solver(name, frozenset(), endless))
    finally:
        sender.kill()
        sender.wait()
        signal.signal(signal.SIGINT, before)
