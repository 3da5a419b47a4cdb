"""Simpson's rule between the stops must find the area of each event, known in closed form."""

import numpy as np
import pytest

import scvx
from dgmsr.numeric import evaluate
from scvx.mission.events import stops

ROOT_PI = np.sqrt(np.pi)


def mission(rate="u", time=(), **keys):
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": rate}}
    time = {"final": 10, "nodes": 11, **dict(time)}
    return scvx.Problem(vehicle=vehicle, time=time, **keys).mission


def area(problem, parts):
    """Of the rate, with x = 0 and u = 1, in `parts` steps from each stop or node to the next."""
    edges = np.union1d(stops(problem, 10), np.arange(11))
    t = np.linspace(edges[:-1], edges[1:], 2 * parts + 1)
    values = {**problem.parameters, "x": [0], "u": [1], "t": t[..., None]}
    (f,) = evaluate(problem.model.equations, values)
    return (f[:-1:2] + 4 * f[1::2] + f[2::2]).sum(axis=0) @ np.diff(edges) / (6 * parts)


@pytest.mark.parametrize("width", [1e-2, 1e-6])
@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("exp(-s^2)", ROOT_PI),
        ("u * exp(-s * s) + 1e9 * x", ROOT_PI),
        ("exp(x - u * s^2)", ROOT_PI),
        ("2^(-s^2)", ROOT_PI / np.sqrt(np.log(2))),
        ("tanh(1000 * x + 1e-4 * exp(-s^2))", 1e-4 * ROOT_PI),
        ("u * cos(5 * s) * exp(-s^2)", ROOT_PI * np.exp(-25 / 4)),
        ("u / (1 + s^2)^2", np.pi / 2),
        ("1 / (u^2 + s^4)", np.pi / np.sqrt(2)),
        ("1 / norm([1, s])^4", np.pi / 2),
        ("u * (tanh(s + 3) - tanh(s - 3))", 12),
        ("u / (1 + exp(-s)) - u / (1 + exp(4 - s))", 4),
        ("u * (1 - abs(s) + abs(1 - abs(s)))", 2),
        ("u * clip(2 - abs(s), 0, 1)", 3),
        ("where(-1 <= s <= 2, u, x)", 3),
        ("where(s > 0 and u > 0 and s < 2, 1, 0)", 2),
        ("sign(s + 1) - sign(s - 1)", 4),
        ("1 / cosh(s)^2", 2),
        ("(s + 1) / sqrt((s + 1)^2 + 1e-30) - (s - 1) / sqrt((s - 1)^2 + 1e-30)", 4),
    ],
)
def test_a_short_event_is_resolved(rate, expected, width):
    centre = np.random.default_rng(len(rate)).uniform(1, 9)
    problem = mission(rate, parameters={"c": [centre, width]}, define={"s": "(t - c[0]) / c[1]"})
    assert len(stops(problem, 10)) < 1500
    assert area(problem, 1) / width == pytest.approx(expected, rel=5e-3)
    assert area(problem, 8) / width == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("sin(16 * pi * t + x)^2", 5), ("cos(pi * (t - 0.3))^2000", 0.178390), ("sqrt(t)", 21.08185)],
)
def test_oscillations_and_singular_ends_are_resolved(rate, expected):
    assert area(mission(rate), 2) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "rate", ["u", "u * t^3", "sin(t) * x", "1 / (20 - t)", "abs(x - t)", "exp(-t) + abs(t - 4)"]
)
def test_what_is_slow_needs_no_stops(rate):
    assert len(stops(mission(rate), 10)) == 0


def test_a_kink_is_bracketed():
    found = stops(mission("u * abs(t - 5.37)"), 10)
    assert found == pytest.approx([5.37] * len(found), abs=1e-7)
    assert found[0] <= 5.37 <= found[-1]


@pytest.mark.parametrize(
    "keys",
    [
        {"objective": {"minimize": "integral(u * abs(t - 5.37))"}},
        {"constraints": {"c": "integral([u, abs(t - 5.37)]) <= 1"}},
        {"constraints": {"c": "x >= abs(t - 5.37)"}, "time": {"between_nodes": "enforce"}},
        {"constraints": {"c": "t >= 5.37 implies x >= 1"}, "time": {"between_nodes": "enforce"}},
    ],
)
def test_integrands_and_enforced_predicates_have_stops(keys):
    assert set(stops(mission(**keys), 10).round(6)) == {5.37}


def test_stops_end_with_the_flight():
    problem = mission("abs(t - 5.37)", {"final": {"min": 1, "max": 10}})
    assert (len(stops(problem, 5)), set(stops(problem, 6).round(6))) == (0, {5.37})


def test_the_work_is_bounded():
    assert 10_000 < len(stops(mission("sin(1e9 * t)"), 10)) < 50_000


@pytest.mark.parametrize(
    ("rate", "ends", "found"),
    [
        ("2 * k", {"initial": {"c": [None, 1]}}, True),
        ("2 * k", {"final": {"c": 21}}, True),
        ("2 * k", {}, False),
        ("2 * u", {"initial": {"c": 1}}, False),
    ],
)
def test_a_clock_counts_as_the_time(rate, ends, found):
    dynamics = {"x": "u + exp(-((c[1] - 7.74) / 0.002)^2)", "c": rate}
    vehicle = {"states": {"x": 1, "c": 2}, "controls": {"u": 1}, "dynamics": dynamics}
    keys = {"vehicle": vehicle, "parameters": {"k": 1}, "time": {"final": 10, "nodes": 11}}
    times = stops(scvx.Problem(**keys, **ends).mission, 10)
    assert (np.abs(times - 3.37) < 0.001).any() == found
