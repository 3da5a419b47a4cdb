"""The regions that a mission's formulas mention.

A comparison is recognised by its values, not by its spelling: it is sampled around the path, and
kept if a plane or an ellipsoid along the axes fits those samples exactly. Any other
comparison of the position alone keeps its margin, to be contoured.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal

import numpy as np

from dgmsr import formula as stl
from dgmsr.expression import Call, Expression, Name, names
from dgmsr.node import Node
from dgmsr.numeric import Evaluator, evaluate
from scvx.mission.mission import Array, Mission
from scvx.mission.requirement import names_in
from scvx.report.figures import contours
from scvx.report.figures.terms import instantaneous
from scvx.report.view import definition_names

Role = Literal["reach", "avoid", "trigger", "stay"]
"""To be inside at some time; to stay out of; to matter on some condition; to stay inside."""


@dataclass(frozen=True, eq=False)
class Zone:
    """A box, or the ellipsoid inside it. An unbounded side is infinite."""

    low: Array
    """Of shape (times, axes), or (1, axes) if it does not move; so is `high`."""
    high: Array
    round: bool = False
    inside: bool = True
    """Whether the formula asks for the inside, not the outside."""
    name: str = ""
    role: Role = "reach"
    margin: Callable[[int, Array], Array] | None = None
    """Of a region that has neither shape, and only lies in the box: from one of the times, by its
    index, and points of shape (axes, ...) to values that are positive inside."""
    comparisons: frozenset[Node] = frozenset()
    """Those that it is drawn for."""

    @property
    def moves(self) -> bool:
        return len(self.low) > 1

    @property
    def place(self) -> tuple[bytes, bool]:
        """Equal for regions that are drawn alike."""
        numbers = np.array([self.low, self.high])
        if self.margin:
            points = np.random.default_rng(0).normal(size=(self.low.shape[1], 8)) * 4 ** np.r_[:8]
            numbers = np.array([self.margin(sample, points) for sample in (0, len(self.low) - 1)])
        return (numbers.round(6) + 0.0).tobytes(), self.round

    def with_comparisons_of(self, other: Zone) -> Zone:
        return replace(self, comparisons=self.comparisons | other.comparisons)


def regions(
    mission: Mission, axes: tuple[Expression, ...], times: Array, path: Array
) -> list[Zone]:
    """Those in the space whose coordinates are `axes`. `path` has shape (axes, samples)."""
    finder = _Finder(mission, axes, times, path)
    found: dict[tuple[bytes, bool], Zone] = {}
    for requirement in mission.requirements:
        if requirement.kind == "boundary":
            continue
        context = _Context(requirement.name, always=requirement.kind == "constraint")
        for region in finder.visit(requirement.formula, context):
            if (region.low <= region.high).all():
                first = found.get(place := region.place, region)
                role = region.role if region.role == "reach" else first.role
                found[place] = replace(first.with_comparisons_of(region), role=role)
    return list(found.values())


@dataclass(frozen=True)
class _Context:
    """What the operators above a formula make of it."""

    name: str
    always: bool
    positive: bool = True
    optional: bool = False
    """Whether there is another way to satisfy the requirement."""
    triggered: bool = False
    """Whether it is the consequence of an implication."""


class _Finder:
    def __init__(self, mission: Mission, axes: tuple[Expression, ...], times: Array, path: Array):
        self.mission, self.axes, self.times = mission, axes, times
        self.named = definition_names(mission)
        self._unknown = {v.name: np.full(v.size, np.nan) for v in mission.model.variables}
        low, high = np.nan_to_num(path).min(axis=1), np.nan_to_num(path).max(axis=1)
        self.variables = frozenset().union(*map(names, axes)).intersection(mission.model.slices)
        self.centre = (low + high) / 2
        self.reach = max((high - low).max(), 1e-3 * np.abs(self.centre).max()) or 1.0
        self.probes = contours.probes(low, high, self.reach)
        self.points = np.random.default_rng(0).uniform(-2, 2, (24, len(axes)))
        # Pairs far out on each axis, so that a kink as in `abs` cannot lie beyond all samples.
        self.points[: 2 * len(axes)] += 30 * np.vstack([np.eye(len(axes)), -np.eye(len(axes))])
        self.design = np.hstack([np.ones((24, 1)), self.points, self.points**2])
        self.least_squares = np.linalg.pinv(self.design)

    def visit(self, formula: Node, context: _Context) -> Iterator[Zone]:
        if not names_in(formula) & self.variables:
            return
        context = replace(context, name=self.named.get(formula, context.name))
        opposite = replace(context, positive=not context.positive)
        match formula:
            case stl.Operation("not", (operand,)):
                yield from self.visit(operand, opposite)
            case stl.Operation("implies" | "iff" | "xor", (left, right)):
                optional = context.optional or context.positive
                yield from self.visit(left, replace(opposite, optional=optional))
                consequence = replace(context, optional=optional, triggered=optional)
                yield from self.visit(right, consequence)
            case stl.Operation(_, (left, right)) if formula.operator.kind == "UNTIL":
                yield from self.visit(left, replace(context, always=True, optional=True))
                yield from self.visit(right, replace(context, always=False, optional=True))
            case stl.Operation(_, (operand,), operator=operator):
                always = (operator.kind == "WINDOW" and operator.conjunctive) == context.positive
                inner = replace(context, always=always, optional=context.optional or not always)
                yield from self.visit(operand, inner)
            case stl.Comparison():
                yield from self._junction([formula], True, context)
            case stl.Operation("and" | "or" as word, operands):
                conjunctive = word == "and"
                optional = context.optional or conjunctive != context.positive
                either = replace(context, optional=optional)
                # Bare comparisons may be the sides of one box.
                bare = [o for o in operands if self._is_side(o, conjunctive)]
                whole = len(bare) == len(operands)
                yield from self._junction(bare, conjunctive, context if whole else either)
                for operand in operands:
                    if operand not in bare:
                        yield from self.visit(operand, either)

    def _is_side(self, formula: stl.Formula, conjunctive: bool) -> bool:
        if not isinstance(formula, stl.Comparison) or formula in self.named:
            return False
        if not names_in(formula) & self.variables:
            return False
        margins = self._margins(formula, True)
        shapes = [self._shape(margin) for margin in margins]
        if any(shape and shape.round for shape in shapes):
            return False
        if not all(shape or self._of_position(m) for shape, m in zip(shapes, margins, strict=True)):
            return False
        # In a conjunction, `1 <= x <= 2` is two sides. A disjunction has one in each operand.
        return len(shapes) == 1 or conjunctive

    def _junction(
        self, comparisons: list[stl.Formula], conjunctive: bool, context: _Context
    ) -> Iterator[Zone]:
        """A disjunction is the outside of the conjunction of its negated operands."""
        margins = [m for formula in comparisons for m in self._margins(formula, conjunctive)]
        shapes = {margin: self._shape(margin) for margin in margins}
        sides = {
            m: shape for m, shape in shapes.items() if shape and shape.inside and not shape.round
        }
        others = [shape for margin, shape in shapes.items() if shape and margin not in sides]
        if unknown := [m for m, shape in shapes.items() if not shape and self._of_position(m)]:
            required = context.always and not context.optional
            others += self._contoured([*unknown, *sides], required)
        elif sides:
            low = reduce(np.maximum, (side.low for side in sides.values()))
            high = reduce(np.minimum, (side.high for side in sides.values()))
            others.append(Zone(low, high))
        for shape in others:
            role: Role
            if context.triggered and context.always:
                role = "trigger"
            elif shape.inside == (conjunctive == context.positive):
                role = "stay" if context.always and not context.optional else "reach"
            else:
                role = "trigger" if context.optional else "avoid"
            yield replace(shape, name=context.name, role=role, comparisons=frozenset(comparisons))

    def _margins(self, comparison: stl.Formula, positive: bool) -> list[Expression]:
        leaves = instantaneous(comparison if positive else ~comparison, self.mission).leaves
        return [leaf.margin for leaf in leaves]

    def _of_position(self, margin: Expression) -> bool:
        """Whether it is an inequality that reads the position, and no other variable."""
        axes = set(self.axes)

        def read(node: Node) -> set[bool]:
            if node in axes:
                return {True}
            if isinstance(node, Name) and node.name in self.mission.model.slices:
                return {False}
            return set().union(*map(read, node.children))

        return isinstance(margin, Call) and margin.function == "sub" and read(margin) == {True}

    def _contoured(self, margins: Sequence[Expression], required: bool) -> list[Zone]:
        """Where all the margins are positive, or where they are not if that is the closed side.

        Of an open region that is `required` throughout, it is the side that takes less room.
        """
        function, sign = Evaluator(margins), 1

        def margin(sample: int, points: Array) -> Array:
            values = {**self.mission.parameters, **self._unknown, "t": self.times[[sample]]}
            given = dict(zip(self.axes, points.reshape(len(points), -1), strict=True))
            return np.asarray(sign * function(values, given).min(axis=0).reshape(points.shape[1:]))

        inside = margin(0, np.array(np.meshgrid(*self.probes, indexing="ij"))) > 0
        if (rim := contours.rim(inside)) == 1 or (required and rim > 0.5):
            inside, sign = ~inside, -1
        if any("t" in names_in(part) for part in margins):
            ends = np.full((2, len(self.times), len(self.axes)), np.inf) * [[[-1]], [[1]]]
        elif inside.any():
            ends = contours.bounds(self.probes, inside)[:, None]
        else:
            return []
        return [Zone(ends[0], ends[1], inside=sign > 0, margin=margin)]

    def _shape(self, margin: Expression) -> Zone | None:
        """Where the margin is positive, if that is a half-space, or in or out of a ball or slab."""
        if not (isinstance(margin, Call) and self._of_position(margin)):
            return None
        times = self.times if "t" in names(margin) else self.times[:1]
        values = {**self.mission.parameters, **self._unknown, "t": times[None, :, None]}
        samples = (self.centre + self.reach * self.points).T[..., None]
        a, b = evaluate(margin.args, values, dict(zip(self.axes, samples, strict=True)))
        if not (np.abs([a, b]) < 1e100).all():
            return None
        for sampled in [a - b] + [a**2 - b**2] * bool(min(a.min(), b.min()) >= 0):
            fit = self.least_squares @ sampled
            if np.abs(self.design @ fit - sampled).max() <= 1e-10 * np.abs(sampled).max():
                return self._quadric(fit, 1e-11 * np.abs(sampled).max())
        return None

    def _quadric(self, fit: Array, noise: float) -> Zone | None:
        """Where constant + slope · x + bend · x² is positive, in the samples' coordinates."""
        constant, (slope, bend) = fit[0][:, None], np.split(fit[1:].T, 2, axis=1)
        sloped, bent = (np.abs(part).max(axis=0) > noise for part in (slope, bend))
        inside = True
        with np.errstate(all="ignore"):
            if not bent.any() and sloped.sum() == 1:
                low = np.where(sloped & (slope > 0), -constant / slope, -np.inf)
                high = np.where(sloped & (slope < 0), -constant / slope, np.inf)
            elif bent.any() and not (sloped & ~bent).any() and np.ptp(np.sign(bend[:, bent])) == 0:
                middle = np.where(bent, -slope / (2 * bend), 0.0)
                peak = constant + (slope * middle).sum(axis=1, keepdims=True) / 2
                half = np.where(bent, np.sqrt(-peak / bend), np.inf)
                low, high, inside = middle - half, middle + half, bool(bend[0, bent][0] < 0)
            else:
                return None
        ends = self.centre + self.reach * low, self.centre + self.reach * high
        return Zone(*ends, round=bool(bent.sum() > 1), inside=inside)
