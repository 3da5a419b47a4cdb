"""The vehicles of the generated missions, each with a pilot that can fly it at random."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_continuous_are

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import File

GRAVITY = 9.81
UP = np.array([0, 0, 1])


@dataclass(frozen=True)
class Vehicle:
    equations: File
    """The `vehicle` section."""
    initial: File
    limits: dict[str, str]
    step: float
    """Seconds between nodes."""
    pilot: Callable[[Array, Array], Array]
    """Admissible controls, from the state and a wish: three numbers that wander within ±1."""
    effort: str
    place: str = "p"
    """The expression that targets and obstacles bear on."""
    speed: str = "norm(v)"
    unstable: bool = False
    """Its pilot needs feedback without delay, and so a zero-order hold."""


def draw(random: Generator, low: float, high: float) -> float:
    return float(f"{random.uniform(low, high):.3g}")


def point(random: Generator, size: int, reach: float) -> list[float]:
    return [draw(random, -reach, reach) for _ in range(size)]


def capped(vector: Array, length: float) -> Array:
    return vector * min(1.0, length / (float(np.linalg.norm(vector)) + 1e-12))


def glider(random: Generator) -> Vehicle:
    """A point mass on a plane, with quadratic drag in a steady wind."""
    mass, drag, wind = draw(random, 20, 400), draw(random, 0.005, 0.02), point(random, 2, 1.5)
    force = round(mass * draw(random, 1, 3))
    air = f"(v - {wind})"
    return Vehicle(
        {
            "states": {"p": 2, "v": 2},
            "controls": {"force": 2},
            "dynamics": {"p": "v", "v": f"force / {mass} - {drag} * norm{air} * {air}"},
        },
        {"p": point(random, 2, 100), "v": point(random, 2, 3)},
        {"engine": f"norm(force) <= {force}"},
        draw(random, 0.7, 1.5),
        lambda x, wish: force * capped(wish[:2] - 0.06 * x[2:], 0.95),
        "sumsq(force)",
    )


def rover(random: Generator) -> Vehicle:
    """A damped double integrator in discrete time."""
    push, damping = draw(random, 0.2, 0.8), draw(random, 0.85, 1)
    return Vehicle(
        {
            "states": {"p": 2, "v": 2},
            "controls": {"a": 2},
            "step": {"p": "p + v", "v": f"{damping} * v + a"},
        },
        {"p": point(random, 2, 5), "v": [0, 0]},
        {"push": f"{-push} <= a <= {push}"},
        1,
        lambda x, wish: np.clip(push * wish[:2] - 0.3 * x[2:], -push, push),
        "sumsq(a)",
    )


def unicycle(random: Generator) -> Vehicle:
    """Starts at rest, and drives forward only."""
    fastest, sharpest = draw(random, 0.5, 3), draw(random, 0.6, 1.5)
    return Vehicle(
        {
            "states": {"p": 2, "heading": 1},
            "controls": {"speed": 1, "turn": 1},
            "dynamics": {"p": "speed * [cos(heading), sin(heading)]", "heading": "turn"},
        },
        {"p": point(random, 2, 5), "heading": draw(random, -3, 3), "speed": 0},
        {"drive": f"0 <= speed <= {fastest}", "steer": f"abs(turn) <= {sharpest}"},
        draw(random, 0.3, 0.6),
        lambda x, wish: np.array([fastest * (0.55 + 0.45 * wish[0]), sharpest * wish[1]]),
        "speed^2 + turn^2",
        speed="speed",
    )


def car(random: Generator) -> Vehicle:
    """A kinematic bicycle that starts at rest."""
    wheelbase, pedal, lock = draw(random, 2.2, 3.5), draw(random, 1.5, 3), draw(random, 0.4, 0.6)

    def pilot(x: Array, wish: Array) -> Array:
        push = np.clip(0.8 * (4 + 3.5 * wish[0] - x[3]), -pedal, pedal)
        return np.array([push, 0.8 * lock * wish[1]])

    return Vehicle(
        {
            "states": {"p": 2, "heading": 1, "speed": 1},
            "controls": {"pedal": 1, "steer": 1},
            "dynamics": {
                "p": "speed * [cos(heading), sin(heading)]",
                "heading": f"speed * tan(steer) / {wheelbase}",
                "speed": "pedal",
            },
        },
        {"p": point(random, 2, 20), "heading": draw(random, -3, 3), "speed": 0},
        {"grip": f"abs(pedal) <= {pedal}", "lock": f"abs(steer) <= {lock}"},
        draw(random, 0.4, 0.7),
        pilot,
        "pedal^2 + 10 * steer^2",
        speed="abs(speed)",
    )


def cartpole(random: Generator) -> Vehicle:
    """A pole that must stay balanced on a cart."""
    cart, bob, pole = draw(random, 0.8, 2), draw(random, 0.1, 0.4), draw(random, 0.6, 1.2)
    strongest = round(8 * cart)
    push = (
        f"(force + {bob} * sin(angle) * ({pole} * rate^2 - {GRAVITY} * cos(angle)))"
        f" / ({cart} + {bob} * sin(angle)^2)"
    )
    a = np.zeros((4, 4))
    a[0, 1] = a[2, 3] = 1
    a[1, 2], a[3, 2] = -bob * GRAVITY / cart, (cart + bob) * GRAVITY / (cart * pole)
    b = np.array([[0], [1 / cart], [0], [-1 / (cart * pole)]])
    gain = b.T @ solve_continuous_are(a, b, np.diag([4, 1, 1, 0.1]), np.eye(1))
    return Vehicle(
        {
            "states": {"x": 1, "v": 1, "angle": 1, "rate": 1},
            "controls": {"force": 1},
            "dynamics": {
                "x": "v",
                "v": push,
                "angle": "rate",
                "rate": f"({GRAVITY} * sin(angle) - cos(angle) * {push}) / {pole}",
            },
        },
        {"x": 0, "v": 0, "angle": draw(random, -0.08, 0.08), "rate": 0},
        {"motor": f"abs(force) <= {strongest}", "balance": "abs(angle) <= 35 deg"},
        draw(random, 0.1, 0.16),
        lambda x, wish: np.clip(gain @ ([2.5 * wish[0], 0, 0, 0] - x), -strongest, strongest),
        "force^2",
        place="x",
        speed="abs(v)",
        unstable=True,
    )


def drone(random: Generator) -> Vehicle:
    """A point mass in 3-D, whose thrust has a tilt limit and a non-convex lower bound."""
    mass, drag = draw(random, 0.5, 12), draw(random, 0.01, 0.08)
    weight = round(mass * GRAVITY, 4)
    return Vehicle(
        {
            "states": {"p": 3, "v": 3},
            "controls": {"T": 3},
            "dynamics": {"p": "v", "v": f"T / {mass} - {drag} * norm(v) * v - [0, 0, {GRAVITY}]"},
        },
        {"p": [*point(random, 2, 10), 30], "v": [0, 0, 0]},
        {
            "thrust": f"{0.6 * weight:.3g} <= norm(T) <= {1.4 * weight:.3g}",
            "tilt": "cos(25 deg) * norm(T) <= T[2]",
        },
        draw(random, 0.4, 0.8),
        lambda x, wish: weight * (UP + capped([0.4, 0.4, 0.2] * wish - 0.06 * x[3:], 0.35)),
        "norm(T)",
    )


def birotor(random: Generator) -> Vehicle:
    """A rigid body in a vertical plane, which must roll to move sideways."""
    mass, arm = draw(random, 0.5, 3), draw(random, 0.15, 0.3)
    inertia, hover = round(0.6 * mass * arm**2, 4), round(mass * GRAVITY / 2, 3)

    def pilot(x: Array, wish: Array) -> Array:
        push = np.clip(1.2 * ([3, 2] * wish[:2] - x[2:4]), -4, 4)
        lift = mass * (GRAVITY + push[1]) / np.cos(x[4]) / 2
        twist = inertia * (9 * (-push[0] / GRAVITY - x[4]) - 4.5 * x[5]) / arm / 2
        return np.clip([lift + twist, lift - twist], 0, 2 * hover)

    return Vehicle(
        {
            "states": {"p": 2, "v": 2, "roll": 1, "rate": 1},
            "controls": {"rotors": 2},
            "dynamics": {
                "p": "v",
                "v": f"sum(rotors) / {mass} * [-sin(roll), cos(roll)] - [0, {GRAVITY}]",
                "roll": "rate",
                "rate": f"{arm} * (rotors[0] - rotors[1]) / {inertia}",
            },
        },
        {"p": [0, 10], "v": [0, 0], "roll": 0, "rate": 0},
        {"motors": f"0 <= rotors <= {2 * hover}", "upright": "abs(roll) <= 50 deg"},
        draw(random, 0.15, 0.25),
        pilot,
        f"sumsq(rotors - {hover})",
        unstable=True,
    )


def arm(random: Generator) -> Vehicle:
    """Two links whose tip, a nonlinear function of the state, carries out the mission."""
    upper, lower, most = draw(random, 0.4, 0.8), draw(random, 0.3, 0.6), draw(random, 1, 3)
    return Vehicle(
        {"states": {"q": 2, "w": 2}, "controls": {"a": 2}, "dynamics": {"q": "w", "w": "a - w"}},
        {"q": [draw(random, -3, 3), draw(random, 0.5, 2)], "w": [0, 0]},
        {"motors": f"abs(a) <= {most}"},
        draw(random, 0.15, 0.3),
        lambda x, wish: most * np.clip(wish[:2] - 0.2 * x[2:], -1, 1),
        "sumsq(a)",
        place=f"{upper} * [cos(q[0]), sin(q[0])] + {lower} * [cos(sum(q)), sin(sum(q))]",
        speed="norm(w)",
    )


VEHICLES = (glider, rover, unicycle, car, cartpole, drone, birotor, arm)
