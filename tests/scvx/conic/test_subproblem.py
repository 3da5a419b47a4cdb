"""Each short cut to the subproblem's step leads to the same step and the same multipliers."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import scvx
from benchmarks.suites import ROOT
from scvx.conic import calls, in_place, screening, solvers, subproblem
from scvx.conic.cones import function_value, with_tangents
from scvx.conic.modelling import cone_constraints
from scvx.conic.settings import CONIC
from scvx.descent.context import Context
from scvx.transcription.rows import Rows

COSTS = {
    "squares": "integral(sumsq(u) + 3 * x^2) + final(y)^2",
    "a total in a cone": "integral(abs(u[0]) + norm(u))^2 + integral(u[1]^2)",
    "exponentials": "integral(exp(u[0]) - log(3 + u[1]) + sumsq(u))",
    "powers": "integral(u[0]^4 - sqrt(3 + u[1]) + sumsq(u))",
}


def linearized(cost):
    problem = scvx.Problem(
        vehicle={
            "states": {"x": 1, "y": 1},
            "controls": {"u": 2},
            "dynamics": {"x": "u[0] + sin(y)", "y": "u[1]"},
        },
        time={"final": 2, "nodes": 9},
        initial={"x": 0, "y": 0},
        final={"x": 2},
        constraints={"push": "norm(u) <= 0.8", "room": "abs(y) <= 5"},
        specs=["eventually norm([x - 1, y - 0.8]) <= 0.1", "always norm([x - 1, y + 1]) >= 1.2"],
        objective={"minimize": cost},
    )
    context = Context(problem.mission)
    iterate = context.transcription.linearize(context.transcription.guess)
    weights = subproblem.Weights(1.0, 50.0, 20.0, 0.05, np.ones(context.structure.layout.variables))
    return context, iterate, context.structure.circuit.shares(iterate.appeal, np.inf), weights


def as_stated(context, iterate, shares, weights):
    """With every row and every derived variable."""
    x, count = cp.Variable(context.structure.layout.size), len(weights.metric)
    cost, equal, nonneg, defects, margins = (
        rows.value + rows.matrix(x.size) @ x for rows in (iterate.cost, *iterate.rows)
    )
    merit = cp.sum(cost) + weights.dynamics * cp.norm1(defects)
    merit += weights.specs * shares @ cp.neg(margins) + weights.proximal * cp.sum_squares(x[:count])
    limits = [equal == 0, nonneg >= 0]
    ties = [tie for cone in iterate.cones for tie in cone_constraints(cone, x)]
    cp.Problem(cp.Minimize(merit), limits + ties).solve(cp.CLARABEL)
    return x.value[:count], -limits[0].dual_value, limits[1].dual_value, cost.value


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_the_step_is_that_of_the_subproblem_as_stated(monkeypatch, cost):
    context, iterate, shares, weights = linearized(cost)
    step, equal, nonneg, value = as_stated(context, iterate, shares, weights)
    assert nonneg.max() > 0.01
    names = {"CLARABEL", "ECOS", "QOCO"} & set(cp.installed_solvers())
    for name in sorted(names - {"QOCO"} if "exp" in cost else names):
        for worth, quick, zoom in ((0, True, 1.0), (np.inf, True, 0.1), (np.inf, False, 1.0)):
            settings = replace(CONIC, worth_screening=worth, derived_metric=1e-9)
            monkeypatch.setattr(subproblem, "CONIC", settings)
            monkeypatch.setattr(screening, "CONIC", settings)
            monkeypatch.setattr(calls, "_quick", quick)
            solver = solvers.choose([name], {})
            found = subproblem.Subproblem(context.transcription, solver).solve(
                iterate, shares, 0.0, replace(weights, zoom=zoom)
            )
            assert calls._quick == quick
            assert found.step[: len(step)] == pytest.approx(step, abs=3e-3)
            assert iterate.cost.at(found.step) == pytest.approx(value, rel=1e-3)
            assert found.multipliers.equal == pytest.approx(equal, rel=1e-2, abs=1e-2)
            assert found.multipliers.nonneg == pytest.approx(nonneg, rel=1e-2, abs=1e-2)


def test_screening_leaves_rows_out_and_puts_back_those_that_the_step_breaks(monkeypatch):
    context, iterate, shares, weights = linearized(COSTS["squares"])
    counts, solve = [], in_place.solve

    def counted(program, options):
        counts.append(program.form.cones[1].rows)
        return solve(program, options)

    monkeypatch.setattr(in_place, "solve", counted)
    for worth in (0, np.inf):
        monkeypatch.setattr(screening, "CONIC", replace(CONIC, worth_screening=worth, reach=0))
        own = subproblem.Subproblem(context.transcription, context.solver)
        own.solve(iterate, shares, 0.0, weights)
    assert counts[0] < counts[-2] < counts[-1]


def test_idle_slots_change_neither_the_step_nor_the_multipliers(monkeypatch):
    context, iterate, shares, weights = linearized(COSTS["squares"])
    monkeypatch.setattr(subproblem, "CONIC", replace(CONIC, idle_slots=np.inf))
    monkeypatch.setattr(screening, "CONIC", replace(CONIC, worth_screening=np.inf))
    alone = subproblem.Subproblem(context.transcription, context.solver)
    expected = alone.solve(iterate, shares, 0.0, weights)
    context.subproblem.solve(iterate, np.ones(len(shares)), 0.0, weights)
    monkeypatch.setattr(subproblem, "Slots", None)
    found = context.subproblem.solve(iterate, shares, 0.0, weights)
    count = len(weights.metric)
    assert not shares.all()
    assert found.step[:count] == pytest.approx(expected.step[:count], abs=1e-3)
    assert found.multipliers.margins == pytest.approx(expected.multipliers.margins, abs=1e-2)


def test_a_row_gets_its_slack_back_when_its_multiplier_passes_its_price():
    rows, both = Rows.unit(np.zeros(2), np.arange(2)), np.ones(2, dtype=bool)
    guess, prices, equal = screening.Screening(), np.full(2, 10.0), np.array([True, False])
    guess.begin(rows, prices, equal, whole=False)
    assert guess.confirms(np.zeros(2), np.array([0.1, 0.1]), both, guess.elastic)
    guess.begin(rows, prices, equal, whole=False)
    assert not guess.elastic.any()
    assert not guess.confirms(np.zeros(2), np.array([-11.0, 0.1]), both, guess.elastic)
    assert (
        guess.elastic.all()
    )  # Where one row was wrong, all get theirs, which saves a third solve.


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_close_up_a_cone_is_its_tangent_except_near_the_apex(cost):
    context, iterate, _, _ = linearized(cost)
    random, zoom = np.random.default_rng(0), 1e-7
    points = iterate.points.copy()
    points[1:, :-1] += random.uniform(0.2, 1, points[1:, :-1].shape)  # At the first node u is 0.
    iterate = context.transcription.linearize(points)
    step, apexes = random.standard_normal(context.structure.layout.size), 0
    every, flat = with_tangents(iterate.every, iterate.arrangement, zoom)
    for cone, run in zip(iterate.cones, iterate.arrangement.cone_runs, strict=True):
        tangent = run.of(every).at(zoom * step).reshape(-1, cone.sites).sum(axis=0) / zoom
        bound, arguments = cone.split(cone.rows.at(zoom * step))
        concave = cone.shape.function == "log" or cone.shape.degree == 0.5
        room = (-1 if concave else 1) * (bound - function_value(cone.shape, arguments))
        at_apex = ~cone.split(cone.rows.value)[1].any(axis=0) & (cone.shape.function != "exp")
        expected = (room / cone.parts[0].data / zoom)[~at_apex]
        assert tangent[~at_apex] == pytest.approx(expected, abs=1e-3)
        assert (flat[run.rows][: cone.sites] == ~at_apex).all()
        apexes += at_apex.sum()
    assert apexes


def test_one_step_closes_a_flight_that_rides_many_cones():
    problem = scvx.load(ROOT / "configs/quadrotor.yaml").override(
        time={"nodes": 101},
        specs={"charge": "(always[0,50] slow) until (always[0,50] docked)"},
        solver={"name": "CLARABEL", "without": ["neighbours", "routes", "restarts"]},
    )
    result = problem.solve()
    assert result.status == "solved"
    assert sum(step.strategy == "close" for step in result.history) == 1
