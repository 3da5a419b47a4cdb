"""OpenSCvx, on shipped problems that need no `eventually` or `until`, written in its own terms.

It needs a range and a guess for every variable, and weights. Each problem has the weights that
did best in a small search, whose time is not counted. It runs in double precision on an even grid.

Version 0.5.2 ramps a first-order hold by N / (N - 1) of the change between its N nodes, so those
answers miss the referee's dynamics. The same problems are run with a zero-order hold.
It ends just outside an implication, so those are tightened by about a hundredth.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import openscvx as ox

from benchmarks.peers.exchange import Answer, Task, serve

STEADY = {"autotuner": "ConstantProximalWeight", "k_max": 100}
ALGORITHM: dict[str, dict[str, Any]] = {
    "brachistochrone": {"lam_cost": 1, "lam_vc": 10, "autotuner": "ConstantProximalWeight"},
    "minimum_effort": {"lam_cost": 0.1},
    "between_nodes": {"lam_vc": 100},
    "two_vehicles": STEADY | {"lam_cost": 0.1, "lam_vc": 10, "lam_vb": 10, "lam_prox": 1},
    "rendezvous": STEADY | {"lam_vb": 1, "lam_prox": 0.3},
}
Parts = dict[str, Any]
norm = ox.linalg.Norm


def state(name: str, low: Any, high: Any, start: Any, end: Any, guess: Any) -> Any:
    variable = ox.State(name, shape=(len(low),))
    variable.min, variable.max = np.array(low, dtype=float), np.array(high, dtype=float)
    variable.initial, variable.final, variable.guess = start, end, guess
    return variable


def control(name: str, low: Any, high: Any, guess: Any) -> Any:
    variable = ox.Control(name, shape=(len(low),))
    variable.min, variable.max = np.array(low, dtype=float), np.array(high, dtype=float)
    variable.guess = guess
    return variable


def effort(most: float, nodes: int) -> Any:
    """An integral cost is one more state."""
    return state("effort", [0], [most], [0.0], [ox.Minimize(0.0)], np.zeros((nodes, 1)))


def fixed_time(final: float) -> Any:
    return ox.Time(initial=0.0, final=final, min=0.0, max=final, uniform_time_grid=True)


def through(waypoints: Any, nodes: int) -> Any:
    at, given = np.linspace(0, 1, nodes), np.linspace(0, 1, len(waypoints))
    return np.column_stack([np.interp(at, given, axis) for axis in np.transpose(waypoints)])


def brachistochrone(nodes: int) -> Parts:
    p = state("p", [0, 0], [10, 10], [0.0, 10.0], [10.0, 5.0], np.linspace([0, 10], [10, 5], nodes))
    v = state("v", [0], [12], [0.0], [ox.Free(10.0)], np.linspace([0], [10], nodes))
    theta = control("theta", [0], [np.radians(179)], np.radians(np.linspace([5], [100], nodes)))
    heading = ox.Concat(ox.Sin(theta[0]), -ox.Cos(theta[0]))
    return {
        "states": [p, v],
        "controls": [theta],
        "dynamics": {"p": v[0] * heading, "v": 9.80665 * ox.Cos(theta[0])},
        "constraints": [],
        "time": ox.Time(0.0, ox.Minimize(2.0), 0.0, 2.0, uniform_time_grid=True),
    }


def minimum_effort(nodes: int) -> Parts:
    x = state("x", [0], [3], [0.0], [3.0], np.linspace([0], [3], nodes))
    v = state("v", [-3], [3], [0.0], [0.0], np.zeros((nodes, 1)))
    a = control("a", [-6], [6], np.zeros((nodes, 1)))
    return {
        "states": [x, v, effort(20, nodes)],
        "controls": [a],
        "dynamics": {"x": v[0], "v": a[0], "effort": a[0] * a[0]},
        "constraints": [],
        "time": fixed_time(2.0),
    }


def between_nodes(nodes: int) -> Parts:
    # The guess passes beside the disc's centre, where the constraint has no gradient.
    p = state(
        "p", [-5, -5], [5, 5], [-5.0, 0.0], [5.0, 0.0], np.linspace([-5, 0.1], [5, 0.1], nodes)
    )
    u = control("u", [-4, -4], [4, 4], np.tile([2.0, 0.0], (nodes, 1)))
    return {
        "states": [p, effort(30, nodes)],
        "controls": [u],
        "dynamics": {"p": u, "effort": ox.Sum(u * u)},
        "constraints": [ox.ctcs(10 * norm(p) >= 5)],
        "time": fixed_time(5.0),
        "licq_max": 1e-6,
    }


def two_vehicles(nodes: int) -> Parts:
    every, rest = list(range(nodes)), np.zeros((nodes, 2))
    parts: Parts = {"states": [], "controls": [], "dynamics": {}, "constraints": []}
    for number, side in ((1, -1), (2, 1)):
        # The guess leads through the doorway, with the two robots on different sides of it.
        start, door, end = [4.0 * side, 1.5], [0.0, 0.2 * side], [-4.0 * side, 1.5]
        p = state(f"p{number}", [-5, -2], [5, 2], start, end, through([start, door, end], nodes))
        v = state(f"v{number}", [-1.2, -1.2], [1.2, 1.2], [0.0, 0.0], [0.0, 0.0], rest + 0.01)
        a = control(f"a{number}", [-1, -1], [1, 1], rest + 0.01)
        parts["states"] += [p, v]
        parts["controls"] += [a]
        parts["dynamics"] |= {p.name: v, v.name: a}
        doorway = ox.stl.IfThen(ox.Abs(p[0]) <= 0.606, ox.Abs(p[1]) <= 0.294, c=1e-8)
        parts["constraints"] += [(norm(v) <= 1.2).convex(), (norm(a) <= 1).convex()]
        parts["constraints"] += [doorway.at(every)]
    (p1, _, p2, _), (a1, a2) = parts["states"], parts["controls"]
    parts["constraints"] += [(norm(p1 - p2) >= 1).at(every)]
    parts["states"] += [effort(10, nodes)]
    parts["dynamics"]["effort"] = ox.Sum(a1 * a1) + ox.Sum(a2 * a2)
    return parts | {"time": fixed_time(15.0)}


def rendezvous(nodes: int) -> Parts:
    every, n, start, end = list(range(nodes)), 0.00113, [-60.0, -400.0, 40.0], [0.0, 5.0, 0.0]
    # The guess flies around the station, and comes in along the docking axis.
    path = through([start, [-130, -130, 20], [-110, 80, 5], [-5, 90, 1], end], nodes)
    r = state("r", [-500] * 3, [500] * 3, start, end, path)
    v = state("v", [-0.6] * 3, [0.6] * 3, [0, 0.1, 0], [0.0] * 3, np.gradient(path, 60, axis=0))
    a = control("a", [-0.005] * 3, [0.005] * 3, np.full((nodes, 3), 1e-4))
    drift = ox.Concat(3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], -(n**2) * r[2])
    cone = np.cos(np.radians(14.85)) * norm(r) / 100 <= r[1] / 100
    return {
        "states": [r, v, effort(5, nodes)],
        "controls": [a],
        "dynamics": {"r": v, "v": a + drift, "effort": ox.Sqrt(ox.Sum(a * a) + 1e-10)},
        "constraints": [
            (norm(a) <= 0.005).convex(),
            (norm(v) <= 0.6).convex(),
            ox.stl.IfThen(norm(r) / 100 <= 1.01, cone, c=1e-8).at(every),
            ox.stl.IfThen(norm(r) / 100 <= 0.303, norm(v) <= 0.099, c=1e-8).at(every),
        ],
        "time": fixed_time(2400.0),
    }


PROBLEMS = {
    make.__name__: make
    for make in (brachistochrone, minimum_effort, between_nodes, two_vehicles, rendezvous)
}


def build(task: Task) -> Any:
    file = task["file"]
    name, nodes = file["name"], file["time"]["nodes"]
    algorithm = {"t_max": task["limit"], "ep_tr": 1e-8, **ALGORITHM[name]}
    hold = "ZOH" if file["time"].get("hold") == "zero_order" else "FOH"
    discretizer = {"dis_type": hold, "diffrax_kwargs": {"atol": 1e-8}}
    problem = ox.Problem(
        **PROBLEMS[name](nodes),
        N=nodes,
        algorithm=algorithm,
        discretizer=discretizer,
        float_dtype="float64",
    )
    problem.settings.dev.printing = False
    problem.initialize()
    return problem


def solve(task: Task) -> Answer:
    result, vehicle = build(task).solve(), task["file"]["vehicle"]
    orbit = vehicle.get("model") == "relative_orbit"
    names = ["r", "v", "a"] if orbit else [*vehicle["states"], *vehicle["controls"]]
    values = np.hstack([result.nodes[name] for name in names])
    return result.converged, np.asarray(result.nodes["time"]).ravel(), values


if __name__ == "__main__":
    serve(solve)
