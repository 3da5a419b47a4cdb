"""The paper's three problems, against its authors' results and the independent referee."""

from importlib.util import find_spec

import numpy as np
import pytest

import scvx
from benchmarks.referee.judge import judge, worst_between_nodes
from benchmarks.suites import landing, shipped
from benchmarks.yardstick import changed
from scvx.input import examples

SOLVERS = [name for name in ("ECOS", "CLARABEL", "QOCO") if find_spec(name.lower())]


def refereed(file, result):
    assert result.status == "solved"
    assert not judge(file, result.trajectory.times, result.trajectory.values).faults()
    return result


@pytest.fixture
def solved(solve_once):
    def solve(name, **changes):
        changes = {key.replace("__", "."): value for key, value in changes.items()}
        result = solve_once(scvx.load(examples.path(name), changes))
        return refereed(changed(shipped(name), changes), result)

    return solve


def holds_throughout(name, result, condition):
    path = result.trajectory
    return worst_between_nodes(shipped(name), path.times, path.values, condition) >= 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_quadrotor_docks(solver, solved):
    result = solved("quadrotor", solver__name=solver)
    assert np.sum(np.linalg.norm(result["r"] - [1.25, 2, 2], axis=1) <= 0.2) >= 11
    assert result.objective >= 0.10
    assert len(result.history) <= 40
    assert not result.summary["constraints"]["speed"]["between_nodes"]["satisfied"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_rocket_lands(solver, solved):
    result = solved("rocket", solver__name=solver)
    assert result["m"][-1] >= 91_050
    assert len(result.history) <= 60
    assert len(result.summary["specs"]) == 14
    assert ((result["T"] == 0) | (result["T"] >= 880e3)).all()


@pytest.mark.parametrize("solver", SOLVERS)
def test_gmsr_reaches_the_disc_where_ssr_stalls(solver, solved):
    assert solved("locality", solver__name=solver).summary["strategies"] == ["prox_linear"]
    changes = {"robustness.measure": "ssr", "solver.name": solver}
    stalled = scvx.Problem(**changed(shipped("locality"), changes)).solve()
    assert stalled.status == "unsatisfied"
    assert stalled.summary["specs"]["visit"]["robustness"] == pytest.approx(-1.55, abs=0.01)


def test_the_papers_algorithm_alone_matches_its_authors_on_the_quadrotor(solved):
    assert solved("quadrotor", solver__method="prox_linear").objective >= 0.078


def test_the_papers_algorithm_alone_lands_the_rocket(solved):
    result = solved("rocket", solver__method="prox_linear", solver__name="CLARABEL")
    assert result.objective >= 90_840


def test_the_printed_drag_defeats_the_quadrotor():
    changes = {"vehicle.parameters.drag": 0.5, "solver.without": ["restarts"]}
    result = scvx.Problem(**changed(shipped("quadrotor"), changes)).solve()
    assert result.status == "unsatisfied"
    assert "spec charge:" in str(result)
    assert result.summary["dynamics"]["satisfied"]


def test_the_quadrotor_can_keep_its_speed_between_nodes(solved):
    result = solved("quadrotor", time__between_nodes="enforce")
    assert holds_throughout("quadrotor", result, "norm(v) <= 2.002")


def test_the_rocket_can_keep_its_gimbal_between_nodes(solved):
    result = solved("rocket", time__between_nodes=["gimbal"])
    assert holds_throughout("rocket", result, "abs(delta) <= 10.01 deg")
    assert result["m"][-1] >= 90_950


@pytest.mark.parametrize(("seed", "nodes"), [(0, 21), (1, 21), (2, 41)])
def test_the_rocket_lands_from_other_starts(seed, nodes):
    file = landing(seed, nodes)
    assert refereed(file, scvx.Problem(**file).solve())["m"][-1] > 88_000
