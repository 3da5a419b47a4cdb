"""Flies the intervals, and finds how finely they must be integrated."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dynamics.shooting import Resolution, Shots
from scvx.mission import events
from scvx.mission.mission import Array, Mission
from scvx.transcription.points import constants_of
from scvx.transcription.scales import Scales
from scvx.transcription.settings import TRANSCRIPTION
from scvx.transcription.structure import Structure

_STABLE = 2.0
"""Time constants in one step of the classical Runge-Kutta method, whose limit is 2.78."""
_ROUGH_SLOPES = 1e5
"""Steps that miss their accuracy by more than this factor are too long for sensitivities."""


def stops_of(mission: Mission) -> Array:
    """The times at which a step must end, lest it pass over a short event."""
    grid = mission.grid
    found = events.stops(mission, grid.longest)
    if grid.continuous:
        leaves = (leaf for r in mission.requirements if r.timed for leaf in r.monitor.leaves)
        margins = (leaf.margin for leaf in leaves)
        found = np.union1d(found, events.stops_of(mission, margins, grid.times(grid.longest)))
    return found


def fly(structure: Structure, mission: Mission, points: Array, resolution: Resolution) -> Shots:
    return structure.shooting.fly(points, constants_of(mission), resolution, stops_of(mission))


def simpson(fractions: Array) -> Array:
    """The weights of the composite rule, over pairs of equal steps."""
    weights, pairs = np.zeros_like(fractions), np.diff(fractions[::2], axis=0) / 6
    weights[:-1:2] += pairs
    weights[1::2] += 4 * pairs
    weights[2::2] += pairs
    return weights


def ends(structure: Structure, mission: Mission, points: Array, resolution: Resolution) -> Array:
    """For each interval, the states at its end and then its part of each integral."""
    constants = constants_of(mission)
    path, fractions = structure.shooting.path(points, constants, resolution, stops_of(mission))
    values = structure.exact_integrands.value(path, constants)
    parts = np.einsum("si,siq,i->iq", simpson(fractions), values, np.diff(points[:, -1]))
    return np.hstack([path[-1, :, : mission.model.state_size], parts])


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The scaled errors that an integration may make."""

    states: Array | float
    """In each interval."""
    integrals: Array | float = np.inf
    """Over the whole flight."""
    most: int = TRANSCRIPTION.most_steps
    """The most steps that it is worth."""
    otherwise: int | None = None
    """The steps to take if those do not suffice, as near a singularity; None for the most."""
    slopes: bool = True
    """Whether the sensitivities and the samples of the path need it too, or only the states."""


def resolution_for(
    structure: Structure,
    mission: Mission,
    scales: Scales,
    points: Array,
    accuracy: Accuracy,
    least: Resolution,
) -> Resolution:
    gaps = np.atleast_2d(accuracy.states * scales.variables[: mission.model.state_size])
    totals = accuracy.integrals * scales.totals[: scales.integrands.own] / (len(points) - 1)
    allowed = np.hstack([gaps, np.tile(totals, (len(gaps), 1))])
    stiffness = structure.shooting.stiffness(points, constants_of(mission))
    stiff = stiffness > TRANSCRIPTION.stiff
    first = resolution = replace(least, stiffness=min(stiffness, TRANSCRIPTION.stiffest) * stiff)
    # Short pieces need fewer steps each.
    pieces = structure.shooting.pieces(points, resolution, stops_of(mission))
    most = 2 * int(np.ceil(accuracy.most / np.sqrt(pieces) / 2))
    while (count := resolution.steps * resolution.substeps) < most:
        # Not a multiple, lest both grids alias a periodic force alike.
        finer = replace(resolution, steps=2 * count + 2, substeps=1)
        coarse, fine = (ends(structure, mission, points, each) for each in (resolution, finer))
        error = np.max(np.abs(coarse - fine) / allowed, where=allowed < np.inf, initial=0)
        if error <= 1:
            return resolution
        # The error falls with the fourth power of the step, once the method is stable.
        factor = np.fmin(TRANSCRIPTION.step_safety * error**0.25, TRANSCRIPTION.step_growth)
        if accuracy.slopes or error > _ROUGH_SLOPES:
            steps = min(resolution.times(factor).steps, most)
            resolution = replace(resolution, steps=steps)
        else:
            resolution = replace(resolution, substeps=int(np.ceil(factor * resolution.substeps)))
    if accuracy.otherwise is None or pieces > 1:
        return resolution
    stable = stiffness / _STABLE  # Explicit steps must at least be stable.
    return first.times(max(accuracy.otherwise, stable, least.steps) / least.steps)
