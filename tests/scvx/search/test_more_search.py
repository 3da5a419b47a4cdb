"""More search never loses a result."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import scvx
from benchmarks import targets
from scvx.descent.context import Context
from scvx.search import starts
from scvx.search.attempt import attempt
from scvx.search.candidate import Attempt, Candidate
from scvx.search.proposers import near_miss
from scvx.search.standings import Standings

SWING = scvx.Problem(
    vehicle={
        "states": {"angle": 1, "rate": 1},
        "controls": {"u": 1},
        "dynamics": {"angle": "rate", "rate": "u - 4.9 * sin(angle)"},
    },
    time={"final": 5, "nodes": 21},
    initial={"angle": 0, "rate": 0},
    final={"angle": "pi", "rate": 0},
    objective={"minimize": "integral(u^2)"},
)
TOUR = scvx.Problem(
    vehicle={"model": "double_integrator"},
    time={"final": 10, "nodes": 11},
    initial={"p": 0, "v": 0},
    constraints=["norm(p - [1, 1]) >= 1"],
    specs=["eventually norm(p - [3, 3]) <= 0.5", "eventually norm(p - [4, -1]) <= 0.5"],
    objective={"minimize": "integral(sumsq(a))"},
)


@pytest.mark.parametrize("problem", [SWING, TOUR], ids=["smooth", "disjunctions"])
def test_more_subproblems_never_cost_more(problem):
    runs = [problem.override(solver={"max_iterations": n}).solve() for n in (6, 12, 24, None)]
    costs = [run.objective if run.status == "solved" else np.inf for run in runs]
    assert costs[-1] < costs[0]
    assert all(later <= earlier * (1 + 1e-4) for earlier, later in itertools.pairwise(costs))


def test_the_pendulum_swings_up_at_the_least_effort():
    result = SWING.solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(10.30, abs=0.005))


def test_further_starts_find_the_cheaper_of_two_optima():
    problem = scvx.Problem(**targets.problem("textbook", "singular_tracking"))
    one, several = problem.override(solver={"without": ["multistart"]}).solve(), problem.solve()
    assert several.objective == pytest.approx(0.1192553, rel=1e-3)
    assert one.objective > 1.1 * several.objective


def steady_flights(*speeds, **keys):
    """Empty standings on a line, and a candidate for each steady speed."""
    context = Context(
        scvx.Problem(
            vehicle={"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}},
            time={"final": 1, "nodes": 5},
            initial={"x": 0},
            constraints=["abs(u) <= 1"],
            **keys,
        ).mission
    )
    times = np.linspace(0, 1, 5)
    flights = (np.column_stack([speed * times, np.full(5, speed), times]) for speed in speeds)
    given = [Candidate("guess", "given", context, starts.at(context, x)) for x in flights]
    return Standings(context), given


@np.errstate(all="ignore")
def test_a_nearer_miss_does_not_displace_one_that_can_be_mended():
    """The second is nearer, but on the branch that cannot be met. Both come before any repair."""
    standings, misses = steady_flights(-0.895, 1, specs=["eventually (x >= 1.001 or x <= -0.9)"])
    made = [Attempt(replace(miss, kind="guess"), miss.start) for miss in misses]
    for each in made:
        standings.add(each)
    assert standings.closest is made[-1]
    for each in made[::-1]:
        for repair in near_miss.propose(standings, each):
            standings.add(attempt(repair, standings))
    assert standings.best.verdict.trajectory["x"].min() <= -0.9 + 1e-8


@np.errstate(all="ignore")
def test_neither_a_dearer_flight_nor_a_cheaper_failure_replaces_a_solution():
    keys = {"specs": ["eventually x >= 0.5"], "objective": {"minimize": "integral(u^2)"}}
    standings, flights = steady_flights(0.8, 0.6, 0.9, 0.1, **keys)
    for flight in flights:
        standings.add(attempt(flight, standings))
    assert standings.best.value == pytest.approx(0.6**2)
