"""A mission's formulas in the parts that figures show: predicates and limits."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dgmsr import formula as stl
from dgmsr.expansion import components
from dgmsr.expression import Call, Expression, Name, names
from dgmsr.monitor import Monitor
from dgmsr.node import Node
from scvx.mission.mission import Mission, Requirement
from scvx.report.view import View

Span = tuple[float, float]


def instantaneous(formula: stl.Formula, mission: Mission) -> Monitor:
    """The monitor of a formula without temporal operators, for any number of samples."""
    return Monitor.of(formula, mission.sizes, [0.0])


def predicates(formula: Node, named: Mapping[Node, str]) -> Iterator[stl.Formula]:
    """The comparisons as they are written. A defined formula of one instant counts as one."""
    if isinstance(formula, stl.Formula):
        if isinstance(formula, stl.Comparison) or (formula in named and not formula.temporal):
            yield formula
        else:
            for child in formula.children:
                yield from predicates(child, named)


def as_written(node: Node, named: Mapping[Node, str]) -> str:
    """The node's text, with the names of definitions put back into it."""

    def visit(part: Node) -> Node:
        if part in named and part.children:
            kind = Name if isinstance(part, Expression) else stl.Reference
            return kind(named[part])
        return part.map(visit)

    return str(node.map(visit))


@dataclass(frozen=True)
class Limit:
    """A bound that holds whatever else happens, during `span` (s)."""

    requirement: str
    quantity: Expression
    """As written, but without an `abs` around it."""
    bounds: tuple[Expression, ...]
    """For each component of the quantity, a scalar of parameters and time."""
    upper: bool
    span: Span


def limits(requirement: Requirement, view: View) -> list[Limit]:
    """The requirement as limits; none unless they say all of it."""
    mission, times = view.mission, view.nodes.times
    formula, span = requirement.formula, (0.0, math.inf)
    if (
        requirement.kind == "spec"
        and isinstance(formula, stl.Operation)
        and formula.word == "always"
    ):
        root: Any = requirement.monitor.root
        formula = formula.operands[0]
        if requirement.continuous:
            span = getattr(requirement.tree, "interval", None) or span
        elif hasattr(root, "first"):
            span = times[root.first[0]], times[root.last[0]]
    elif requirement.kind != "constraint":
        return []
    found = []
    for part, during in _conjuncts(formula, span, view):
        if not isinstance(part, stl.Comparison):
            return []
        for (a, b), operator in zip(pairwise(part.operands), part.operators, strict=True):
            varying = [bool(names(side) & mission.model.slices.keys()) for side in (a, b)]
            if sum(varying) != 1 or operator == "!=":
                return []
            quantity, bound = (a, b) if varying[0] else (b, a)
            upper = operator.startswith("<") == varying[0]
            sides = [(bound, True), (bound, False)] if operator == "==" else [(bound, upper)]
            if isinstance(quantity, Call) and quantity.function == "abs" and upper:
                quantity, sides = quantity.args[0], [(bound, True), (-bound, False)]
            size = len(components(quantity, mission.sizes))
            for side, upper in sides:
                bounds = components(side, mission.sizes)
                if len(bounds) not in (1, size):
                    return []
                bounds *= size // len(bounds)
                found.append(Limit(requirement.name, quantity, bounds, upper, during))
    return found


def _conjuncts(formula: Any, span: Span, view: View) -> Iterator[tuple[stl.Formula, Span]]:
    """Each with the times at which it applies: `boost implies f` asks for `f` in that phase."""
    word, phases = getattr(formula, "word", ""), view.summary.get("phases", {})
    if word == "and":
        for part in formula.children:
            yield from _conjuncts(part, span, view)
    elif word == "implies" and (phase := phases.get(view.named.get(formula.operands[0]))):
        during = max(span[0], phase["start"]), min(span[1], phase["end"])
        yield from _conjuncts(formula.operands[1], during, view)
    else:
        yield formula, span
