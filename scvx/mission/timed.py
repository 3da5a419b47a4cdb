"""A formula in negation normal form. It refers to no grid.

On a flight that ends at T, a tree in seconds can be evaluated at the instants
t <= T - horizon(tree), and it is met if it holds at 0. So a flight shorter than its horizon
does not meet it.

At t, an operator looks at the instants from t + low to t + high, both included. Where it has no
interval, or `high` is infinite, it looks as far as its operands can be evaluated.

An operator that is marked `steps` counts nodes and not seconds. `in_seconds` gives no such one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, TypeAlias, assert_never

import numpy as np

from dgmsr import formula as stl
from dgmsr import tree as sampled
from dgmsr.derived import definition
from dgmsr.monitor import Leaf
from dgmsr.node import walk
from dgmsr.operators import TEMPORAL, UNTILS, UntilConvention
from dgmsr.resolve import Resolver
from dgmsr.tree import Literal as Literal

Interval: TypeAlias = tuple[float, float] | None
_UNBOUNDED = (0, math.inf)


@dataclass(frozen=True)
class And:
    """With no children, this is `true`."""

    children: tuple[Timed, ...]


@dataclass(frozen=True)
class Or:
    """With no children, this is `false`."""

    children: tuple[Timed, ...]


@dataclass(frozen=True)
class Always:
    child: Timed
    interval: Interval = None
    steps: bool = False


@dataclass(frozen=True)
class Eventually:
    child: Timed
    interval: Interval = None
    steps: bool = False


@dataclass(frozen=True)
class Until:
    """At some instant s of the window, `right` holds, and `left` has held all the way there.

    The way starts at t if the convention is `from_present`, and else at t + low. It ends at s,
    which it leaves out if the convention is `strict`.
    """

    left: Timed
    right: Timed
    interval: Interval
    convention: UntilConvention
    steps: bool = False


@dataclass(frozen=True)
class Release:
    """At each instant s of the window, `right` holds, or `left` has held somewhere on the way.

    This is `not (not left until not right)`, and the way is that of `Until`.
    """

    left: Timed
    right: Timed
    interval: Interval
    convention: UntilConvention
    steps: bool = False


Temporal: TypeAlias = Always | Eventually | Until | Release


@dataclass(frozen=True)
class Past:
    """The mirror image of a future operator: it looks from t - low back to t - high, or to 0.

    Before `low` its window is empty. Then the images of `Always` and `Release` hold, and the
    others fail.
    """

    mirror: Temporal


Timed: TypeAlias = Literal | And | Or | Temporal | Past


class Untimed(ValueError):
    """A formula has no meaning in seconds. The message says why."""


def operands(tree: Timed) -> tuple[Timed, ...]:
    match tree:
        case Literal():
            return ()
        case And(children) | Or(children):
            return children
        case Always(child) | Eventually(child):
            return (child,)
        case Past(mirror):
            return operands(mirror)
        case Until(left, right) | Release(left, right):
            return left, right
    assert_never(tree)


def parts(tree: Timed) -> Iterator[Timed]:
    """The tree and every tree in it."""
    yield tree
    for operand in operands(tree):
        yield from parts(operand)


def horizon(tree: Timed) -> float:
    """How far ahead the tree must look (s)."""
    inner = max(map(horizon, operands(tree)), default=0.0)
    if isinstance(tree, Literal | And | Or | Past) or tree.interval is None:
        return inner
    low, high = tree.interval
    return inner + (low if high == math.inf else high)


def invariant(tree: Timed) -> Timed:
    """What `always`, or a conjunction of them over one interval, asks of each instant."""
    return tree.child if isinstance(tree, Always) else And(tuple(map(invariant, operands(tree))))


def in_seconds(
    formula: stl.Formula,
    sizes: Mapping[str, int],
    until: str | None,
    step: float | None,
    leaves: Sequence[Leaf] = (),
) -> tuple[Timed, tuple[Leaf, ...]]:
    """The tree and its leaves, of which `leaves` come first. A step lasts `step` seconds."""
    counts_steps = False
    for part in (part for part in walk(formula) if isinstance(part, stl.Operation)):
        shift = part.operator.kind == "SHIFT"
        if shift and part.operator.past:
            raise Untimed(
                f"`{part.word}` has no meaning in continuous time, where no instant is the one "
                "before. Write a window in seconds, or set `time.semantics: nodes`"
            )
        counts_steps |= shift or not (part.span.seconds or part.span.ends == _UNBOUNDED)
        if step is None and counts_steps:
            raise Untimed(
                "an interval in steps, and `next`, need `time.nodes` and a fixed final time, "
                "which say how long a step is. Write the interval in seconds, as in [0s, 2.5s]"
            )
    step = step if counts_steps else None  # so that every final time shares the result
    return normal_form(formula, tuple(sizes.items()), until, step, tuple(leaves))


@lru_cache(2048)
def normal_form(
    formula: stl.Formula,
    sizes: tuple[tuple[str, int], ...],
    until: str | None,
    step: float | None,
    leaves: tuple[Leaf, ...],
) -> tuple[Timed, tuple[Leaf, ...]]:
    """As `in_seconds`, but if `step` is None, intervals in steps stay in steps."""
    resolver = Resolver(formula, dict(sizes), np.zeros(1), until, "error")
    resolver.leaves.update((leaf, Literal(index)) for index, leaf in enumerate(leaves))

    def measured(interval: stl.Interval) -> tuple[Interval, bool]:
        if interval.ends == _UNBOUNDED:
            return None, False
        if interval.seconds or step is None:
            return interval.ends, not interval.seconds
        return (interval.start * step, interval.stop * step), False

    @cache
    def convert(part: stl.Formula, positive: bool) -> Timed:
        if not (isinstance(part, stl.Operation) and part.temporal):
            return _pointwise(resolver.resolve(part, positive).tree)
        if (defined := definition(part, until)) is not None:
            return convert(defined, positive)
        inner, conjunctive = part.operands, part.operator.conjunctive == positive
        junction = And if conjunctive else Or
        interval, steps = measured(
            stl.Interval(1, 1) if part.operator.kind == "SHIFT" else part.span
        )
        match part.operator.kind:
            case "NOT":
                return convert(inner[0], not positive)
            case "AND" | "OR":
                return junction(tuple(convert(f, positive) for f in inner))
            case "IMPLIES":
                return junction(tuple(map(convert, inner, (not positive, positive))))
            case "SHIFT" if not part.operator.past:
                return Always(convert(inner[0], positive), interval, steps)
            case "SHIFT" | "WINDOW":
                window = Always if conjunctive else Eventually
                over = window(convert(inner[0], positive), interval, steps)
                return Past(over) if part.operator.past else over
            case "UNTIL":
                left, right = (convert(f, positive) for f in inner)
                kind = Release if conjunctive else Until
                both = kind(left, right, interval, UNTILS[until or "paper"], steps)
                return Past(both) if part.operator.past else both
        raise AssertionError(f"{part.word} has no definition")

    return convert(formula, True), tuple(resolver.leaves)


def rescaled(formula: Any, change: Callable[[stl.Interval], stl.Interval]) -> Any:
    """The formula with each interval changed, those of `next` and `prev` too, for other samples."""
    if not isinstance(formula, stl.Operation):
        return formula
    if formula.word in ("rise", "fall"):
        return rescaled(definition(formula, None), change)
    node = formula.map(lambda child: rescaled(child, change))
    if node.operator.kind == "SHIFT":
        window = "historically" if node.operator.past else "eventually"
        return stl.Operation(window, node.operands, change(stl.Interval(1, 1)))
    if node.operator.kind not in TEMPORAL:
        return node
    # There is a weight for each node, and none for the samples between.
    tuning = replace(node.tuning, weights=None)
    return replace(node, interval=node.interval and change(node.interval), tuning=tuning)


def _pointwise(tree: sampled.Tree) -> Timed:
    if isinstance(tree, Literal):
        return tree
    if isinstance(tree, sampled.TruthValue):
        return And(()) if tree.value else Or(())
    assert isinstance(tree, sampled.Junction)
    return (And if tree.conjunctive else Or)(tuple(map(_pointwise, tree.children)))
