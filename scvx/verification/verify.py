"""The one function that can grant `solved`."""

from __future__ import annotations

import numpy as np

from scvx.mission.mission import Mission
from scvx.mission.trajectory import Trajectory
from scvx.verification.flight import FlightError, fly
from scvx.verification.nodes import check_boundary, check_nodes, check_values, malformed
from scvx.verification.scales import variable_scales
from scvx.verification.terms import Terms
from scvx.verification.verdict import Verdict, smooth_robustness


def verify(mission: Mission, trajectory: Trajectory, _unused: object = None) -> Verdict:
    """Judges a trajectory, by the mission alone."""
    # A copy, since parts of the verdict are worked out later.
    nodes = Trajectory(
        mission.model, trajectory.times.astype(float), trajectory.values.astype(float)
    )
    objective = np.nan if mission.has_cost else None
    if fault := malformed(mission, nodes):
        return Verdict(
            mission, nodes, np.ones(len(mission.model.columns)), fault, objective=objective
        )

    scales = variable_scales(mission, nodes)
    at_nodes = [r for r in mission.requirements if r.kind != "boundary"]
    checks = list(check_values(mission, nodes, scales))
    checks += [check_nodes(mission, r, nodes, scales) for r in at_nodes]
    extra = 0.0
    if mission.extensions:
        # Only these need CVXPY, which is slow to import.
        from scvx.verification.extensions import check_extension, extension_cost

        extra = extension_cost(mission, nodes)
        constraints = [e for e in mission.extensions if e.kind == "constraint"]
        checks += [check_extension(e, nodes, scales) for e in constraints]
    try:
        flight = fly(mission, nodes, scales)
    except FlightError as error:
        return Verdict(mission, nodes, scales, str(error), None, tuple(checks), objective)

    terms = Terms(flight, scales, lambda spec: smooth_robustness(mission, spec, nodes))
    checks += [check_boundary(r, terms) for r in mission.requirements if r.kind == "boundary"]
    if mission.has_cost:
        objective = _objective(mission, terms, extra)
        fault = "" if np.isfinite(objective) else f"the objective is {objective}"
    return Verdict(mission, nodes, scales, fault, flight, tuple(checks), objective)


def _objective(mission: Mission, terms: Terms, extra: float) -> float:
    if mission.objective is None:
        return extra
    own = float(terms.value((mission.objective.expression,))[0, 0])
    return own - extra if mission.objective.maximize else own + extra
