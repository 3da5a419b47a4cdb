"""Continuous time, on flights that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest

import dgmsr
import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

CART = {"states": {"x": 1, "v": 1}, "controls": {"a": 1, "w": 1}, "dynamics": {"x": "v", "v": "a"}}
TIMES = (0, 0.7, 2, 2.1, 5, 10)


def flown(specs, times=TIMES, a=0.0, w=0.0, start=(0, 1), time=None, **keys):
    """With `a` held and `w` linear. By default x = t."""
    times = np.array(times, dtype=float)
    a, w, lengths = a + 0 * times, w + 0 * times, np.diff(times)
    v = np.cumsum([start[1], *(a[:-1] * lengths)])
    x = np.cumsum([start[0], *((v[:-1] + v[1:]) / 2 * lengths)])
    time = {"final": times[-1], "hold": {"a": "zero_order"}} | (time or {})
    mission = scvx.Problem(vehicle=CART, time=time, specs=specs, **keys).mission
    return verify(mission, Trajectory(mission.model, times, np.c_[x, v, a, w]))


def check(spec, **flight):
    verdict = flown({"s": spec}, **flight)
    (found,) = verdict.enforced
    assert verdict.satisfied == found.satisfied
    assert verdict.failures == (() if found.satisfied else (found,))
    return found


def test_a_door_is_found_with_its_time_and_depth():
    found = check("(not (3 <= x <= 3.2)) until (x >= 8)")
    assert not found.satisfied
    assert (found.since, found.time, found.shortfall) == pytest.approx((3, 3.1, 0.1))
    assert found.margin == pytest.approx(-0.1)


@pytest.mark.parametrize(
    "wall", ["not (c <= x <= c + 2e-7)", "abs(x - c) >= 1e-7", "x < c or x > c"]
)
def test_a_thin_wall_is_found(wall):
    found = check(f"({wall}) until (x >= 9)", parameters={"c": 3.456789})
    assert (found.satisfied, found.time) == (False, pytest.approx(3.456789))


@pytest.mark.parametrize("time", [{}, {"nodes": 3, "between_nodes": "enforce"}])
@pytest.mark.parametrize(
    "wall",
    [
        "min(abs(x - c), 1e-3) >= 1e-4",
        "exp(-((x - c) / 1e-4)^2) <= 0.5",
        "tanh(1e4 * (x - c))^2 >= 0.5",
        "where(x > c, 1, -1) * where(x > c + 1e-5, 1, -1) >= 0",
        "1 / (1 + (1e5 * (x - c))^2) <= 0.5",
        "1 / (x - c) >= -1e4",
    ],
)
def test_a_wall_is_found_although_its_margin_is_flat_around_it(wall, time):
    verdict = flown({"s": f"always ({wall})"}, (0, 5, 10), time=time, parameters={"c": 3.456789})
    (failure,) = verdict.failures
    assert failure.time == pytest.approx(3.456789, abs=2e-4)


def test_a_switch_in_the_parameters_is_not_blamed():
    found = check("always (mode == 1 implies x <= 5)", parameters={"mode": 1})
    assert (found.predicate, found.shortfall) == ("x <= 5", pytest.approx(5))


@pytest.mark.parametrize(
    ("spec", "holds"),
    [
        ("eventually always[0s,2s] (3.3 <= x <= 5.3)", True),
        ("eventually always[0s,2.0001s] (3.3 <= x <= 5.3)", False),
        ("eventually (x == 3.456789)", True),
        ("eventually (x >= 10)", True),
        ("eventually (x >= 10.00001)", False),
        ("eventually[1s,3.3s] (x >= 3.3)", True),
        ("eventually[1s,3.3s] (x >= 3.3001)", False),
        ("eventually (t == 3.3 and x == 3.3)", True),
        ("eventually (exp(-((t - 7.123) / 1e-4)^2) >= x / 10)", True),
        ("always[0s,1s] (x >= 1e-6)", False),
        ("always (sqrt((x - 3.3)^2 - 1e-6) >= 0)", False),
        # With no interval, as far as the operand can be evaluated.
        ("always (x <= 8 and eventually[0s,2s] v >= 1)", True),
        ("always (x <= 7.999 and eventually[0s,2s] v >= 1)", False),
        ("eventually (x >= 8.001 or always[0s,2s] v >= 2)", False),
        # A comparison of the time binds at its own instant.
        ("always (t >= 10 implies x >= 11)", False),
        ("always (t >= 10 implies x >= 10)", True),
        ("always (4 <= t <= 4 implies x >= 5)", False),
        ("always (t >= 4 implies x >= 4) and always (t < 4 implies x <= 4)", True),
        ("always true and not eventually false", True),
        ("eventually false", False),
    ],
)
def test_along_a_line(spec, holds):
    assert check(spec).satisfied is holds


@pytest.mark.parametrize("switch", [2 - 1e-9, 2, 2 + 1e-9])
@pytest.mark.parametrize(
    ("spec", "holds"),
    [
        ("always[2s,5s] a >= 1", True),
        ("eventually[0s,2s] a >= 1", True),
        ("always[0s,2s] a <= 0", False),
        ("always[0s,1.999s] a <= 0", True),
        ("always (a <= 0 or a >= 1)", True),
        ("eventually (0.1 <= a <= 0.9)", False),
        ("eventually a >= 7", False),
        ("always (t >= 2 implies a == 1) and always (t < 2 implies a == 0)", True),
        ("always (x > 2 implies a == 1) and always (x <= 2 implies a == 0)", True),
        ("eventually (w == 0.5)", True),
    ],
)
def test_a_held_control_has_its_new_value_from_the_switch_on(spec, holds, switch):
    assert check(spec, times=(0, switch, 5), a=[0, 1, 7], w=[0, 1, 7]).satisfied is holds


def test_switches_on_an_even_grid_meet_exactly():
    time = {"nodes": 11, "semantics": "continuous", "grid": "even"}
    flight = {"times": np.linspace(0, 1, 11), "a": np.arange(11) % 2, "time": time}
    assert check("always[0,7] (a >= 1 implies next a <= 0)", **flight).satisfied


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("(x >= 1) until[2s,5s] (x >= 4)", ["paper"]),
        ("(a <= 0) until (a >= 1)", ["strict"]),
        ("(x < 3) until (x >= 3)", ["strict"]),
        ("not ((x >= 1) until[2s,5s] (x >= 4))", ["closed", "strict"]),
    ],
)
def test_the_conventions_of_until(spec, expected):
    def holds(name):
        return check(spec, a=[0, 0, 0, 0, 1, 1], robustness={"until": name}).satisfied

    assert [*filter(holds, ["paper", "closed", "strict"])] == expected


@pytest.mark.parametrize("times", [(0, 1, 2), (0, 0.7, 2)])
def test_touching_a_boundary_triggers_its_rule(times):
    """x rises to 0.5 at t = 1, and turns back."""
    specs = {"visit": "eventually x >= 0.5", "rule": "always (x >= 0.5 implies w >= 1)"}
    (failure,) = flown(specs, times, a=-1).failures
    assert (failure.name, failure.time) == ("rule", pytest.approx(1, abs=1e-3))
    assert flown(specs, times, a=-1, w=1).satisfied


def test_sitting_on_a_boundary_before_crossing_it_triggers_its_rule():
    specs = {"stay": "always x >= 0", "rule": "always (x >= 0 implies w >= 1)"}
    verdict = flown(specs, (0, 1, 2, 3), a=[0, 0, 1, 1], w=[0, 0, 1, 1], start=(0, 0))
    assert [failure.name for failure in verdict.failures] == ["rule"]


@pytest.mark.parametrize(
    ("times", "depth", "holds"),
    [((0, 2), 2e-4, True), ((0, 2), 2e-3, False), ((0, 1, 2), 1e-6, False)],
)
def test_a_graze_is_allowed_between_nodes_only(times, depth, holds):
    found = check(f"(x <= {0.5 - depth}) until (t >= 2)", times=times, a=-1)
    assert (found.satisfied, found.margin) == (holds, pytest.approx(-depth))
    assert (found.tolerance >= depth) is holds


def test_a_graze_hides_no_wall():
    spec = "always (w >= 1 or (x <= 0.4998 and abs(t - 1.0011) >= 1e-6))"
    assert not check(spec, times=(0, 2), a=-1).satisfied


def test_a_flight_shorter_than_the_formula_does_not_meet_it():
    found = check("always[0s,12s] v >= 0", time={"final": {"min": 1, "max": 20}})
    assert (found.satisfied, found.predicate, found.shortfall) == (False, "final(t) >= 12", 2)


def test_an_even_grid_stays_even():
    assert "not at the times" in flown({}, time={"grid": "even"}).fault
    assert "do not rise" in flown({}, times=(0, 2, 1, 3)).fault


def test_nodes_that_the_optimizer_has_pinned_may_be_uneven():
    verdict = flown({})
    pinned = verdict.mission.on(replace(verdict.mission.grid, moving=False))
    assert verify(pinned, verdict.trajectory).satisfied


def test_the_first_failure_may_be_of_another_comparison():
    found = check("(not (3 <= x <= 3.2)) until (x >= 11)")
    assert (found.predicate, found.time, found.shortfall) == ("x >= 11", 10, pytest.approx(1))
    assert (found.first, found.since) == ("3 > x", pytest.approx(3))


def test_smooth_robustness_is_on_the_even_grid_of_the_file():
    spec, time = "eventually[1,3] x >= 2", {"nodes": 5, "semantics": "continuous"}
    verdict = flown({"s": spec}, time=time, objective={"maximize": "robustness(s)"})
    expected = dgmsr.parse(spec).robustness({"x": np.linspace(0, 10, 5)}, dgmsr.GMSR())
    assert verdict.objective == pytest.approx(expected)


def test_steps_are_reported_between_nodes_with_a_free_final_time():
    time = {"nodes": 3, "final": {"min": 1, "max": 9}}
    verdict = flown({"s": "(abs(x - 1) >= 0.1) until[0,1] (x >= 2)"}, (0, 2, 4), time=time)
    assert (verdict.satisfied, verdict.reported[0].margin) == (True, pytest.approx(-0.1))


def random_formula(rng, depth):
    if depth == 0:
        signal, sign = rng.choice(["x", "v", "a", "w", "abs(x)", "v * w"]), rng.choice(["<=", ">"])
        return f"{signal} {sign} {rng.uniform(-1, 1):.3f}"
    low, width = rng.integers(0, 4, 2) / 5
    window = rng.choice(["", f"[{low}s,{low + width:.1f}s]", f"[{low}s,inf]"], p=[0.3, 0.6, 0.1])
    a, b = (f"({random_formula(rng, rng.integers(depth // 2, depth))})" for _ in range(2))
    forms = [f"always{window} {a}", f"eventually{window} {a}", f"{a} until{window} {b}"]
    forms += [f"not ({a} until{window} {b})", f"{a} and {b}", f"{a} or {b}", f"{a} iff {b}"]
    forms += [f"historically{window} {a}", f"once{window} {a}", f"{a} since{window} {b}"]
    forms += [f"not ({a} since{window} {b})", f"{a} unless{window} {b}", f"{a} xor {b}"]
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(12))
def test_the_monitor_agrees_with_a_fine_grid(seed):
    """Switches and windows lie on that grid, so it errs by what a margin moves in a few steps."""
    rng, until = np.random.default_rng(seed), ["paper", "closed", "strict"][seed % 3]
    times = np.array([0, *np.sort(rng.choice(np.arange(1, 25), 8, replace=False)), 25]) / 5
    specs = {f"s{i}": str(random_formula(rng, 3)) for i in range(8)}
    for i, outer in enumerate(["always[1.1s,2.1s]", "eventually[0.1s,1.1s]"] * 2):
        specs[f"with a past {i}"] = f"{outer} ({random_formula(rng, 2)})"
    a, w = rng.uniform(-1, 1, (2, len(times)))
    verdict = flown(specs, times, a, w, rng.uniform(-0.5, 0.5, 2), robustness={"until": until})
    fine = np.arange(25_001) / 5000
    node = np.minimum(np.searchsorted(times, fine, "right") - 1, len(times) - 2)
    (x, v), since = verdict.trajectory.values[node, :2].T, fine - times[node]
    trace = {"t": fine, "a": a[node], "w": np.interp(fine, times, w)}
    trace |= {"x": x + v * since + a[node] * since**2 / 2, "v": v + a[node] * since}
    for found in verdict.enforced:
        expected = dgmsr.parse(specs[found.name]).robustness(trace, until=until)
        assert found.margin == pytest.approx(expected, abs=5e-3), specs[found.name]
        assert found.satisfied == (found.margin > 0) or abs(found.margin) < 1e-4
