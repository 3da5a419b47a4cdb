"""A formula in negation normal form, with its windows resolved to the steps of one time grid.

Every operator is `conjunctive` (a minimum) or not (a maximum). `first[k]` and `last[k]` are the
steps, both included, that it spans when evaluated at step k; their length is the number of steps
at which it can be evaluated. A window is empty, with `last < first`, only past a truncated end,
before the start, or between uneven time stamps. Subtrees may be shared.

An operator also computes its signal from its children's:

- `head(count)` is the operator cut to `count` steps, with how many of each child's it reads.
- `exact` and `smooth` take those steps of each child's signal.
- `decider` gives the child and the step of it whose value is the exact one at `step`, or None for
  an empty window.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dgmsr.errors import LimitError
from dgmsr.expression import Expression
from dgmsr.groups import Array, Columns, Prefixes, Steps, Windows
from dgmsr.measures import PLAIN, Smooth, Tuning

MAX_CELLS = 20_000_000
"""Steps times window length, for the smooth operators that must read each window in full."""
_CHUNK = 250_000  # cells held at once

Smoothed = tuple[Array, Callable[[Array], Sequence[Array]]]
"""A signal, and the map from derivatives by it to derivatives by each operand's signal."""


@dataclass(frozen=True)
class Leaf:
    """One scalar comparison. It holds where `margin >= 0`, or `> 0` if it is `strict`."""

    margin: Expression
    text: str
    equality: bool = False
    """Whether this is `a == b`, whose margin is `-abs(a - b)`."""
    strict: bool = False


@dataclass(frozen=True)
class Literal:
    leaf: int
    """An index into the leaves of the monitor."""
    children = ()


@dataclass(frozen=True, eq=False)
class TruthValue:
    """The root, or the operand of an operator that has an empty window."""

    value: bool
    children = ()


@dataclass(frozen=True, eq=False)
class Junction:
    conjunctive: bool
    children: tuple[Tree, ...]
    tuning: Tuning = PLAIN

    def head(self, count: int) -> tuple[Junction, list[int]]:
        return self, [count] * len(self.children)

    def exact(self, *signals: Array) -> Array:
        operation = np.minimum if self.conjunctive else np.maximum
        return Columns(len(signals)).reduce(operation, np.array(signals))

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        measure, weights = measure.tuned(self.tuning)
        weights = None if weights is None else weights[:, None]
        value, pull = measure.reduce(
            self.conjunctive, np.array(signals), Columns(len(signals)), weights
        )
        return value, lambda by_value: list(pull(by_value))

    def decider(self, step: int, *signals: Array) -> tuple[int, int]:
        return _best(self.conjunctive, np.array([signal[step] for signal in signals])), step


@dataclass(frozen=True, eq=False)
class Window:
    """`always` if conjunctive, or else `eventually`."""

    conjunctive: bool
    child: Tree
    first: Steps
    last: Steps
    tuning: Tuning = PLAIN
    shift: bool = False
    """Whether this is `next`, which passes one value on as it is under every measure."""

    @property
    def children(self) -> tuple[Tree, ...]:
        return (self.child,)

    def head(self, count: int) -> tuple[Window, list[int]]:
        head = replace(self, first=self.first[:count], last=self.last[:count])
        return head, [head._windows.size]

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self.first, self.last, max(int(self.last[-1]) + 1, 1))

    def exact(self, *signals: Array) -> Array:
        return self._windows.reduce(np.minimum if self.conjunctive else np.maximum, signals[0])

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        (signal,), conjunctive = signals, self.conjunctive
        if self.shift:  # The mirror image, `prev`, is also evaluated at the last step.
            shifted = np.append(signal[1:], np.inf if conjunctive else -np.inf)[: len(self.first)]
            return shifted, lambda by_value: [np.append(0.0, by_value)[: len(signal)]]
        measure, weights = measure.tuned(self.tuning)
        if weights is None:
            value, pull = measure.reduce(conjunctive, signal, self._windows)
            return value, lambda by_value: [pull(by_value)]

        def weighted(part: slice) -> Smoothed:
            steps = _Unrolled(self.first[part], self.last[part])
            inputs = steps.read(signal, np.inf if conjunctive else -np.inf)
            rows = len(inputs)
            value, pull = measure.reduce(conjunctive, inputs, Columns(rows), weights[:rows, None])
            return value, lambda by_value: [steps.add_up(pull(by_value), len(signal))]

        return _in_chunks(weighted, len(self.first), len(weights), "a window with weights")

    def decider(self, step: int, *signals: Array) -> tuple[int, int] | None:
        values = signals[0][self.first[step] : self.last[step] + 1]
        if not len(values):
            return None
        return 0, int(self.first[step]) + _best(self.conjunctive, values)


@dataclass(frozen=True, eq=False)
class UntilWindow:
    """An OR, over the steps j of the window, of: `right` at j AND `left` on the way there.

    If conjunctive it is the negation, release: an AND over j of ORs. At step k, the way is the
    steps from `start[k]` to `j - strict`.
    """

    conjunctive: bool
    left: Tree
    right: Tree
    first: Steps
    last: Steps
    start: Steps
    strict: int
    tuning: Tuning = PLAIN

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.left, self.right

    def head(self, count: int) -> tuple[UntilWindow, list[int]]:
        first, last, start = self.first[:count], self.last[:count], self.start[:count]
        head = replace(self, first=first, last=last, start=start)
        return head, [max(head._size - self.strict, 1), head._size]

    @property
    def _size(self) -> int:
        return int(self.last[-1]) + 1

    @property
    def _sign(self) -> float:
        return -1.0 if self.conjunctive else 1.0

    @cached_property
    def _windows(self) -> tuple[Windows, Windows]:
        lead_in = Windows(self.start, np.minimum(self.first, self._size) - 1, self._size)
        return lead_in, Windows(self.first, self.last, self._size)

    def exact(self, *signals: Array) -> Array:
        # A bounded until is an unbounded one whose right side also holds within the window
        # (Donzé, Ferrère and Maler, "Efficient Robust Monitoring for STL").
        left, right = (self._sign * signal for signal in signals)
        left = np.append(left, np.inf)[: self._size]
        unbounded = _unbounded_until(left, right if self.strict else np.minimum(left, right))
        lead_in, window = self._windows
        value = np.minimum(
            window.reduce(np.maximum, right), unbounded.take(self.first, mode="clip")
        )
        return self._sign * np.minimum(value, lead_in.reduce(np.minimum, left))

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        (left, right), release = signals, self.conjunctive
        measure, weights = measure.tuned(self.tuning)
        never = -self._sign * np.inf

        def unrolled(part: slice) -> Smoothed:
            # The paper's Definition 2. Row i of each matrix is the step start + i.
            start, first, last = self.start[part], self.first[part], self.last[part]
            goal = _Unrolled(start, last, since=first)
            way = _Unrolled(start - self.strict, last - self.strict, since=start)
            rows = len(goal.steps)
            held, pull_way = measure.reduce(not release, way.read(left, -never), Prefixes(rows))
            pair = np.array([held, goal.read(right, never)])
            met, pull_pair = measure.reduce(not release, pair, Columns(2))
            scale = None if weights is None else weights.take(goal.steps - first, mode="clip")
            value, pull_met = measure.reduce(release, met, Columns(rows), scale)

            def pull_back(by_value: Array) -> list[Array]:
                by_held, by_goal = pull_pair(pull_met(by_value))
                return [way.add_up(pull_way(by_held), len(left)), goal.add_up(by_goal, len(right))]

            return value, pull_back

        width = int((self.last - self.start).max()) + 1
        return _in_chunks(unrolled, len(self.first), width, "a smooth until or since")

    def decider(self, step: int, *signals: Array) -> tuple[int, int] | None:
        start, first, last = (int(steps[step]) for steps in (self.start, self.first, self.last))
        if last < first:
            return None
        way = self._sign * signals[0][start : last + 1 - self.strict]
        held = np.minimum.accumulate(np.append(np.inf, way))[first - start + 1 - self.strict :]
        goal = self._sign * signals[1][first : last + 1]
        best = int(np.minimum(held, goal).argmax())
        if goal[best] <= held[best]:
            return 1, first + best
        return 0, start + int(way[: first + best - start + 1 - self.strict].argmin())


@dataclass(frozen=True, eq=False)
class PastWindow:
    """A past operator: a future one on time reversed, whose step 0 is the last step here."""

    mirror: Window | UntilWindow

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.mirror.children

    @property
    def length(self) -> int:
        return len(self.mirror.first)

    def head(self, count: int) -> tuple[PastWindow, list[int]]:
        mirror, cut = self.mirror, self.length - count
        mirror = replace(mirror, first=mirror.first[cut:] - cut, last=mirror.last[cut:] - cut)
        if isinstance(mirror, UntilWindow):
            mirror = replace(mirror, start=mirror.start[cut:] - cut)
        return PastWindow(mirror), [count] * len(self.children)

    def _reversed(self, signals: Sequence[Array]) -> list[Array]:
        read = self.mirror.head(self.length)[1]
        return [signal[::-1][:count] for signal, count in zip(signals, read, strict=True)]

    def exact(self, *signals: Array) -> Array:
        return self.mirror.exact(*self._reversed(signals))[::-1]

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        value, pull = self.mirror.smooth(measure, *self._reversed(signals))

        def pull_back(by_value: Array) -> list[Array]:
            shares = pull(by_value[::-1])
            return [np.append(np.zeros(self.length - len(part)), part[::-1]) for part in shares]

        return value[::-1], pull_back

    def decider(self, step: int, *signals: Array) -> tuple[int, int] | None:
        found = self.mirror.decider(self.length - 1 - step, *self._reversed(signals))
        return found and (found[0], self.length - 1 - found[1])


Branch: TypeAlias = Junction | Window | UntilWindow | PastWindow
Tree: TypeAlias = Literal | TruthValue | Branch


def _best(conjunctive: bool, values: Array) -> int:
    return int(values.argmin() if conjunctive else values.argmax())


def _unbounded_until(left: Array, right: Array) -> Array:
    """Solves `u[k] = max(right[k], min(left[k], u[k + 1]))` by merging steps in pairs."""
    count = len(left)
    if count == 1:
        return right
    if count % 2:
        left, right = np.append(left, -np.inf), np.append(right, -np.inf)
    merged = np.maximum(right[::2], np.minimum(left[::2], right[1::2]))
    result = np.empty(len(left))
    result[::2] = even = _unbounded_until(np.minimum(left[::2], left[1::2]), merged)
    result[1::2] = np.maximum(right[1::2], np.minimum(left[1::2], np.append(even[1:], -np.inf)))
    return result[:count]


class _Unrolled:
    """Windows as the columns of a matrix. Cells before `since` or after `last` are padding."""

    def __init__(self, first: Steps, last: Steps, since: Steps | None = None) -> None:
        self.steps = first + np.arange(max(int((last - first).max()) + 1, 1))[:, None]
        self.inside = (self.steps <= last) & (self.steps >= (first if since is None else since))

    def read(self, signal: Array, padding: float) -> Array:
        return np.where(self.inside, signal.take(self.steps, mode="clip"), padding)

    def add_up(self, cells: Array, size: int) -> Array:
        """The transpose of `read`."""
        return np.bincount(self.steps[self.inside], cells[self.inside], size).astype(float)


def _in_chunks(
    evaluate: Callable[[slice], Smoothed], count: int, width: int, what: str
) -> Smoothed:
    """Evaluates `count` windows a few at a time, and again for derivatives, to bound the memory."""
    if count * width > MAX_CELLS:
        raise LimitError(
            f"{what} reads every window in full, here {count:,} of up to {width:,} steps, and the "
            f"limit is {MAX_CELLS:,} in all. Shorten its interval, or use exact robustness"
        )
    stride = max(_CHUNK // max(width, 1), 1)
    if count <= stride:
        return evaluate(slice(None))
    parts = [slice(at, at + stride) for at in range(0, count, stride)]

    def pull_back(by_value: Array) -> Sequence[Array]:
        totals = evaluate(parts[0])[1](by_value[parts[0]])
        for part in parts[1:]:
            for total, share in zip(totals, evaluate(part)[1](by_value[part]), strict=True):
                total += share
        return totals

    return np.concatenate([evaluate(part)[0] for part in parts]), pull_back
