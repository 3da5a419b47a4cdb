"""OpenSCvx, on shipped problems that need no `eventually` or `until`, written in its own terms.

It needs a range and a guess for every variable, and weights. Each problem has the weights that
did best in a small search, whose time is not counted. It runs in double precision on an even grid.

Version 0.5.2 ramps a first-order hold by N / (N - 1) of the change between its N nodes, so those
answers miss the referee's dynamics. The same problems are run with a zero-order hold as well.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import openscvx as ox

from benchmarks.peers.exchange import TIME_LIMIT, Answer, Task, serve

ALGORITHM: dict[str, dict[str, Any]] = {
    "brachistochrone": {"lam_cost": 1, "lam_vc": 10, "autotuner": "ConstantProximalWeight"},
    "minimum_effort": {"lam_cost": 0.1},
    "between_nodes": {},
}
Parts = dict[str, Any]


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
        "constraints": [ox.ctcs(10 * ox.linalg.Norm(p) >= 5)],
        "time": fixed_time(5.0),
        "licq_max": 1e-6,
    }


PROBLEMS = {make.__name__: make for make in (brachistochrone, minimum_effort, between_nodes)}


def solve(task: Task) -> Answer:
    file = task["file"]
    name, nodes = file["name"], file["time"]["nodes"]
    algorithm = {"t_max": TIME_LIMIT, "ep_tr": 1e-8, **ALGORITHM[name]}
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
    result = problem.solve()
    names = [*file["vehicle"]["states"], *file["vehicle"]["controls"]]
    values = np.hstack([result.nodes[name] for name in names])
    return result.converged, np.asarray(result.nodes["time"]).ravel(), values


if __name__ == "__main__":
    serve(solve)
