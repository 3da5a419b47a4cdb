"""Results whose flight is known in closed form, made without solving."""

import numpy as np

import scvx
from scvx.api import Result
from scvx.descent.history import Iteration
from scvx.mission.trajectory import Trajectory
from scvx.search.outcome import Outcome
from scvx.verification.verify import verify


def flown(problem, times, values):
    nodes = Trajectory(problem.mission.model, np.array(times, float), np.array(values, float))
    verdict = verify(problem.mission, nodes)
    history = (Iteration(1, "search", False, None, 0.0, np.inf, 0.1, 1.0, 0.01),)
    about = ("search",), (), "ECOS", 0.02, 0.01, True
    status = "solved" if verdict.satisfied else "unsatisfied"
    return Result.of(problem, Outcome(status, "", True, 0.0, nodes, verdict, history, *about))


def line(specs, semantics="continuous", nodes=11, size=2, **keys):
    """Along the first axis at 1 m/s for 10 s, so that p[0] is the time."""
    vehicle = {"model": "single_integrator", "dimensions": size}
    time = {"final": 10, "nodes": nodes, "semantics": semantics}
    problem = scvx.Problem(vehicle=vehicle, time=time, specs=specs, **keys)
    times, values = np.linspace(0, 10, nodes), np.zeros((nodes, 2 * size))
    values[:, 0], values[:, size] = times, 1
    return flown(problem, times, values)


def staged(specs, semantics="continuous", size=2):
    """As `line`, but p[0] jumps by 1 at 4 s, between the phases `early` and `late`."""
    ahead = [1] + [0] * (size - 1)
    problem = scvx.Problem(
        vehicle={"model": "single_integrator", "dimensions": size},
        time={"nodes": 7, "semantics": semantics},
        phases={"early": {"duration": 4, "jump": {"p": f"p + {ahead}"}}, "late": {"duration": 6}},
        specs=specs,
    )
    times, values = np.array([0, 2, 4, 4, 6, 8, 10]), np.zeros((7, 2 * size + 1))
    values[3:, -1] = 1
    values[:, 0], values[:, size] = times + values[:, -1], 1
    return flown(problem, times, values)
