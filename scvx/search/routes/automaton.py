"""What remains of a formula after each tick of a flight (progression, of Bacchus and Kabanza).

A *letter* has a bit for each region that the formula names, set if the vehicle is in it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from scvx.mission import timed
from scvx.search.routes.tasks import FALSE, TRUE, pointwise


class Duty(NamedTuple):
    """A formula in ticks. `eventually` is an `until`, and `always` a `release`."""

    kind: Literal["in", "and", "or", "until", "release"]
    parts: tuple[Duty, ...] = ()
    low: int = 0
    """The first tick of the window; for `in`, the region's bit."""
    high: float = math.inf
    lenient: bool = False
    """Whether it is met if the flight ends while it is open."""


DONE, FAILED = Duty("and"), Duty("or")


def duty(tree: timed.Timed, tick: float, bits: dict[timed.Timed, int], lenient: bool) -> Duty:
    """The tree in ticks. Its regions are entered in `bits`."""
    if tree in (TRUE, FALSE):
        return DONE if tree == TRUE else FAILED
    if pointwise(tree):
        return Duty("in", low=bits.setdefault(tree, len(bits)))
    if isinstance(tree, timed.And | timed.Or):
        plain = tuple(filter(pointwise, tree.children))
        inner = [child for child in tree.children if not pointwise(child)]
        inner += plain if len(plain) < 2 else [type(tree)(plain)]
        parts = (duty(child, tick, bits, lenient) for child in inner)
        return _joined(isinstance(tree, timed.And), parts)
    assert not isinstance(tree, timed.Literal | timed.Past)
    universal = isinstance(tree, timed.Always | timed.Release)
    low, high = tree.interval or (0.0, math.inf)
    # An endless window stops where its operands would look past the end of the flight.
    lenient = universal if high == math.inf else lenient
    sides = [duty(child, tick, bits, lenient) for child in timed.operands(tree)]
    pair = (FAILED if universal else DONE, *sides)[-2:]
    last = high if high == math.inf else round(high / tick)
    return Duty("release" if universal else "until", pair, round(low / tick), last, lenient)


def _joined(conjunctive: bool, duties: Iterable[Duty]) -> Duty:
    """Of windows that differ only in their ends, the one that decides is kept."""
    neutral, decisive = (DONE, FAILED) if conjunctive else (FAILED, DONE)
    ends: dict[Duty, float] = {}
    for each in duties:
        if each == decisive:
            return decisive
        for part in each.parts if each.kind == neutral.kind else (each,):
            key, pick = part._replace(high=0), min if (part.kind == "until") == conjunctive else max
            ends[key] = pick(ends.get(key, part.high), part.high)
    parts = tuple(sorted(key._replace(high=high) for key, high in ends.items()))
    return parts[0] if len(parts) == 1 else neutral._replace(parts=parts)


def _progressed(duty: Duty, letter: int) -> Duty:
    if duty.kind == "in":
        return DONE if letter >> duty.low & 1 else FAILED
    if duty.kind in ("and", "or"):
        return _joined(duty.kind == "and", (_progressed(part, letter) for part in duty.parts))
    until, (left, right) = duty.kind == "until", duty.parts
    later = duty._replace(low=max(duty.low - 1, 0), high=duty.high - 1)
    later = later if duty.high > 0 else FAILED if until else DONE
    way = _joined(until, (_progressed(left, letter), later))
    return way if duty.low else _joined(not until, (_progressed(right, letter), way))


def _met(duty: Duty) -> bool:
    if duty.kind in ("and", "or"):
        return (all if duty.kind == "and" else any)(map(_met, duty.parts))
    return duty.lenient


def _outline(duty: Duty) -> Duty:
    """The duty without its clocks."""
    if duty.kind == "in":
        return duty
    return Duty(duty.kind, tuple(sorted(set(map(_outline, duty.parts)))), min(duty.low, 1))


def _uses(duty: Duty, kept: bool = False) -> Iterator[tuple[int, bool]]:
    """Each region's bit, and whether it is one to keep to and not one to reach."""
    if duty.kind == "in":
        yield duty.low, kept
    for index, part in enumerate(duty.parts):
        if duty.kind in ("and", "or"):
            yield from _uses(part, kept)
        else:
            keeps = index == (duty.kind == "release")
            yield from _uses(part, keeps)
            if keeps and duty.kind == "release" and duty.high < math.inf:
                yield from _uses(part, False)  # The vehicle must first get there.


def timed_duty(duty: Duty) -> bool:
    window = duty.kind != "in" and (duty.low > 0 or duty.high < math.inf)
    return window or any(map(timed_duty, duty.parts))


class Automaton:
    """Numbers the duties as they are met with. State 0 has failed."""

    def __init__(self) -> None:
        self._numbers: dict[Duty, int] = {}
        self._outlines: dict[Duty, int] = {}
        self._duties: list[Duty] = []
        self._reads: list[int] = []
        self.met: list[bool] = []
        """For each state, whether the flight may end in it."""
        self.outline: list[int] = []
        """The same number for states that differ only in their clocks."""
        self.goals: list[int] = []
        """The bits of the regions that may have to be reached."""
        self.guards: list[int] = []
        """The bits of those that it may be wrong to leave."""
        self._step, self._lasting = cache(self._progress), cache(self._until_changed)
        self.state(FAILED)

    def state(self, duty: Duty) -> int:
        if duty not in self._numbers:
            self._numbers[duty], uses = len(self._duties), set(_uses(duty))
            self._duties.append(duty)
            self.met.append(_met(duty))
            self.outline.append(self._outlines.setdefault(_outline(duty), len(self._outlines)))
            self.goals.append(sum(1 << bit for bit, kept in uses if not kept))
            self.guards.append(sum(1 << bit for bit, kept in uses if kept))
            self._reads.append(self.goals[-1] | self.guards[-1])
        return self._numbers[duty]

    def _progress(self, state: int, letter: int, ticks: int) -> int:
        if ticks == 1:
            return self.state(_progressed(self._duties[state], letter))
        first = self.after(state, letter, 1)
        if first == state:
            return state
        half = 1 << (ticks - 1).bit_length() - 1  # Powers of two are asked for again and again.
        return self.after(self.after(state, letter, half), letter, ticks - half)

    def after(self, state: int, letter: int, ticks: int) -> int:
        return self._step(state, letter & self._reads[state], ticks) if ticks else state

    def lasts(self, state: int, letter: int) -> float:
        """After how many ticks of the letter more than the clocks has changed."""
        return self._lasting(state, letter & self._reads[state])

    def _until_changed(self, state: int, letter: int) -> float:
        outline, ticks = self.outline[state], 1
        while self.outline[following := self._step(state, letter, 1)] == outline:
            if following == state:
                return math.inf
            state, ticks = following, ticks + 1
        return ticks
