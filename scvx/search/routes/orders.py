"""Searches the product of one vehicle's roadmap and what remains of its formula.

A partial route is extended by the shortest way to each region that the formula still wants, or by
a wait. Of those that are at one region with the same things left to do, the shortest are kept.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple

import numpy as np

from scvx.mission.mission import Array
from scvx.mission.timed import Timed, horizon
from scvx.search.routes.automaton import Automaton, duty, timed_duty
from scvx.search.routes.regions import Region, Space, lines
from scvx.search.routes.roadmap import Roadmap
from scvx.search.routes.settings import ROUTES
from scvx.search.routes.tasks import invariant
from scvx.transcription.rows import Mask
from scvx.transcription.transcription import Transcription

WAIT, END = -2, -1
"""In place of a goal's index."""


class Label(NamedTuple):
    """A partial route, by its last leg."""

    length: float
    tick: int
    vertex: int
    goal: int
    guards: int
    states: tuple[int, ...]
    before: Label | None

    def legs(self) -> list[Label]:
        return [*self.before.legs(), self] if self.before else []


@dataclass(frozen=True, eq=False)
class Order:
    """A whole route of one vehicle, as the vertex at which each leg ends."""

    length: float
    legs: list[Label]
    vertices: list[int]


class Planner:
    def __init__(
        self,
        transcription: Transcription,
        space: Space,
        trees: Sequence[Timed],
        care: int,
        hops: bool,
    ) -> None:
        """`trees` are all that may be asked of the vehicle."""
        grid = space.mission.grid
        self.ticks = (grid.nodes - 1) * max(round(ROUTES.ticks / (grid.nodes - 1)), 1)
        self.space, self.tick, self._automaton = space, grid.longest / self.ticks, Automaton()
        always = {tree: Region(space, inner) for tree in trees if (inner := invariant(tree))}
        bits: dict[Timed, int] = {}
        self._duties = {t: duty(t, self.tick, bits, True) for t in trees if t not in always}
        self._regions = [Region(space, tree) for tree in bits]
        self._moving = sum(region.moves << bit for bit, region in enumerate(self._regions))
        self.timed = bool(self._moving) or any(map(timed_duty, self._duties.values()))
        least = max([grid.shortest, *map(horizon, trees)])
        self.least_ticks = min(round(least / self.tick), self.ticks)

        wanted, self._guards = self._wants(tuple(map(self._automaton.state, self._duties.values())))
        pieces = [(b, x) for b, r in enumerate(self._regions) if wanted >> b & 1 for x in r.pieces]
        self._bits, self.goals = [bit for bit, _ in pieces], [piece for _, piece in pieces]
        free = [region for region in always.values() if not region.moves]
        self.map = Roadmap(
            transcription, space, free, self._regions, self.goals, self._guards, care, hops
        )
        self._moves, self._inside = 0, self._memberships()
        self._leg, self._letters = cache(self._trace), cache(self._letters_at)
        self._nearest, self._open = cache(self._nearest_stop), cache(self._next_open)
        self._word, self._flown = cache(self._spelt), cache(self._after)
        self.orders = cache(self._orders)

    def _orders(self, trees: tuple[Timed, ...], longest: float) -> list[Order]:
        """Routes that meet the trees, the shortest first. Each pace has its own.

        The search is brief if only those up to the `longest` are wanted, to beat a solution.
        """
        brief = longest < np.inf
        states = [self._automaton.state(self._duties[t]) for t in trees if t in self._duties]
        first = tuple(self._automaton.after(state, self._letters(0)[0], 1) for state in states)
        found: dict[tuple[tuple[int, int], ...], Label] = {}
        fruitful, pace = 0, ROUTES.slowest * self.map.size / self.ticks if self.timed else np.inf
        pace = max(pace, longest / ROUTES.longer**2 / self.ticks) if brief else pace
        beam = ROUTES.timed_beam // ROUTES.brevity**brief if self.timed else ROUTES.beam
        moves = ROUTES.most_moves // ROUTES.brevity ** (2 * (brief and self.timed))
        for _ in range(all(first) * (ROUTES.paces if self.timed else 1)):
            ends = self._search(Label(0.0, 0, 0, WAIT, 0, first, None), pace, beam, moves, longest)
            for end in ends:
                way = tuple((x.goal, x.guards) for x in end.legs() if x.goal >= 0)
                found.setdefault(way, end)
            fruitful, pace = fruitful + bool(ends), pace * ROUTES.quickening
            if fruitful == ROUTES.fruitful_paces or self._moves >= moves:
                break
        shortest = sorted(found.values(), key=lambda end: end.length)
        del shortest[ROUTES.shortlist // ROUTES.brevity ** (brief and self.timed) :]
        return sorted(map(self._placed, shortest), key=lambda order: order.length)

    def _search(self, start: Label, pace: float, beam: int, moves: int, most: float) -> list[Label]:
        ends: list[Label] = []
        layer, outline = [start], self._automaton.outline
        seen: Counter[tuple[int, ...]] = Counter()
        for _ in range(ROUTES.most_legs):
            following: list[Label] = []
            for label in layer:
                if end := self._ended(label, pace):
                    ends.append(end)
                    most = min(most, ROUTES.longer * end.length)
                elif self._moves < moves:
                    following += self._extended(label, pace)
            layer = []
            if self.timed:  # To come back later is then another thing.
                seen.clear()
            for label in sorted(following, key=lambda each: (each.tick * self.timed, each.length)):
                # Where it came from says much of the clocks that the outline leaves out.
                came = label.before.goal if self.timed and label.before else 0
                key = label.goal, came, *(outline[state] for state in label.states)
                if label.length <= most and seen[key] < ROUTES.alike:
                    seen[key] += 1
                    layer.append(label)
            del layer[beam:]
        return ends

    def _wants(self, states: tuple[int, ...]) -> tuple[int, int]:
        """The bits of the regions to reach, and of those to keep to."""
        goals, guards = self._automaton.goals, self._automaton.guards
        return reduce(or_, (goals[s] for s in states), 0), reduce(
            or_, (guards[s] for s in states), 0
        )

    def _extended(self, label: Label, pace: float) -> Iterator[Label]:
        wanted, guards = self._wants(label.states)
        wanted &= ~self._letters(label.vertex)[label.tick]
        for goal, bit in enumerate(self._bits):
            if wanted >> bit & 1:
                yield from self._gone(label, goal, guards, pace)
        if self.timed and (waited := self._waited(label)):
            yield waited

    def _gone(self, label: Label, goal: int, guards: int, pace: float) -> Iterator[Label]:
        """To a goal within the guards, and also straight, if that is shorter and does no harm."""
        longest = np.inf
        for kept in (guards, 0) if guards else (0,):
            self._moves += 1
            vertex, opens = self._nearest(kept, label.vertex, goal), 0
            if vertex >= 0 and goal >= 0 and self.goals[goal].moves:
                vertex, opens = self._intercepted(label, goal, kept, pace)
            if vertex < 0 or (length := self._leg(kept, label.vertex, vertex)[0]) >= longest:
                continue
            ticks = max(round(length / pace), opens - label.tick, 1)
            if (tick := label.tick + ticks) > self.ticks:
                continue
            word = self._word(kept, label.vertex, vertex, ticks)
            letter = self._letters(vertex)[tick]
            states = tuple([self._flown(state, word, letter) for state in label.states])
            if all(states):
                longest = length
                yield Label(label.length + length, tick, vertex, goal, kept, states, label)

    def _waited(self, label: Label) -> Label | None:
        """Where it is, until something changes for better or for worse."""
        automaton, states, tick = self._automaton, label.states, label.tick
        for letter, ticks in self._rest(label.vertex, tick, self.ticks):
            change = min((automaton.lasts(state, letter) for state in states), default=np.inf)
            ticks = int(min(ticks, change))
            states, tick = tuple(automaton.after(s, letter, ticks) for s in states), tick + ticks
            if ticks == change:
                waited = label._replace(tick=tick, goal=WAIT, states=states, before=label)
                return waited if all(states) else None
        return None

    def _rest(self, vertex: int, now: int, until: int) -> list[tuple[int, int]]:
        """The letters that follow at one place, each with its count of ticks."""
        letters = self._letters(vertex)[now + 1 : until + 1]
        return [(letter, len(list(run))) for letter, run in groupby(letters)]

    def _ended(self, label: Label, pace: float) -> Label | None:
        """The route taken to the final place, if it can rest there until the flight is over."""
        automaton, options = self._automaton, [label]
        if len(self.map.stops[END]):
            options = list(self._gone(label, END, self._wants(label.states)[1], pace))
        for end in reversed(options):
            states: Sequence[int] = end.states
            for letter, ticks in self._rest(end.vertex, end.tick, self.least_ticks * self.timed):
                states = [automaton.after(state, letter, ticks) for state in states]
            if all(automaton.met[state] for state in states):
                return end
        return None

    def _nearest_stop(self, guards: int, source: int, goal: int) -> int:
        stops = self.map.stops[goal]
        distances = self.map.ways(guards, source)[0][stops]
        return int(stops[distances.argmin()]) if np.isfinite(distances).any() else -1

    def _intercepted(self, label: Label, goal: int, guards: int, pace: float) -> tuple[int, int]:
        """The stop and the tick at which a goal that changes with time is reached soonest."""
        stops = self.map.stops[goal]
        distances = self.map.ways(guards, label.vertex)[0][stops]
        arrivals = np.minimum(label.tick + np.round(distances / pace), self.ticks + 1).astype(int)
        opens = self._open(goal)[np.arange(len(stops)), arrivals]
        best = np.lexsort((distances, opens))[0]
        return int(stops[best]) if opens[best] <= self.ticks else -1, int(opens[best])

    def _next_open(self, goal: int) -> Array:
        """For each stop and tick, the first tick from then on at which the goal holds there."""
        ticks = np.arange(self.ticks + 2)
        times = np.linspace(0, ticks[-1] * self.tick, len(ticks))
        places = np.repeat(self.map.places[self.map.stops[goal], None], len(ticks), axis=1)
        opens = np.where(self.goals[goal].holds(places, times), ticks, self.ticks + 1)
        return np.asarray(np.minimum.accumulate(opens[:, ::-1], axis=1)[:, ::-1])

    def _letters_at(self, vertex: int) -> list[int]:
        """For each tick."""
        inside = self._inside[:, vertex]
        letters = _letters(list(inside), inside.shape[1])
        return letters if self._moving else letters * (self.ticks + 1)

    def _memberships(self) -> Mask:
        """For each region, stop and tick; for one tick only if no region changes."""
        times = np.linspace(0, self.ticks * self.tick, self.ticks + 1 if self._moving else 1)
        stops = self.map.places[: 1 + sum(map(len, self.map.stops)), None]
        inside = np.empty((len(self._regions), len(stops), len(times)), dtype=bool)
        for row, region in zip(inside, self._regions, strict=True):
            ticks = len(times) if region.moves else 1
            row[:] = region.holds(np.repeat(stops, ticks, axis=1), times[:ticks])
        return inside

    def _trace(
        self, guards: int, source: int, target: int
    ) -> tuple[float, list[tuple[int, float]]]:
        """A way's length, and each letter on it with the share of the way at which it ends.

        Only the guards are looked at, so a goal counts where the route stops, and not in passing.
        A guard that changes with time is left to the schedule.
        """
        path = self.map.path(guards, source, target)
        lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
        if not (self._guards and lengths.any()):
            return float(lengths.sum()), [(self._guards, 1.0)]
        samples = lines(path[:-1], path[1:], ROUTES.long_pieces)
        shares = np.repeat(lengths, ROUTES.long_pieces).cumsum()
        rows = [
            region.covers(samples).ravel()
            if (self._guards & ~self._moving) >> bit & 1
            else np.full(len(shares), bool(self._guards >> bit & 1))
            for bit, region in enumerate(self._regions)
        ]
        pairs = zip(_letters(rows, len(shares)), (shares / shares[-1]).tolist(), strict=True)
        return float(lengths.sum()), [list(run)[-1] for _, run in groupby(pairs, lambda x: x[0])]

    def _spelt(self, guards: int, source: int, target: int, ticks: int) -> tuple[int, ...]:
        """Letters and their counts of ticks, in turn. However brief, each counts once."""
        word, done = [], 0
        for letter, share in self._leg(guards, source, target)[1]:
            count = max(round(share * (ticks - 1)) - done, int(bool(self._guards)))
            word += [letter, count]
            done += count
        return tuple(word)

    def _after(self, state: int, word: tuple[int, ...], last: int) -> int:
        for letter, ticks in zip(word[::2], word[1::2], strict=True):
            state = self._automaton.after(state, letter, ticks)
        return self._automaton.after(state, last, 1)

    def entering(self, leg: Label, path: Array) -> Array:
        """The path of a last leg, as far as it must go: the stops of a large goal are far apart."""
        way, time = lines(path[-2], path[-1], ROUTES.long_pieces)[1:], leg.tick * self.tick
        letter, fits = self._letters(leg.vertex)[leg.tick], np.ones(len(way), dtype=bool)
        for bit, region in enumerate(self._regions):
            fits &= region.holds(way, time) if letter >> bit & 1 else True
        return np.vstack([path[:-1], way[fits.argmax()]]) if fits.any() else path

    def _placed(self, end: Label) -> Order:
        """Each stop where the whole route is shortest, by dynamic programming.

        A stop may move to any other of its goal that is in the same regions.
        """
        legs = end.legs()
        routes: list[tuple[float, list[int]]] = [(0.0, [0])]
        for leg in legs:
            if leg.goal == WAIT:
                routes = [(length, [*way, way[-1]]) for length, way in routes]
                continue
            letter = self._letters(leg.vertex)[leg.tick]
            stops = self.map.stops[leg.goal].tolist()
            stops = [v for v in stops if self._letters(v)[leg.tick] & letter == letter]
            totals = np.array([x + self.map.ways(leg.guards, w[-1])[0][stops] for x, w in routes])
            best = zip(totals.min(axis=0).tolist(), totals.argmin(axis=0), stops, strict=True)
            routes = [(length, [*routes[i][1], stop]) for length, i, stop in best]
        length, vertices = min(routes)
        return Order(length, legs, vertices)


def _letters(rows: Sequence[Mask], count: int) -> list[int]:
    """From a row of truth values for each bit."""
    packed = np.packbits(np.reshape(rows, (len(rows), count)).T > 0, axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]
