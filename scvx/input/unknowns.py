"""Constants that the optimizer chooses. Each becomes a state that never changes and starts free.

The objective's `peak`, `margin` and `first_time` are such constants too: each is a bound that one
more constraint or spec holds the flight to, and that the objective presses tight.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count, pairwise
from typing import Any

import numpy as np

from dgmsr import formula as stl
from dgmsr.derived import definition
from dgmsr.expansion import components
from dgmsr.expression import Call, Constant, Expression, Name, Where, call
from dgmsr.functions import BOUNDARY, BOUNDS
from dgmsr.numeric import evaluate
from dynamics.model import Model, Variable
from scvx.input.schema import ProblemFile
from scvx.input.scope import Scope, at, frozen
from scvx.input.source import Fault, Key, unknown
from scvx.input.values import Given
from scvx.mission.mission import Array
from scvx.mission.requirement import Statement, boundary_calls, names_in


@dataclass
class Unknowns:
    """Collects a problem's unknowns, with what they add to it."""

    file: ProblemFile
    scope: Scope
    names: list[str] = field(default_factory=list)
    statements: dict[Statement, Key] = field(default_factory=dict)
    """Each with the place that gave rise to it."""
    guess: dict[str, Array] = field(default_factory=dict)
    _bounds: dict[Call, Name] = field(default_factory=dict)

    def read_section(self) -> None:
        for name, section in self.file.unknowns.items():
            key = ("unknowns", name)
            ends = {end: getattr(section, end) for end in ("min", "max")}
            given = [
                Given(name, section.size, v, (*key, e)) for e, v in ends.items() if v is not None
            ]
            limits = [each.vector(self.scope) for each in given]
            if len(limits) == 2:
                if (limits[0] > limits[1]).any():
                    raise Fault(key, "min is above max")
                self.guess[name] = frozen(np.mean(limits, axis=0)[None])
            self.names.append(name)
            if given:
                sides = [self.scope.expression(each.value, each.key) for each in given]
                sides.insert(int(section.min is not None), Name(name))
                formula = stl.Comparison(tuple(sides), ("<=",) * len(given))
                self.statements[Statement(self._unused(name), "constraint", formula)] = key

    def with_bounds(self, cost: Expression, key: Key) -> Expression:
        """`cost` with an unknown in place of each of its `BOUNDS`."""
        if not boundary_calls(cost) & BOUNDS.keys():
            return cost
        if not (isinstance(cost, Call) and cost.function in BOUNDARY):
            return cost.map(lambda part: self.with_bounds(part, key))
        if inner := boundary_calls(cost.args[0]):
            raise Fault(key, f"{min(inner)}(...) cannot stand inside {cost.function}(...)")
        if cost not in self._bounds:
            name = self._unused(cost.function, self.scope.keys)
            self.scope.add_variable(name, key)
            self.names.append(name)
            self._bounds[cost] = bound = Name(name)
            with at(key):
                self.statements[self._held(cost, bound, key)] = key
        return self._bounds[cost]

    def _held(self, term: Call, bound: Name, key: Key) -> Statement:
        match term.function, term.args[0]:
            case "margin", Name(spec):
                if spec not in self.file.specs:
                    raise Fault(key, unknown("spec", spec, self.file.specs))
                formula = self.scope.formula(self.file.specs[spec], ("specs", spec))
                phase = self.scope.by_phase.column if self.scope.by_phase else None
                formula = _by_margin(formula, bound, self.file.robustness.until, phase)
                return Statement(bound.name, "spec", formula)
            case "first_time", Where(condition):
                return Statement(
                    bound.name, "spec", (condition & (Name("t") <= bound)).eventually()
                )
        return Statement(bound.name, "constraint", term.args[0] <= bound)

    def check_pressed(self, cost: Expression, key: Key) -> None:
        """A bound equals its term only where the objective gains by making it tight."""
        sense = -1 if key[-1] == "maximize" else 1
        for term, bound in self._bounds.items():
            if set(self._slopes(cost, bound.name)) - {sense * BOUNDS[term.function]}:
                way = "minimized" if BOUNDS[term.function] > 0 else "maximized"
                raise Fault(
                    key,
                    f"{term.function}(...) can only be {way}, by itself or in a weighted sum",
                )

    def _slopes(self, node: Expression, name: str) -> Iterator[int]:
        """The sign of the derivative along each way down to `name`; 0 where it is not known."""
        if name not in names_in(node):
            return
        if not isinstance(node, Call) or node.record.kind != "elementwise":
            yield int(isinstance(node, Call) and node.function == "initial")
            return
        signs, parameters = [], self.scope.parameters
        for arg in node.args:
            known = names_in(arg) <= parameters.keys() and not boundary_calls(arg)
            signs.append(float(evaluate([arg], parameters)[0]) if known else np.nan)
        if node.function == "mul" and 0 in signs:  # a weight of zero switches the term off
            return
        slopes = node.record.monotonicity(*np.sign(np.nan_to_num(signs)).astype(int))
        for arg, slope in zip(node.args, slopes, strict=True):
            yield from (int(slope) * inner for inner in self._slopes(arg, name))

    def _unused(self, word: str, taken: Collection[str] = ()) -> str:
        """A name that no constraint or spec has."""
        taken = {
            *taken,
            *self.file.constraints,
            *self.file.specs,
            *(s.name for s in self.statements),
        }
        candidates = (f"{word}_{i}" if i > 1 else word for i in count(1))
        return next(name for name in candidates if name not in taken)

    def among(self, model: Model) -> Model:
        """The model with the unknowns as its last states."""
        added = tuple(Variable(name, self.scope.variables[name]) for name in self.names)
        own = [part for v in added for part in components(Name(v.name), {v.name: v.size})]
        rates = own if model.discrete else [Constant(0)] * len(own)
        jumps = model.jumps and (*model.jumps, *own)
        return replace(
            model, states=model.states + added, equations=(*model.equations, *rates), jumps=jumps
        )


@lru_cache(4096)
def at_the_start(node: Any, unknowns: tuple[str, ...]) -> Any:
    """A statement about the whole flight, with `initial(x)` for each unknown `x` that is bare."""
    if names_in(node).isdisjoint(unknowns) or (
        isinstance(node, Call) and node.function in BOUNDARY
    ):
        return node
    if isinstance(node, Name):
        return call("initial", node)
    return node.map(lambda part: at_the_start(part, unknowns))


def _by_margin(
    formula: stl.Formula, margin: Expression, until: str | None, phase: str | None = None
) -> stl.Formula:
    """A formula that holds just when the robustness of `formula` is at least `margin`."""

    @lru_cache(None)
    def visit(part: stl.Formula, positive: bool) -> stl.Formula:
        if names_in(part) == {phase}:  # A phase holds or not, by no margin.
            return part
        if isinstance(part, stl.Comparison):
            links = zip(pairwise(part.operands), part.operators, strict=True)
            gaps = (
                -abs(a - b) if s == "==" else b - a if "<" in s else a - b for (a, b), s in links
            )
            return stl.all_of(*(gap >= margin if positive else gap > -margin for gap in gaps))
        if not isinstance(part, stl.Operation):
            return part
        if (derived := definition(part, until)) is not None:
            return visit(derived, positive)
        kind, operands = part.operator.kind, part.operands
        first = visit(operands[0], positive != (kind in ("NOT", "IMPLIES")))
        others = (visit(operand, positive) for operand in operands[1:])
        return stl.Operation(part.word, (first, *others), part.interval, part.tuning)

    return visit(formula, True)
