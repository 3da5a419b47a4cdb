"""When each vehicle is at each point of its route.

A random search stretches parts of the schedule, so that the formula holds at the least effort.
That is also how vehicles give way to each other, and to an obstacle that moves.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from scvx.mission.mission import Array
from scvx.mission.timed import Always, And, Or, Release, Timed, horizon, operands
from scvx.search.routes.regions import Region, Space
from scvx.search.routes.settings import ROUTES
from scvx.search.routes.tasks import invariant, pointwise
from scvx.transcription.rows import Indices, Mask


@dataclass(frozen=True, eq=False)
class Track:
    """One vehicle's waypoints, joined by straight lines."""

    places: Array
    times: Array
    stops: Indices
    """The waypoints that are visits, and not mere corners."""
    velocities: tuple[Array, Array] | None
    """At the two ends, NaN where free; None for a vehicle that sets its velocity at will."""
    coasts: bool = False
    """Whether the last leg only passes the time, so that the vehicle need not stop for it."""

    def at(self, times: Array, schedule: Array | None = None) -> Array:
        own = self.times if schedule is None else schedule
        return np.column_stack([np.interp(times, own, column) for column in self.places.T])

    def effort(self, schedules: Array) -> Array:
        """For each schedule, the integral of the squared velocity, or a spline's acceleration."""
        count = len(self.places) - self.coasts
        spans = np.diff(schedules[:, :count])[..., None]
        velocities = np.diff(self.places[:count], axis=0) / spans
        if self.velocities is None:
            return np.asarray((velocities**2 * spans).sum(axis=(1, 2)))
        first, last = (np.broadcast_to(end, velocities[:, :1].shape) for end in self.velocities)
        turns = np.diff(np.hstack([first, velocities, last]), axis=1)
        hats = np.eye(count - 1, count), np.eye(count - 1, count, 1)
        both = hats[0] + hats[1]
        gram = sum(hat.T @ (spans * hat) for hat in (*hats, both)) / 6
        bound = np.isfinite(turns[0]).all(axis=1)  # At a free end, the spline is straight.
        gram, turns = np.asarray(gram)[:, bound][:, :, bound], turns[:, bound]
        return np.asarray((turns * np.linalg.solve(gram, turns)).sum(axis=(1, 2)))


class Scheduler:
    def __init__(self, space: Space, trees: Sequence[Timed], tick: float) -> None:
        """`space` has the coordinates of all vehicles, and `trees` are what timing can break."""
        self._trees, self._tick = trees, tick
        self._region = cache(lambda tree: Region(space, tree))
        self._rng = np.random.default_rng(space.mission.settings.seed)

    def optimized(self, tracks: Sequence[Track], patience: int) -> tuple[list[Track], float]:
        """The tracks on their best schedule, and its effort, inflated if the formula fails."""
        tracks = list(tracks)
        clock = np.arange(round(tracks[0].times[-1] / self._tick) + 1) * self._tick
        paths = [self._sampled(track, track.times[None], clock) for track in tracks]
        efforts = [track.effort(track.times[None]) for track in tracks]
        score, mark, end = np.inf, np.inf, np.inf
        for count in range(ROUTES.rounds * len(tracks)):
            track = tracks[i := count % len(tracks)]
            schedules = self._trials(track)
            paths[i], efforts[i] = self._sampled(track, schedules, clock), track.effort(schedules)
            joint = [np.broadcast_to(p, (len(schedules), *p.shape[1:])) for p in paths]
            scores = sum(efforts) * np.exp(self._faults(np.concatenate(joint, axis=2), clock))
            score = scores[best := int(np.nan_to_num(scores, nan=np.inf).argmin())]
            tracks[i] = replace(track, times=schedules[best])
            paths[i], efforts[i] = paths[i][[best]], efforts[i][[best]]
            if score < (1 - ROUTES.gain) * mark:
                mark, end = score, count + patience * len(tracks)
            if count >= end:
                break
        return tracks, float(score)

    def _trials(self, track: Track) -> Array:
        """The schedule itself, and then with a run of legs stretched, or made more even."""
        spans, rng, count = np.diff(track.times), self._rng, ROUTES.trials
        first, last = np.sort(rng.integers(len(spans), size=(2, count, 1)), axis=0)
        kind, index = rng.integers(4, size=(count, 1)), np.arange(len(spans))
        run = (first <= index) & (index <= np.where(kind == 0, first, last))
        run[1] = True
        spread = rng.permutation(np.geomspace(*ROUTES.stretch, count))[:, None]
        trials = spans * np.exp(spread * rng.standard_normal((count, 1)) * run)
        lengths = run * np.linalg.norm(np.diff(track.places, axis=0), axis=1)
        even = lengths * (spans * run).sum(1, keepdims=True) / lengths.sum(1, keepdims=True)
        blend = spans + rng.random((count, 1)) * run * (np.nan_to_num(even) - spans)
        trials = np.where((kind == 1) | run.all(axis=1, keepdims=True), blend, trials)
        # What a run gains is taken from all other legs, or only from the later ones.
        giving = np.where((kind == 2) & (last < index[-1]), index > last, True) * trials
        trials -= giving * (trials.sum(1, keepdims=True) - spans.sum()) / giving.sum(1)[:, None]
        trials[0] = spans
        trials[~(trials > ROUTES.briefest * self._tick).all(axis=1)] = spans
        return np.asarray(np.pad(trials, ((0, 0), (1, 0))).cumsum(axis=1))

    def _sampled(self, track: Track, schedules: Array, clock: Array) -> Array:
        """Of shape (schedules, ticks, coordinates). Each visit falls on its nearest tick."""
        paths = np.array([track.at(clock, schedule) for schedule in schedules])
        ticks = np.round(schedules[:, track.stops] / self._tick).astype(int).clip(0, len(clock) - 1)
        paths[np.arange(len(paths))[:, None], ticks] = track.places[track.stops]
        return paths

    def _faults(self, paths: Array, clock: Array) -> Array:
        """An invariant counts for less than a task, since the descent can bend a path aside."""
        faults = np.zeros(len(paths))
        for tree in self._trees:
            if inner := invariant(tree):
                margins = self._region(inner).margin(paths, clock)
                depth = np.clip(-margins.min(axis=1) / np.ptp(margins[0]), 0, 1)
                length = np.mean(margins < 0, axis=1)
                extent = np.sqrt(np.nan_to_num(depth)) + np.sqrt(length)
                faults += ROUTES.collision * (extent + (depth > 0))
            else:
                faults += ROUTES.fault * ~self._holds(tree, paths, clock)[:, 0]
        return faults

    def _holds(self, tree: Timed, paths: Array, clock: Array) -> Mask:
        """At each tick."""
        if pointwise(tree):
            return self._region(tree).holds(paths, clock)
        sides = [self._holds(part, paths, clock) for part in operands(tree)]
        if isinstance(tree, And | Or):
            return reduce(np.logical_and if isinstance(tree, And) else np.logical_or, sides)
        universal, now = isinstance(tree, Always | Release), np.arange(len(clock))
        low, high = np.divide(getattr(tree, "interval", None) or (0, math.inf), self._tick).round()
        end = now[-1] - round(max(map(horizon, operands(tree))) / self._tick)
        witness = _next(sides[-1] != universal)[:, np.minimum(now + int(low), now[-1])]
        found = witness <= np.minimum(now + high, end)
        if len(sides) == 2:
            found &= witness <= _next(sides[0] == universal)
        return np.asarray(found != universal)


def _next(holds: Mask) -> Indices:
    """For each tick, the first from then on that holds."""
    ticks = np.where(holds, np.arange(holds.shape[1]), holds.shape[1])
    return np.asarray(np.minimum.accumulate(ticks[:, ::-1], axis=1)[:, ::-1])
