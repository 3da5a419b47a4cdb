"""Flights, integrals and searches between uneven nodes, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import scvx
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify

TIMES = np.array([0, 0.01, 0.4, 1.7, 1.75, 4.5, 6])


def judge(equation, x, u, times=TIMES, section="dynamics", final=6, hold=None, **keys):
    vehicle = {"states": {"x": 1}, "controls": {"u": 1}, section: {"x": equation}}
    time = {"final": final, "nodes": len(times), "hold": hold}
    even = scvx.Problem(vehicle=vehicle, time=time, **keys).mission
    mission = even.on(replace(even.grid, fractions=tuple(times / times[-1])))
    return verify(mission, Trajectory(mission.model, times, np.c_[x, u]))


@pytest.mark.parametrize("final", [6, {"min": 1, "max": 9}])
@pytest.mark.parametrize("times", [TIMES, 6 * np.linspace(0, 1, 120) ** 2])
def test_a_flight_and_its_integral(times, final):
    cost = {"minimize": "integral(x)"}
    x = np.sin(times) + times**2 / 2
    verdict = judge("cos(t) + u", x, times, times, final=final, objective=cost)
    assert verdict.satisfied
    assert verdict.drift.size < 1e-7
    assert verdict.objective == pytest.approx(1 - np.cos(6) + 36, rel=1e-9)
    t = verdict.dense.times
    assert verdict.dense["x"] == pytest.approx(np.sin(t) + t**2 / 2, abs=1e-7)
    assert verdict.dense["u"] == pytest.approx(t)


def test_values_of_an_even_flight_do_not_fly():
    gap = judge("u", np.arange(7), np.ones(7)).dynamics
    assert (gap.size, gap.time) == pytest.approx((0.99, 0.01))


def test_a_held_control_lasts_as_long_as_its_interval():
    times, cost = np.array([0, 1, 6.0]), {"minimize": "integral(u^2)"}
    held = judge("u", [0, 3, 13], [3, 2, 0], times, hold="zero_order", objective=cost)
    stepped = judge("x + u", [0, 3, 5], [3, 2, 0], times, "step", objective=cost)
    assert held.satisfied
    assert stepped.satisfied
    assert [held.objective, stepped.objective] == pytest.approx([9 + 4 * 5] * 2)


def test_the_worst_instant_is_found_within_a_long_interval():
    (check,) = judge("cos(t)", np.sin(TIMES), 0 * TIMES, constraints={"c": "x >= -0.99"}).reported
    assert (check.time, check.shortfall) == pytest.approx((1.5 * np.pi, 0.01), rel=1e-3)


def test_a_blow_up_is_placed_in_time():
    assert "t = 2 s" in judge("x^2", [0, 1, 1], [0, 0, 0], np.array([0, 1, 6.0])).fault
