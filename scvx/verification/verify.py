"""The one function that can grant `solved`."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.findings import LazyCheck
from scvx.verification.flight import fly
from scvx.verification.integrator import FlightError
from scvx.verification.nodes import check_boundary, check_values, judge_nodes, malformed
from scvx.verification.phases import jumps_of
from scvx.verification.terms import Terms
from scvx.verification.verdict import Verdict, even_samples, smooth_robustness


def verify(mission: Mission, trajectory: Trajectory) -> Verdict:
    """Judges a trajectory, by the mission alone."""
    # A copy, since parts of the verdict are worked out later.
    nodes = Trajectory(
        mission.model, trajectory.times.astype(float), trajectory.values.astype(float)
    )
    objective = np.nan if mission.has_cost else None
    if fault := malformed(mission, nodes):
        return Verdict(mission, nodes, fault, objective=objective)
    nodes.times[0] = 0.0
    # The last value of a held control acts on nothing. The flight ends under the one before it.
    held = mission.model.state_size + np.flatnonzero(mission.held_columns)
    for node in (*jumps_of(nodes), -1):  # So does a phase that ends in a jump.
        nodes.values[node, held] = nodes.values[node - 1, held]

    checks = list(map(LazyCheck.of, check_values(mission, nodes)))
    if not mission.grid.continuous:
        checks += judge_nodes(mission, nodes)
    extra = 0.0
    if mission.extensions:
        # Only these need CVXPY, which is slow to import.
        from scvx.verification.extensions import check_extension, extension_cost

        extra = extension_cost(mission, nodes)
        constraints = [e for e in mission.extensions if e.kind == "constraint"]
        checks += [LazyCheck.of(check_extension(e, nodes)) for e in constraints]
    try:
        flight = fly(mission, nodes)
    except FlightError as error:
        return Verdict(mission, nodes, str(error), None, tuple(checks), objective)

    terms = Terms(flight, lambda spec: smooth_robustness(mission, spec, even_samples(flight)))
    boundary = (r for r in mission.requirements if r.kind == "boundary")
    checks += [LazyCheck.of(check_boundary(r, terms)) for r in boundary]
    if mission.has_cost:
        objective = _objective(mission, terms, extra)
        fault = "" if np.isfinite(objective) else f"the objective is {objective}"
    return Verdict(mission, nodes, fault, flight, tuple(checks), objective)


def _objective(mission: Mission, terms: Terms, extra: float) -> float:
    if mission.objective is None:
        return extra
    own = float(terms.value((mission.objective.expression,))[0, 0])
    return own - extra if mission.objective.maximize else own + extra


def as_flown(verdict: Verdict) -> Verdict:
    """The verdict to show. Nodes that cannot be flown say nothing of what the vehicle would do,
    so for them it is the verdict on the open-loop flight of their controls, if there is one."""
    if verdict.flies or verdict.open_loop is None:
        return verdict
    return verify(verdict.mission, verdict.open_loop)
