"""From a mission to its most promising routes, for one vehicle or for a team."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scvx.mission.mission import Array
from scvx.mission.timed import Timed
from scvx.search.routes.orders import WAIT, Order, Planner
from scvx.search.routes.regions import Region, Space, clear, lines
from scvx.search.routes.schedule import Scheduler, Track
from scvx.search.routes.settings import ROUTES
from scvx.search.routes.tasks import TRUE, Tasks, invariant
from scvx.transcription.points import constants_of
from scvx.transcription.rows import Mask
from scvx.transcription.transcription import Transcription


@dataclass(frozen=True, eq=False)
class Route:
    orders: Sequence[Order]
    """For each vehicle, as are the tracks."""
    tracks: Sequence[Track]
    effort: float
    """An estimate, good only for comparing routes."""


class Plans:
    def __init__(
        self,
        transcription: Transcription,
        tasks: Tasks,
        care: int = 1,
        hops: bool = False,
        rival: Array | None = None,
    ) -> None:
        """They are brief if they need only beat a `rival` flight. See `Roadmap` for the rest."""
        self._transcription, self._tasks, self._brief = transcription, tasks, rival is not None
        spaces = [tasks.space(columns) for columns in tasks.vehicles]
        columns = [column for space in spaces for column in space.columns]
        units = np.concatenate([space.units for space in spaces])
        self.space = Space(tasks.mission, tasks.margins, columns, units)
        """Of all vehicles together."""
        shares = [
            [tuple(t for t in tasks.seen_by(own, trees) if t != TRUE) for own in tasks.vehicles]
            for trees in tasks.assignments()
        ]
        asked = [
            dict.fromkeys(t for each in own for t in each) for own in zip(*shares, strict=True)
        ]
        self._planners = [
            Planner(transcription, space, list(trees), care, hops)
            for space, trees in zip(spaces, asked, strict=True)
        ]
        self._longest = np.inf
        if rival is not None:  # One vehicle may take over the tasks of all.
            steps = (np.diff(space.places(rival), axis=0) for space in spaces)
            self._longest = ROUTES.longer * sum(np.linalg.norm(x, axis=1).sum() for x in steps)
        teams = (team for share in shares for team in self._teams(share))
        self.orders = sorted(teams, key=self._squared_length)[: ROUTES.shortlist]
        """The shortest routes, not yet timed."""

    def _teams(self, share: Sequence[tuple[Timed, ...]]) -> Iterator[list[Order]]:
        """Each vehicle on its shortest route, and then one at a time on another."""
        options = [
            each.orders(trees, self._longest)
            for each, trees in zip(self._planners, share, strict=True)
        ]
        if all(options):
            yield (best := [orders[0] for orders in options])
            for i, orders in enumerate(options):
                for order in orders[1:]:
                    yield [*best[:i], order, *best[i + 1 :]]

    def _squared_length(self, team: Sequence[Order]) -> float:
        units = (planner.space.units.max() for planner in self._planners)
        return float(sum((unit * x.length) ** 2 for unit, x in zip(units, team, strict=True)))

    def routes(self) -> list[Route]:
        """The best orders with their schedules, the least effort first."""
        space, planners = self.space, self._planners
        trees = [t for t in self._tasks.seen_by(space.columns, self._tasks.trees) if t != TRUE]
        kept = {region.tree for planner in planners for region in planner.map.free}
        trees = [tree for tree in trees if invariant(tree) not in kept]
        yields = any(map(invariant, trees))
        timing = yields or len(planners) > 1 or planners[0].timed
        grid, tick = space.mission.grid, planners[0].tick
        if not (grid.continuous or grid.free):  # A window is kept only if it is kept at the nodes.
            tick = grid.longest / (grid.nodes - 1)
        scheduler, found = Scheduler(space, trees * timing, tick), []
        for team in self.orders[: ROUTES.shortlist // ROUTES.brevity**self._brief]:
            pairs, duration = zip(planners, team, strict=True), self._duration(team)
            tracks = [self._track(planner, order, duration, yields) for planner, order in pairs]
            effort = sum(track.effort(track.times[None])[0] for track in tracks)
            found.append(Route(team, tracks, effort))
        best = sorted(found, key=lambda route: route.effort)[
            : ROUTES.brief_tries if self._brief else ROUTES.tries
        ]
        patience = ROUTES.brief_patience if self._brief else ROUTES.patience
        timed = (Route(each.orders, *scheduler.optimized(each.tracks, patience)) for each in best)
        return sorted(timed, key=lambda route: route.effort)

    def _duration(self, team: Sequence[Order]) -> float:
        """Where it is free, that of the pace if time matters, and else a leisurely one."""
        grid, planners = self.space.mission.grid, self._planners
        pairs = zip(planners, team, strict=True)
        ends = [
            p.tick * max(order.legs[-1].tick, p.least_ticks)
            for p, order in pairs
            if p.timed and order.legs
        ]
        return float(max(ends, default=np.sqrt(self._transcription.guess[-1, -1] * grid.longest)))

    def _track(self, planner: Planner, order: Order, duration: float, yields: bool) -> Track:
        roadmap, brief = planner.map, 2 * ROUTES.briefest * planner.tick
        places, times, stops = [roadmap.places[0]], [0.0], []
        for leg, (source, target) in zip(order.legs, pairwise(order.vertices), strict=True):
            path = roadmap.straight(leg.guards, source, target)
            if leg is order.legs[-1] and leg.goal >= 0 and source != target:
                path = planner.entering(leg, path)
            path = np.repeat(path, 2, axis=0) if source == target else path
            if yields and source != target:
                pieces = -(-ROUTES.yielding // (len(path) - 1) // len(order.legs))
                path = np.vstack([path[0], *lines(path[:-1], path[1:], pieces)[:, 1:]])
            run = (np.linalg.norm(np.diff(path, axis=0), axis=1) + ROUTES.rounding).cumsum()
            span = leg.tick * planner.tick - times[-1] if planner.timed else run[-1]
            places += list(path[1:])
            times += list(times[-1] + span * run / run[-1])
            stops.append(len(places) - 1)
        if not planner.timed and order.legs:
            times = list(np.multiply(times, duration / times[-1]))
        free = not len(roadmap.stops[-1])
        if rests := times[-1] < duration - brief or (yields and free):
            places, times = [*places, places[-1]], [*times, duration]
        spans = np.maximum(np.diff(times), brief)
        schedule = np.append(0.0, spans.cumsum()) * duration / spans.sum()
        ends, coasts = self._ends(planner), rests and free and bool(order.legs)
        return Track(np.array(places), schedule, np.array(stops, np.intp), ends, coasts)

    def _ends(self, planner: Planner) -> tuple[Array, Array] | None:
        """The velocities at the ends, for a vehicle whose controls only accelerate it."""
        mission, columns = self.space.mission, planner.space.columns
        drivers = self._tasks.drivers(columns)
        if max(drivers, default=np.inf) >= mission.model.state_size:
            return None
        ends, grid = self._transcription.guess[[0, -1]], mission.grid
        rates = self._transcription.structure.shooting.steps.rates.value(
            ends, constants_of(mission)
        )
        if mission.model.discrete:
            rates = (rates - ends[:, : rates.shape[1]]) * (grid.nodes - 1) / grid.longest
        free = np.isnan([mission.initial[drivers], mission.final[drivers]]).all(
            axis=1, keepdims=True
        )
        first, last = np.where(free, np.nan, rates[:, columns] / planner.space.units)
        return first, last

    def settled(self, points: Array) -> bool:
        """Whether a flight takes the shortest route, and no schedule is likely to improve it.

        Between nodes that cannot move, a descent hardly changes when visits are made.
        """
        team, times = self.orders[0], points[:, -1]
        visits = max(sum(leg.goal >= 0 for leg in order.legs) for order in team)
        if visits >= ROUTES.many_visits and not self.space.mission.grid.continuous:
            return False
        return all(
            _takes(planner, order, planner.space.places(points), times)
            for planner, order in zip(self._planners, team, strict=True)
        )

    def effort(self, points: Array) -> float:
        """Of a flight, by the measure of the routes, as if it lasted as long as they do."""
        times = points[:, -1] * self._duration(self.orders[0]) / points[-1, -1]
        tracks = (
            Track(planner.space.places(points), times, np.zeros(0, np.intp), self._ends(planner))
            for planner in self._planners
        )
        return float(sum(track.effort(times[None])[0] for track in tracks))


def _takes(planner: Planner, order: Order, path: Array, times: Array) -> bool:
    roadmap, here = planner.map, 0
    for leg, (source, target) in zip(order.legs, pairwise(order.vertices), strict=True):
        if leg.goal == WAIT:
            continue
        there = len(path) - 1
        if leg.goal >= 0:
            inside = _near(planner.goals[leg.goal], path[here:], times[here:], roadmap.size)
            if not inside.any():
                return False
            there = here + int(inside.argmax())
        ours, theirs = roadmap.path(leg.guards, source, target), path[here : there + 1]
        seen = clear(roadmap.free, _evenly(ours), _evenly(theirs), ROUTES.long_pieces)
        if seen.mean() < ROUTES.same_way:
            return False
        here = there
    return True


def _near(goal: Region, path: Array, times: Array, size: float) -> Mask:
    moved = goal.nearest(path, times, size)
    close = np.linalg.norm(moved - path, axis=1) < ROUTES.berth[-1] * size
    return np.asarray(close & goal.holds(moved, times))


def _evenly(path: Array) -> Array:
    run = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    marks = np.linspace(0, run[-1], ROUTES.long_pieces)
    return np.column_stack([np.interp(marks, run, column) for column in path.T])
