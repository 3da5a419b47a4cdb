"""The phases of a trajectory, read from its own column and times."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from scvx.mission.mission import Mission
from scvx.mission.phases import spans
from scvx.mission.trajectory import Trajectory
from scvx.verification.tolerances import RELATIVE


def jumps_of(nodes: Trajectory) -> NDArray[np.intp]:
    """The intervals that have no length."""
    return np.flatnonzero(nodes.lengths == 0)


def spans_of(mission: Mission, nodes: Trajectory) -> NDArray[np.intp]:
    """The first and the last node of each phase."""
    phases = mission.grid.phases
    return spans(phases, nodes.values[:, -1].tolist()) if phases else np.empty((0, 2), np.intp)


def out_of_phase(mission: Mission, nodes: Trajectory) -> str:
    """Why these nodes do not go through the mission's phases; empty if they do."""
    grid, phase_at, times = mission.grid, nodes.values[:, -1], nodes.times
    in_order = np.isin(np.diff(phase_at), (0, 1)).all()
    if not (in_order and phase_at[0] == 0 and phase_at[-1] == len(grid.phases) - 1):
        return f"{mission.model.phase} does not count the {len(grid.phases)} phases from 0"
    found, slack = spans_of(mission, nodes), RELATIVE * times[-1]
    jumps = [last for phase, (_, last) in zip(grid.phases, found, strict=True) if phase.jumps]
    if not (abs(times[0]) <= slack and (nodes.lengths >= 0).all()):
        return "the times of the nodes do not rise from 0"
    if not np.array_equal(jumps_of(nodes), jumps):
        return "a time must be repeated at each jump between phases, and nowhere else"
    for phase, (first, last) in zip(grid.phases, found, strict=True):
        lasting = times[last] - times[first]
        if not (lasting > 0 and phase.shortest - slack <= lasting <= phase.longest + slack):
            allowed = f"{phase.shortest:g}" + (f" to {phase.longest:g}" if phase.free else "")
            return f"the phase {phase.name} lasts {lasting:.9g} s, not {allowed} s"
    if grid.continuous and not grid.given_even:
        return ""
    even = grid.even_in_phases(np.diff(found)[:, 0], times[found[:, 1]])
    placed = grid.continuous or even.phase_at == grid.phase_at
    if not (placed and np.abs(even.times(times[-1]) - times).max() <= slack):
        return "the nodes are not at the times of the problem's grid"
    return ""
