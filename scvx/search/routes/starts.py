"""From a route to a start: a grid for it, and states and controls that nearly fly it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scvx.descent.context import Context
from scvx.mission.grid import Grid
from scvx.mission.mission import Array
from scvx.search.routes.plans import Route
from scvx.search.routes.regions import Space
from scvx.search.routes.settings import ROUTES
from scvx.transcription.guess import pin, through
from scvx.transcription.points import constants_of
from scvx.transcription.rows import Indices


def grid_for(route: Route, grid: Grid, uneven: bool) -> Grid:
    """Enough nodes for the route, if the grid may have more; one at each waypoint if `uneven`."""
    marks = np.unique(np.concatenate([track.times for track in route.tracks]))
    marks = marks[np.diff(marks, prepend=-np.inf) > marks[-1] / ROUTES.ticks]
    legs = max(len(track.times) for track in route.tracks) - 1
    wanted = min(round(ROUTES.nodes_per_leg * legs) + 1, ROUTES.most_nodes)
    nodes = max(grid.nodes, wanted) if grid.refinable else grid.nodes
    if not uneven or len(route.tracks) > 1 or not 1 < len(marks) <= nodes:
        return grid if nodes == grid.nodes else replace(grid, nodes=nodes, fractions=None)
    spans = np.diff(marks)
    counts = _apportioned(spans, nodes - 1)
    return through(grid, np.append(0.0, np.repeat(spans / counts, counts).cumsum()))


def _apportioned(spans: Array, intervals: int) -> Indices:
    """How many of the `intervals` each span gets, so that the longest is as short as it can be."""
    counts = np.ones(len(spans), dtype=np.intp)
    for _ in range(intervals - len(spans)):
        counts[(spans / counts).argmax()] += 1
    return counts


def along(context: Context, space: Space, route: Route) -> Array:
    """Points on the route. Each visit is made at its nearest node.

    But where only the nodes count and the final time is free, the most hurried leg sets the pace
    of all. There the visits share out the nodes.
    """
    points, grid = context.transcription.guess.copy(), context.mission.grid
    times = points[:, -1] = grid.times(route.tracks[0].times[-1])
    paths = []
    for track in route.tracks:
        visits = track.times[np.unique([0, *track.stops, len(track.times) - 1])]
        nearest = times[np.abs(visits[:, None] - times).argmin(axis=1)]
        if grid.free and not grid.continuous and len(visits) <= len(times):
            nearest = times[np.append(0, _apportioned(np.diff(visits), len(times) - 1).cumsum())]
        paths.append(track.at(np.interp(times, nearest, visits)))
    points[:, space.columns] = np.hstack(paths) * space.units
    return pin(context.mission, points)


def aligned(context: Context, points: Array, columns: list[int], drivers: list[int]) -> Array:
    """`points`, with the `drivers` set so that the `columns` change as they do along the route.

    Each node starts from the one before, so a heading winds on through any number of turns.
    """
    mission, box = context.mission, context.transcription.box
    rates, constants = context.structure.shooting.steps.rates, constants_of(mission)
    scales, points = context.transcription.scales.variables, points.copy()
    wanted = np.diff(points[:, columns], axis=0) / np.diff(points[:, -1])[:, None]
    wanted = np.pad(
        points[1:, columns] if mission.model.discrete else wanted, ((0, 1), (0, 0)), "edge"
    )
    size = np.abs(wanted).max() or 1.0
    rng = np.random.default_rng(mission.settings.seed)
    offsets = rng.uniform(-1, 1, (ROUTES.alignment_starts, len(drivers))) * ROUTES.alignment_reach
    offsets[0], damping = 0.0, ROUTES.alignment_damping * np.eye(len(drivers))
    probes = ROUTES.difference * np.pad(np.diag(scales)[drivers], ((1, 0), (0, 0)))
    for node in range(1, len(points)):
        trials, before = np.tile(points[node], (len(offsets), 1)), points[node - 1, drivers]
        limits, moves = (box.lower[node, drivers], box.upper[node, drivers]), offsets
        for _ in range(ROUTES.alignments):
            trials[:, drivers] = np.clip(before + moves * scales[drivers], *limits)
            moves = (trials[:, drivers] - before) / scales[drivers]
            values = rates.value(trials + probes[:, None], constants)[..., columns]
            values = np.nan_to_num((values - wanted[node]) / size, nan=1.0, posinf=1.0, neginf=1.0)
            errors, slopes = values[0], (values[1:] - values[0]).swapaxes(0, 1) / ROUTES.difference
            misses = (errors**2).sum(axis=1) + ROUTES.alignment_damping * (moves**2).sum(axis=1)
            pull = slopes @ errors[..., None] + damping @ moves[..., None]
            moves = (
                moves - (np.linalg.pinv(slopes @ slopes.swapaxes(1, 2) + damping) @ pull)[..., 0]
            )
        points[node] = trials[misses.argmin()]
    return pin(mission, points)
