"""The nonlinear program that IPOPT solves: its derivatives, and its mesh."""

import casadi
import numpy as np
import pytest

import scvx
from benchmarks.generator import generate
from scvx.descent import ipopt
from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.search import starts
from scvx.transcription.collocation.mesh import Mesh, Scheme

VARIABLES = {"states": {"p": 2, "m": 1}, "controls": {"u": 2}}
RATES = {"p": "u / m - 0.1 * norm(p) * p + sin(t)", "m": "-0.1 * norm(u)"}
MISSION = {
    "vehicle": VARIABLES | {"dynamics": RATES},
    "time": {"final": 2, "nodes": 4},
    "initial": {"p": [1, 1], "m": 2},
    "constraints": {
        "thrust": "norm(u) <= 3",
        "rock": "norm(p - [2, 3]) >= 0.5",
        "ring": "final(p[0] * p[1]) == 9",
        "budget": "integral(m * sumsq(u)) <= 20",
    },
    "specs": ["eventually (abs(p[0] - 2) <= 0.1)"],
    "objective": {"minimize": "integral(abs(u[0]) + exp(p[1]))^2 + integral(t * m) + final(t / m)"},
}
VARIANTS = {
    "fixed time": {},
    "free time": {"time": {"final": {"min": 1, "max": 4}, "nodes": 4}},
    "zero-order hold": {"time": MISSION["time"] | {"hold": "zero_order"}},
    "between nodes": {"time": MISSION["time"] | {"between_nodes": ["rock"]}},
    "moving nodes": {"time": MISSION["time"] | {"semantics": "continuous"}},
    "discrete": {"vehicle": VARIABLES | {"step": {"p": f"p + {RATES['p']}", "m": "m^0.9"}}},
}


def first_program(monkeypatch, keys):
    """What the finish hands to IPOPT first."""

    def stop(program, assembly, *_):
        raise StopIteration((program, program.parameters(assembly)))

    monkeypatch.setattr(ipopt, "solve", stop)
    mission = scvx.Problem(**keys).mission
    context = Context(mission, grid=mission.grid)
    with np.errstate(all="ignore"), pytest.raises(StopIteration) as stopped:
        finish(context, starts.guessed(context, np.random.default_rng(0)))
    return stopped.value.value


@pytest.mark.parametrize("variant", VARIANTS)
def test_derivatives_match_finite_differences(monkeypatch, variant):
    built, p = first_program(monkeypatch, MISSION | VARIANTS[variant])
    program, given = built.rows, built.derivatives
    stacked = casadi.vertcat(program["f"], program["g"])
    rows = casadi.Function("rows", [program["x"], program["p"]], [stacked])
    rng, size, step = np.random.default_rng(0), program["x"].numel(), 1e-7
    at, weights = 1e-4 * rng.standard_normal(size), rng.standard_normal(rows.numel_out())

    def values(x):
        return rows(x, p).full().ravel()

    def jacobian(x):
        return np.vstack([given["grad_f"](x, p)[1].full().T, given["jac_g"](x, p)[1].full()])

    def slope(function, along):
        return (function(at + step * along) - function(at - step * along)) / (2 * step)

    hessian = casadi.triu2symm(given["hess_lag"](at, p, weights[0], weights[1:])).full()
    assert np.count_nonzero(hessian) > size / 2
    for along in rng.standard_normal((3, size)):
        assert jacobian(at) @ along == pytest.approx(slope(values, along), rel=1e-5, abs=1e-7)
        bend = slope(lambda x: weights @ jacobian(x), along)
        assert hessian @ along == pytest.approx(bend, rel=1e-4, abs=1e-6)


def test_the_scheme_is_exact_for_polynomials():
    scheme = Scheme.radau()
    sites = scheme.knots[scheme.sites]
    for power in range(1, len(sites) + 1):
        assert scheme.slopes @ scheme.knots**power == pytest.approx(power * sites ** (power - 1))
    for power in range(2 * len(sites) - 1):
        assert scheme.weights @ sites**power == pytest.approx(1 / (power + 1))


def test_a_mesh_is_refined_only_where_it_errs_and_keeps_nodes_and_events():
    mesh = Mesh(Scheme.radau(), np.array([0, 0.5, 1, 1.37, 2, 3]))
    assert mesh.refined(np.zeros(3), np.zeros(3)) is None
    finer = mesh.refined(np.array([0, 1, np.nan]), np.zeros(3))
    assert (np.bincount(finer.intervals) > np.bincount(mesh.intervals)).tolist() == [0, 1, 1]
    assert set(mesh.edges) <= set(finer.edges)
    assert (np.diff(finer.places) > 0).all()


def test_a_block_of_the_hessian_that_casadi_simplifies_away_keeps_its_places():
    """Here a term is read at one site only, and its call becomes a matrix with no non-zeros."""
    result = scvx.Problem(**generate(20023, continuous=True).file).solve()
    assert result.status == "solved" and result.converged


def test_a_linear_program_has_an_empty_hessian():
    problem = scvx.Problem(
        vehicle={"states": {"x": 1}, "controls": {"u": 1}, "step": {"x": "x + u"}},
        time={"final": 4, "nodes": 5, "hold": "zero_order"},
        initial={"x": 0},
        constraints={"limit": "-1 <= u <= 1"},
        objective={"maximize": "final(x)"},
    )
    context = Context(problem.mission)
    _, found = finish(context, starts.at(context, context.transcription.guess))
    assert found.iterate.points[-1, 0] == pytest.approx(4, abs=1e-5)
