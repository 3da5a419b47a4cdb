"""The whole path to MOSEK and back, but for its optimizer, which needs a licence.

MOSEK builds a `Task` without one. Here `Task.optimize` reads the task's data back, and Clarabel
answers it.
"""

import json
import pickle

import clarabel
import numpy as np
import pytest
from scipy import sparse

import scvx
from benchmarks.suites import ROOT
from scvx.cli.main import main
from scvx.conic import installed
from scvx.sweep.plan import make_plan
from scvx.sweep.runs import solve_sample

mosek = pytest.importorskip("mosek")
QUADROTOR, ROCKET = (ROOT / "configs" / f"{name}.yaml" for name in ("quadrotor", "rocket"))


def answer(task):
    """CVXPY's tasks maximize `c x`, where `A x = b` and parts of x lie in cones."""
    assert task.getobjsense() == mosek.objsense.maximize
    height, width = task.getnumcon(), task.getnumvar()
    rows, columns, entries = task.getatrip()
    a = sparse.csc_array((entries, (rows, columns)), (height, width))
    keys, b, _ = task.getconboundslice(0, height)
    assert set(keys) == {mosek.boundkey.fx}
    bounds = task.getvarboundslice(0, width)[0]
    members = [at for at, key in enumerate(bounds) if key == mosek.boundkey.lo]
    cones = [clarabel.ZeroConeT(height), clarabel.NonnegativeConeT(len(members))]
    for index in range(task.getnumcone()):
        kind, _, size, inside = task.getcone(index)
        assert kind == mosek.conetype.quad
        cones.append(clarabel.SecondOrderConeT(size))
        members += list(inside)
    matrix = sparse.vstack([a, -sparse.eye_array(width, format="csr")[members]], format="csc")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    data = -np.array(task.getc()), matrix, np.append(b, np.zeros(len(members)))
    return clarabel.DefaultSolver(sparse.csc_array((width, width)), *data, cones, settings).solve()


@pytest.fixture
def errors(monkeypatch):
    """Stands in for the optimizer. Put an error under the number of a call, or under "each"."""
    errors, calls = {}, []

    def optimize(task):
        calls.append(None)
        if error := errors.get(len(calls), errors.get("each")):
            raise error
        found = answer(task)
        solved = "Solved" in str(found.status)
        task.putxx(mosek.soltype.itr, found.x)
        task.puty(mosek.soltype.itr, found.z[: task.getnumcon()])
        task.getsolsta = lambda _: mosek.solsta.optimal if solved else mosek.solsta.unknown
        return mosek.rescode.ok

    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    monkeypatch.setattr(installed, "_obstacle", installed._obstacle.__wrapped__)
    return errors


def lost_licence():
    return mosek.Error(mosek.rescode.err_license_server, "The license server is not responding.")


def test_the_papers_quadrotor_is_solved(errors):
    result = scvx.load(QUADROTOR, {"solver.name": "MOSEK"}).solve()
    assert (result.status, result.summary["solver"]) == ("solved", "MOSEK")
    assert result.objective == pytest.approx(0.1402, abs=1e-3)


def test_a_lost_licence_keeps_the_best_trajectory_and_says_why(errors, tmp_path, capsys):
    errors[5] = lost_licence()
    assert main(["run", str(ROCKET), "--solver=MOSEK", "--no-plots", f"--out={tmp_path}"]) == 1
    assert "MOSEK has lost its licence" in capsys.readouterr().out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], "not responding" in summary["message"]) == ("solver_failed", True)
    assert summary["subproblems"] == 3
    assert scvx.Result.load(tmp_path)["r"][-1] == pytest.approx([0, 0], abs=1e-3)


def test_numbers_that_mosek_refuses_cost_one_step_and_other_errors_the_solve(errors):
    after_step = {
        1: mosek.Error(mosek.rescode.err_huge_aij, "A huge value."),
        3: mosek.Error(mosek.rescode.err_space, "Out of space."),
    }
    problem = scvx.load(ROCKET, {"solver.name": "MOSEK"})
    result = problem.solve(callback=lambda step, _: errors.update(each=after_step.get(step.number)))
    assert (len(result.history), result.history[1].accepted) == (3, False)
    assert "MOSEK stopped with an error" in result.summary["message"]


def test_a_lost_licence_ends_a_sweep(errors):
    errors[3] = lost_licence()
    problem = pickle.dumps(scvx.load(QUADROTOR, {"solver.name": "MOSEK"}))
    with pytest.raises(scvx.SetupError, match=r"lost its licence.*resumes"):
        solve_sample(problem, make_plan(["solver.seed=[0]"], None, 0), 0)
