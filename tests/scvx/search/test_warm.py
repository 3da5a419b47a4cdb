"""A warm solve is a few prox-linear steps and a verdict, and new data builds nothing."""

from collections import Counter

import casadi
import clarabel
import numpy as np
import pytest

import scvx
from scvx.conic.form import Sparsity
from scvx.transcription.arrangement import Arrangement

WIND = {"axes": [[0, 5, 10]], "values": [0, 0.1, 0]}


def dock(**time):
    return scvx.Problem(
        vehicle={
            "states": {"p": 2, "v": 2},
            "controls": {"a": 2},
            "dynamics": {"p": "v", "v": "a - 0.02 * norm(v) * v + [0, wind(p[0])]"},
        },
        tables={"wind": WIND},
        parameters={"station": [3, 4]},
        time={"final": 15, **time},
        initial={"p": [0, 0], "v": 0},
        final={"p": [10, 0], "v": 0},
        constraints={"push": "norm(a) <= 1.5"},
        specs={
            "charge": "eventually (norm(p - station) <= 0.3)",
            "clear": "always (norm(p - [7, 2]) >= 1.5)",
        },
        objective={"minimize": "integral(sumsq(a))"},
    )


@pytest.fixture(scope="module", params=[{}, {"nodes": 21}], ids=["continuous", "nodes"])
def solved(request):
    problem = dock(**request.param)
    return problem, problem.solve()


@pytest.fixture
def builds(monkeypatch):
    """Counts the CasADi functions, the sparsity patterns and the solvers that are made."""
    counts = Counter()

    def count(owner, name):
        real = getattr(owner, name)

        def counted(*arguments, **keywords):
            counts[f"{owner.__name__}.{name}"] += 1
            return real(*arguments, **keywords)

        monkeypatch.setattr(owner, name, counted)

    for name in ("__init__", "map"):
        count(casadi.Function, name)
    count(casadi, "nlpsol")
    count(clarabel, "DefaultSolver")
    count(Arrangement, "__init__")
    count(Sparsity, "of")
    return counts


SLOTS_AND_BATCHES = {"Sparsity.of", "clarabel.DefaultSolver", "Function.map"}
CHANGES = {
    "parameters": lambda by: {"parameters.station": [3 + by, 4]},
    "boundary values": lambda by: {"initial.p": [by, 0], "final.p": [10, by]},
    "table values": lambda by: {"tables.wind.values": [0, 0.1 + by / 10, 0]},
    "node times": lambda by: {"time.final": 15 + by},
}


def test_a_cold_solve_is_seen_to_build_each_kind(builds):
    dock(nodes=11).override(specs=None).solve()
    assert len(builds) == 6


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_new_data_builds_nothing(solved, builds, change):
    """The first warm solve may choose its slots, and call a kernel on a new count of points."""
    problem, first = solved
    problem.override(change(0.02)).solve(warm_start=first)
    assert set(builds) <= SLOTS_AND_BATCHES
    builds.clear()
    result = problem.override(change(0.025)).solve(warm_start=first)
    assert not builds
    assert (result.status, result.converged) == ("solved", True)
    assert {step.strategy for step in result.history} <= {"warm_start", "close"}
    assert len(result.history) <= 6


def test_other_branches_compile_nothing(builds):
    problem = dock(nodes=21)
    first = problem.solve()
    builds.clear()
    result = problem.override(parameters={"station": [6, 5]}).solve(warm_start=first)
    visits = [
        np.linalg.norm(r["p"] - at, axis=1).argmin()
        for r, at in ((first, [3, 4]), (result, [6, 5]))
    ]
    assert result.status == "solved" and visits[0] != visits[1]
    assert set(builds) <= SLOTS_AND_BATCHES


def test_a_warm_solve_costs_what_a_cold_one_does(solved):
    problem, first = solved
    moved = problem.override(initial={"p": [0.3, -0.2]})
    assert moved.solve(warm_start=first).objective <= moved.solve().objective * (1 + 2e-3)


def test_the_nodes_do_not_pile_up_along_a_loop_of_warm_starts():
    problem = dock()
    result = problem.solve()
    counts = [len(result["t"])]
    for angle in np.arange(1, 13) / 2:
        moved = problem.override(initial={"p": [np.sin(angle), 1 - np.cos(angle)]})
        result = moved.solve(warm_start=result)
        assert result.status == "solved"
        counts.append(len(result["t"]))
    assert max(counts) <= 1.5 * counts[0]
