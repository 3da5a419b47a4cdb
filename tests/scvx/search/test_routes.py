"""Routes follow the formula, and lead to flights that a descent alone does not find."""

from itertools import pairwise, permutations

import numpy as np
import pytest

import scvx
from benchmarks import puzzles, targets
from benchmarks.generator import generate
from benchmarks.growth import ring
from benchmarks.referee.judge import judge
from scvx.descent.budget import Budget
from scvx.descent.context import Context
from scvx.search.routes.plans import Plans
from scvx.search.routes.tasks import Tasks

POINT = {"vehicle": {"model": "single_integrator"}, "initial": {"p": [0, 0]}}
EAST, WEST = "(norm(p - [2, 0]) <= 0.3)", "(norm(p - [-5, 0]) <= 0.3)"
ALONE = {"without": ["restarts", "detours", "mixed_integer", "neighbours"]}


def tasks_of(file):
    transcription = Context(scvx.Problem(**file).mission).transcription
    return transcription, Tasks(transcription.mission, transcription.scales.variables)


@np.errstate(all="ignore")
def planned(file):
    """The times and the places of the best route; None if there is none."""
    plans = Plans(*tasks_of(file))
    if not plans.orders:
        return None
    tracks = plans.routes()[0].tracks
    times = np.unique(np.hstack([np.linspace(0, tracks[0].times[-1], 2001), tracks[0].times]))
    return times, np.hstack([track.at(times) for track in tracks]) * plans.space.units


def instants(route, centre):
    times, places = route
    return times[np.linalg.norm(places - centre, axis=1) <= 0.301]


@pytest.mark.parametrize(
    ("specs", "west_first"),
    [
        ([f"eventually {EAST}", f"eventually {WEST}"], False),
        ([f"eventually ({WEST} and eventually {EAST})"], True),
        ([f"(not {EAST}) until {WEST}", f"eventually {EAST}"], True),
        ([f"eventually {EAST}", f"eventually {WEST}", f"always[0s, 8s] not {EAST}"], None),
        ([f"eventually ({EAST} and t >= 9)", f"eventually ({WEST} and t <= 8)"], True),
    ],
)
def test_the_order_is_the_shortest_that_the_formula_allows(specs, west_first):
    route = planned(POINT | {"time": {"final": 10}, "specs": specs})
    east, west = instants(route, [2, 0])[0], instants(route, [-5, 0])[0]
    assert east > 7.95 if west_first is None else (west < east) == west_first


def test_a_route_dwells_and_keeps_a_deadline():
    specs = [f"eventually always[0s, 3s] {WEST}", f"eventually[0s, 2s] {EAST}"]
    route = planned(POINT | {"time": {"final": 10}, "specs": specs})
    assert instants(route, [2, 0])[0] <= 2.05
    assert np.ptp(instants(route, [-5, 0])) >= 2.95


def test_a_route_meets_a_moving_region():
    specs = ["eventually (norm(p - [t - 5, 3]) <= 0.3)"]
    times, places = planned(POINT | {"time": {"final": 10}, "specs": specs})
    assert np.hypot(places[:, 0] - times + 5, places[:, 1] - 3).min() <= 0.33


def test_no_wall_is_too_thin_to_be_seen():
    wall = "always not ([1, -{0}] <= p <= [1.0001, {0}])"
    file = POINT | {"time": {"final": 10}, "constraints": ["abs(p) <= 3"]}
    _, places = planned(file | {"specs": [f"eventually {EAST}", wall.format(2)]})
    assert np.abs(places[:, 1]).max() >= 2
    assert planned(file | {"specs": [f"eventually {EAST}", wall.format(4)]}) is None


def test_vehicles_are_found_from_the_equations_and_the_formulas():
    names = ("a", "b", "c", "d")
    file = {
        "vehicle": {
            "states": {name + end: 1 for end in ("", "_rate") for name in names},
            "controls": {f"{name}_push": 1 for name in names},
            "dynamics": {n: f"{n}_rate" for n in names} | {f"{n}_rate": f"{n}_push" for n in names},
        },
        "time": {"final": 5},
        "specs": [
            "eventually (norm([a, c] - 1) <= 0.1 and a_rate <= 0)",
            "eventually (b >= 1 and d >= 1)",
            "always (norm([a - b, c - d]) >= 0.1)",
        ],
    }
    assert tasks_of(file)[1].vehicles == [[0, 2], [1, 3]]


def test_a_shared_task_goes_to_the_nearer_vehicle():
    either = "eventually (norm(p[0] - {0}) <= 0.3) or eventually (norm(p[1] - {0}) <= 0.3)"
    _, places = planned(
        {
            "vehicle": {"model": "single_integrator", "count": 2},
            "time": {"final": 5},
            "initial": {"p": [[0, 0], [9, 0]]},
            "specs": [either.format([8, 3]), either.format([1, 3])],
        }
    )
    assert places[-1] == pytest.approx([1, 3, 8, 3], abs=0.301)


def test_a_tour_takes_the_best_order():
    result = scvx.Problem(**puzzles.tour(1), solver=ALONE).solve()
    assert result.objective == pytest.approx(puzzles.best_tour(1).optimum, rel=1e-3)


def test_the_best_tour_agrees_with_enumeration():
    depot, *sites = puzzles._sites(0)
    ways = ([depot, *order, depot] for order in permutations(sites))
    centres = min(sum(np.linalg.norm(a - b) for a, b in pairwise(way)) for way in ways)
    length = np.sqrt(puzzles.best_tour(0).optimum * puzzles.TOUR_SECONDS)
    assert centres - 2 * puzzles.SITE * len(sites) < length < centres


def test_a_car_fetches_the_key_and_leaves_the_maze():
    file = puzzles.maze(1)
    del file["objective"]
    result = scvx.Problem(**file, solver=ALONE).solve()
    assert result.status == "solved"
    assert "routes" in result.summary["strategies"]
    assert not judge(file, result.trajectory.times, result.trajectory.values).faults()


def test_each_planning_mission_has_a_cost_to_reach():
    names = targets.names("planning")
    assert len(names) == 11
    assert all(targets.target("planning", name).optimum > 0 for name in names)


def test_a_slow_clock_does_not_change_the_result(monkeypatch):
    file = POINT | {
        "time": {"final": 10},
        "specs": [f"eventually {EAST}", f"eventually {WEST}", "always (norm(p - [1, 0]) >= 0.5)"],
        "objective": {"minimize": "integral(sumsq(u))"},
    }
    quick = scvx.Problem(**file).solve()
    monkeypatch.setattr(Budget, "seconds", property(lambda budget: 45.0))
    slow = scvx.Problem(**file).solve()
    assert {"routes", "more_nodes"} <= set(slow.summary["strategies"])
    assert (slow.objective, len(slow.history)) == (quick.objective, len(quick.history))


def test_visits_share_out_the_nodes_when_the_final_time_is_free():
    result = scvx.Problem(**targets.problem("planning", "deadlines"), solver=ALONE).solve()
    assert result.objective == pytest.approx(targets.target("planning", "deadlines").optimum, 1e-3)


def test_a_team_keeps_apart_at_every_instant_by_convex_steps_alone():
    result = scvx.Problem(**ring(4)).solve()
    assert (result.status, result.summary["converged"]) == ("solved", True)
    assert "second_order" not in result.summary["strategies"]
    places = result.dense["p"].reshape(-1, 4, 2)
    gaps = [np.linalg.norm(places[:, i] - places[:, j], axis=1) for i in range(4) for j in range(i)]
    assert np.min(gaps) == pytest.approx(1, abs=1e-3)


def test_a_detour_follows_a_route_whose_branches_exclude_each_other():
    """Three thin walls nearly coincide, so the route misses by a hair."""
    file = generate(44, continuous=True).file | {"solver": {"without": ["restarts"]}}
    result = scvx.Problem(**file).solve()
    assert result.status == "solved"
    assert {"routes", "detours"} <= set(result.summary["strategies"])
