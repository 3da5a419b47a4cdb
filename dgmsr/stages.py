"""How each operator turns its operands' signals into its own, exactly or smoothly."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dgmsr.errors import LimitError
from dgmsr.groups import Array, Columns, Prefixes, Steps, Windows
from dgmsr.measures import Smooth
from dgmsr.tree import Junction, Tree, UntilWindow, Window

MAX_CELLS = 20_000_000
"""Steps times window length, for the smooth operators that must read each window in full."""
_CHUNK = 250_000  # cells held at once

Smoothed = tuple[Array, Callable[[Array], Sequence[Array]]]
"""A signal, and the map from derivatives by it to derivatives by each operand's signal."""


class Stage(ABC):
    """An operator, evaluated at its first `count` steps."""

    operands: Sequence[tuple[Tree, int]]
    """Each operand, and how many of its first steps are read."""

    @abstractmethod
    def exact(self, *signals: Array) -> Array: ...

    @abstractmethod
    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed: ...

    @abstractmethod
    def decider(self, step: int, *signals: Array) -> tuple[int, int] | None:
        """The operand and the step of it that give the exact value; None for an empty window."""


def stage(node: Junction | Window | UntilWindow, count: int) -> Stage:
    if isinstance(node, Junction):
        return _Junction(node, count)
    if isinstance(node, UntilWindow):
        return _Until(node, count)
    return _Window(node, count)


def _best(conjunctive: bool, values: Array) -> int:
    return int(values.argmin() if conjunctive else values.argmax())


class _Junction(Stage):
    def __init__(self, node: Junction, count: int) -> None:
        self.node, self.columns = node, Columns(len(node.children))
        self.operands = [(child, count) for child in node.children]

    def exact(self, *signals: Array) -> Array:
        operation = np.minimum if self.node.conjunctive else np.maximum
        return self.columns.reduce(operation, np.array(signals))

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        measure, weights = measure.tuned(self.node.tuning)
        weights = None if weights is None else weights[:, None]
        value, pull = measure.reduce(
            self.node.conjunctive, np.array(signals), self.columns, weights
        )
        return value, lambda by_value: list(pull(by_value))

    def decider(self, step: int, *signals: Array) -> tuple[int, int]:
        return _best(self.node.conjunctive, np.array([signal[step] for signal in signals])), step


class _Window(Stage):
    def __init__(self, node: Window, count: int) -> None:
        self.node, self.first, self.last = node, node.first[:count], node.last[:count]
        self.size = max(int(self.last[-1]) + 1, 1)
        self.windows = Windows(self.first, self.last, self.size)
        self.operands = [(node.child, self.size)]

    def exact(self, *signals: Array) -> Array:
        return self.windows.reduce(np.minimum if self.node.conjunctive else np.maximum, signals[0])

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        (signal,), conjunctive = signals, self.node.conjunctive
        if self.node.shift:
            return signal[1:], lambda by_value: [np.concatenate([[0.0], by_value])]
        measure, weights = measure.tuned(self.node.tuning)
        if weights is None:
            value, pull = measure.reduce(conjunctive, signal, self.windows)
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
        return 0, int(self.first[step]) + _best(self.node.conjunctive, values)


class _Until(Stage):
    """Written for until. Release is the same with every sign, or every reduction, turned over."""

    def __init__(self, node: UntilWindow, count: int) -> None:
        self.node, self.first, self.last = node, node.first[:count], node.last[:count]
        self.start, self.strict = node.start[:count], node.strict
        self.sign = -1.0 if node.conjunctive else 1.0
        self.size = int(self.last[-1]) + 1
        self.operands = [(node.left, max(self.size - self.strict, 1)), (node.right, self.size)]

    @cached_property
    def _windows(self) -> tuple[Windows, Windows]:
        lead_in = Windows(self.start, np.minimum(self.first, self.size) - 1, self.size)
        return lead_in, Windows(self.first, self.last, self.size)

    def exact(self, *signals: Array) -> Array:
        # A bounded until is an unbounded one whose right side also holds within the window
        # (Donzé, Ferrère and Maler, "Efficient Robust Monitoring for STL").
        left, right = (self.sign * signal for signal in signals)
        left = np.append(left, np.inf)[: self.size]
        unbounded = _unbounded_until(left, right if self.strict else np.minimum(left, right))
        lead_in, window = self._windows
        value = np.minimum(
            window.reduce(np.maximum, right), unbounded.take(self.first, mode="clip")
        )
        return self.sign * np.minimum(value, lead_in.reduce(np.minimum, left))

    def smooth(self, measure: Smooth, *signals: Array) -> Smoothed:
        (left, right), release = signals, self.node.conjunctive
        measure, weights = measure.tuned(self.node.tuning)
        never = -self.sign * np.inf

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
        return _in_chunks(unrolled, len(self.first), width, "a smooth until")

    def decider(self, step: int, *signals: Array) -> tuple[int, int] | None:
        start, first, last = (int(steps[step]) for steps in (self.start, self.first, self.last))
        if last < first:
            return None
        way = self.sign * signals[0][start : last + 1 - self.strict]
        held = np.minimum.accumulate(np.append(np.inf, way))[first - start + 1 - self.strict :]
        goal = self.sign * signals[1][first : last + 1]
        best = int(np.minimum(held, goal).argmax())
        if goal[best] <= held[best]:
            return 1, first + best
        return 0, start + int(way[: first + best - start + 1 - self.strict].argmin())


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
