"""From a formula as written to its tree on a time grid."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmsr import formula as stl
from dgmsr.derived import definition
from dgmsr.errors import FormulaError, TraceError, suggest
from dgmsr.expansion import broadcast, entries, flat
from dgmsr.expression import Call, Constant, Expression, Name, brief
from dgmsr.groups import Array, Steps
from dgmsr.measures import PLAIN, Tuning
from dgmsr.node import Node, check_size, walk
from dgmsr.operators import UNTIL_NOTE, UNTILS
from dgmsr.spans import windows
from dgmsr.tree import Junction, Leaf, Literal, PastWindow, Tree, TruthValue, UntilWindow, Window

ENDS = ("error", "truncate")

_OPPOSITE = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "==": "!="}
_INFINITY = Constant(1) / 0


class TooShort(TraceError):
    """A window runs past the end of the trace."""


class Resolved(NamedTuple):
    tree: Tree
    length: int
    """The number of steps at which it can be evaluated."""


class Resolver:
    """Resolves one formula, and collects its leaves and the notes for the user on the way."""

    def __init__(
        self,
        formula: stl.Formula,
        sizes: Mapping[str, int],
        times: Array,
        until: str | None,
        end: str,
        flags: Collection[str] = (),
    ) -> None:
        for name, value, choices in (("until", until or "paper", UNTILS), ("end", end, ENDS)):
            if value not in choices:
                raise FormulaError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        self.formula, self.sizes, self.times = formula, sizes, times
        self.until, self.truncate = until, end == "truncate"
        self.flags = flags
        self.leaves: dict[Leaf, Literal] = {}
        self.notes: list[str] = []
        self._done: dict[tuple[stl.Formula, bool], Resolved] = {}
        self._weight = 0

    def resolve(self, formula: stl.Formula, positive: bool = True) -> Resolved:
        """The tree of `formula`, or of its negation."""
        if (formula, positive) not in self._done:
            self._done[formula, positive] = self._resolve(formula, positive)
        return self._done[formula, positive]

    def _resolve(self, formula: stl.Formula, positive: bool) -> Resolved:
        match formula:
            case stl.Boolean(value):
                return Resolved(TruthValue(value == positive), len(self.times))
            case stl.Comparison():
                return _junction(positive, self._literals(formula, positive))
            case stl.Operation():
                return self._operation(formula, positive)
            case stl.Reference(name) if name not in self.sizes:
                raise FormulaError(f"unknown name '{name}'.{suggest(name, self.sizes)}")
            case stl.Reference(name) if name in self.flags:
                # As for `true` and `false`, so that a number beside it gives the robustness.
                ends = (_INFINITY, -_INFINITY)[:: 1 if positive else -1]
                margin = Call("switch", (Name(name) - 0.5, *ends))
                leaf = Leaf(margin, str(formula if positive else ~formula))
                return Resolved(self._literal(leaf), len(self.times))
            case stl.Reference():
                raise FormulaError(formula.complaint)
        raise TypeError(f"expected a formula, not {formula!r}")

    def _operation(self, formula: stl.Operation, positive: bool) -> Resolved:
        if (defined := definition(formula, self.until)) is not None:
            return self.resolve(defined, positive)
        operands, tuning, past = formula.operands, formula.tuning, formula.operator.past
        conjunctive = formula.operator.conjunctive == positive
        match formula.operator.kind:
            case "NOT":
                return self.resolve(operands[0], not positive)
            case "AND" | "OR":
                return _junction(conjunctive, [self.resolve(f, positive) for f in operands], tuning)
            case "IMPLIES":
                parts = map(self.resolve, operands, (not positive, positive))
                return _junction(conjunctive, list(parts), tuning)
            case "SHIFT":
                child, length = self.resolve(operands[0], positive)
                if past:
                    steps = np.arange(1, length + 1)
                    last = np.minimum(steps, length - 1)
                    return _window(Window(conjunctive, child, steps, last, shift=True), past)
                if length < 2:
                    raise self._too_short()
                steps = np.arange(1, length)
                return _window(Window(conjunctive, child, steps, steps, shift=True), past)
            case "WINDOW":
                child, length = self.resolve(operands[0], positive)
                first, last = self._span(formula, length)
                skipped = len(self.times) - length
                if conjunctive and formula.span.stop == math.inf and skipped and not past:
                    self.notes.append(
                        f"{brief(formula)} is not checked at the last "
                        f"{f'{skipped} steps' if skipped > 1 else 'step'}, "
                        "where its operand would look past the end."
                    )
                return _window(Window(conjunctive, child, first, last, tuning), past)
            case "UNTIL":
                return self._until(formula, positive, conjunctive)
        raise AssertionError(f"{formula.word} has no definition")

    def _literals(self, comparison: stl.Comparison, positive: bool) -> list[Resolved]:
        sides = [entries(operand, self.sizes) for operand in comparison.operands]
        scalar = [len(flat(side)) == 1 for side in sides]
        literals = []
        for link, operator in enumerate(comparison.operators):
            sign = operator if positive else _OPPOSITE[operator]
            for a, b in flat(broadcast(comparison, sides[link : link + 2])):
                self._weight += a.weight + b.weight
                check_size(self._weight)
                # A scalar side is shown as it was written, and a vector by its element.
                left = comparison.operands[link] if scalar[link] else a
                right = comparison.operands[link + 1] if scalar[link + 1] else b
                leaf = _leaf(a, sign, b, f"{left} {sign} {right}")
                literals.append(Resolved(self._literal(leaf), len(self.times)))
        return literals

    def _literal(self, leaf: Leaf) -> Literal:
        return self.leaves.setdefault(leaf, Literal(len(self.leaves)))

    def _until(self, formula: stl.Operation, positive: bool, release: bool) -> Resolved:
        from_present, strict = UNTILS[self.until or "paper"]
        left, left_length = self.resolve(formula.operands[0], positive)
        right, right_length = self.resolve(formula.operands[1], positive)
        past = formula.operator.past
        first, last = self._span(formula, min(left_length + (strict and not past), right_length))
        if self.until is None and formula.span.start > 0:
            self.notes.append(UNTIL_NOTE)
        filled = (first <= last).all()  # an empty window overrules `true` and `false`
        start = np.arange(len(first)) if from_present else first
        at_once = strict and (first == start).all()  # the right side may hold with no left side
        if filled and isinstance(right, TruthValue):  # the first step of the window settles it
            if right.value == release or at_once:
                return Resolved(right, len(first))
            return _window(Window(not release, left, start, np.minimum(first, last) - strict), past)
        if filled and isinstance(left, TruthValue):
            if left.value != release:
                return _window(Window(release, right, first, last, formula.tuning), past)
            return Resolved(right if at_once else left, len(first))
        until = UntilWindow(release, left, right, first, last, start, strict, formula.tuning)
        return Resolved(PastWindow(until) if past else until, len(first))

    def _span(self, formula: stl.Operation, length: int) -> tuple[Steps, Steps]:
        """The operator's windows, over an operand that can be evaluated at `length` steps.

        Those of a past operator are in reversed time, where they are cut as at a truncated end.
        """
        interval, past = formula.span, formula.operator.past
        first, last, fits = windows(interval, self.times, length, past)
        cut = self.truncate or past
        if not fits.all() and self.truncate and not past:
            self.notes.append("Windows that run past the end of the trace are cut short there.")
        elif not fits[0] and not cut:
            raise self._too_short()
        count = length if cut else int(fits.sum())
        first, last = first[:count], last[:count]
        if (gaps := (last < first) & fits[:count]).any():
            if gaps.all() or (past and (last < first).all()):
                raise TraceError(f"no sample falls in the interval {interval} of {brief(formula)}")
            when = self.times[(gaps[::-1] if past else gaps).argmax()]
            rule = (
                "'historically' holds, and 'once' and 'since'"
                if past
                else "'always' holds, and 'eventually' and 'until'"
            )
            self.notes.append(
                f"At t = {when:g} s no sample falls in the interval {interval}. "
                f"Over no samples, {rule} fail."
            )
        weights, widest = formula.tuning.weights, int((last - first).max()) + 1
        if weights and (len(weights) < widest or (len(weights) > widest and not cut)):
            raise FormulaError(f"{brief(formula)} needs {widest} weights, not {len(weights)}")
        return first, last

    def _too_short(self) -> TooShort:
        steps, seconds = _reach(self.formula)
        count = len(self.times)
        if not seconds:
            return TooShort(f"the formula needs {steps + 1:.0f} samples, the trace has {count}")
        more = f" and {steps:.0f} more samples" if steps else ""
        return TooShort(
            f"the formula needs {seconds:g} s{more}, "
            f"the trace has {self.times[-1] - self.times[0]:g} s in {count} samples"
        )


def _reach(formula: stl.Formula) -> tuple[float, float]:
    """How far the formula must look ahead, in steps and in seconds."""
    reach: dict[Node, tuple[float, float]] = {}
    for node in walk(formula):
        steps, seconds = (max((reach[c][i] for c in node.children), default=0.0) for i in (0, 1))
        if isinstance(node, stl.Operation) and not node.operator.past:
            span = node.span
            own = span.start if span.stop == math.inf else span.stop
            steps += (node.operator.kind == "SHIFT") + (0 if span.seconds else own)
            seconds += own if span.seconds else 0
        reach[node] = steps, seconds
    return reach[formula]


def _leaf(a: Expression, operator: str, b: Expression, text: str) -> Leaf:
    margin = b - a if operator in ("<", "<=") else a - b
    if operator in ("==", "!="):
        margin = -abs(margin) if operator == "==" else abs(margin)
    return Leaf(margin, text, operator == "==", operator in ("<", ">", "!="))


def _junction(conjunctive: bool, parts: Sequence[Resolved], tuning: Tuning = PLAIN) -> Resolved:
    """A junction in which `true` and `false` have either decided or dropped out."""
    length = min(part.length for part in parts)
    if any(isinstance(tree, TruthValue) and tree.value != conjunctive for tree, _ in parts):
        return Resolved(TruthValue(not conjunctive), length)
    kept = [at for at, part in enumerate(parts) if not isinstance(part.tree, TruthValue)]
    if len(kept) < 2:
        return Resolved(parts[kept[0]].tree if kept else TruthValue(conjunctive), length)
    if tuning.weights:
        tuning = replace(tuning, weights=[tuning.weights[at] for at in kept])
    return Resolved(Junction(conjunctive, tuple(parts[at].tree for at in kept), tuning), length)


def _window(window: Window, past: bool) -> Resolved:
    """A window over `true` or `false` is that constant, unless it is empty somewhere."""
    if isinstance(window.child, TruthValue) and (window.first <= window.last).all():
        return Resolved(window.child, len(window.first))
    return Resolved(PastWindow(window) if past else window, len(window.first))
