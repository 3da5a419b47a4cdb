"""Robustness and its gradient, from the margins of a formula's comparisons."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dgmsr.errors import TraceError
from dgmsr.formula import Formula
from dgmsr.groups import Array
from dgmsr.measures import EXACT, Measure, Smooth
from dgmsr.node import walk
from dgmsr.resolve import Resolver
from dgmsr.tree import Branch, Leaf, Literal, Tree, TruthValue, Window

__all__ = ["Leaf", "Monitor", "Window"]

_TINY = float(np.finfo(float).tiny)

_Plan = dict[Tree, tuple[Branch, list[tuple[Tree, int]]]]
"""For each operator: its `head`, and each child with the number of its steps that are read."""


@dataclass(frozen=True, eq=False)
class Monitor:
    """A formula made ready for one time grid.

    Its methods take `margins` of shape (leaves, steps): each leaf's margin at each step.
    """

    leaves: tuple[Leaf, ...]
    root: Tree
    notes: tuple[str, ...] = ()
    """What the user should know about how the formula was read."""
    steps: int | None = None
    """The size of the grid. None without a temporal operator, when any size will do."""
    length: int | None = None
    """The number of steps at which the formula can be evaluated; None likewise."""
    _plans: dict[int, _Plan] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        formula: Formula,
        sizes: Mapping[str, int],
        times: ArrayLike,
        until: str | None = None,
        end: str = "error",
        flags: Collection[str] = (),
    ) -> Monitor:
        """`sizes` gives each name's size, and `flags` are the signals of true and false.

        An `until` of None is "paper", with a note to say so.
        """
        times = np.asarray(times, dtype=float)
        resolver = Resolver(formula, sizes, times, until, end, flags)
        root, length = resolver.resolve(formula)
        grid = (len(times), length) if formula.temporal else (None, None)
        return cls(tuple(resolver.leaves), root, tuple(dict.fromkeys(resolver.notes)), *grid)

    def signal(self, margins: Array, measure: Measure = EXACT) -> Array:
        """The robustness at each step at which the formula can be evaluated."""
        count = self.length or margins.shape[1]
        return self._forward(margins, measure, count)[0][self.root][:count] + 0.0

    def value(self, margins: Array, measure: Measure = EXACT) -> float:
        """The robustness at step 0."""
        return float(self._forward(margins, measure, 1)[0][self.root][0]) + 0.0

    def holds(self, margins: Array) -> bool:
        """The verdict at step 0. Where the robustness is zero, strict comparisons fail."""
        return (self.value(margins) or self.value(self._untied(margins))) > 0

    def _untied(self, margins: Array) -> Array:
        """The margins with each zero moved just to the side of its comparison's verdict."""
        nudges = np.array([-_TINY if leaf.strict else _TINY for leaf in self.leaves])
        return np.where(np.equal(margins, 0), nudges[:, None], margins)

    def gradient(self, margins: Array, measure: Measure) -> tuple[float, Array]:
        """The robustness at step 0, and its derivative by each margin."""
        signals, pull_backs = self._forward(margins, measure, 1)
        value, gradient = float(signals[self.root][0]) + 0.0, np.zeros(margins.shape)
        if not isinstance(measure, Smooth) or not pull_backs:
            leaf, step = self._descend(signals)
            if leaf >= 0:
                gradient[leaf, step] = 1.0
            return value, gradient
        pulled = {
            node: gradient[node.leaf] if isinstance(node, Literal) else np.zeros(len(signal))
            for node, signal in signals.items()
        }
        pulled[self.root][0] = 1.0
        with np.errstate(all="ignore"):
            for node, (_, operands) in reversed(self._plan(1).items()):
                pull_back, by_value = pull_backs.pop(node), pulled.pop(node)  # frees memory
                if by_value.any():
                    for (operand, count), share in zip(operands, pull_back(by_value), strict=True):
                        pulled[operand][:count] += share
        return value, gradient

    def decider(self, margins: Array) -> tuple[int, int]:
        """The leaf and the step whose margin is the exact robustness at step 0.

        Among margins that tie at zero, it is one that gives the verdict. The leaf is -1 if `true`,
        `false` or an empty window decides.
        """
        signals = self._forward(margins, EXACT, 1)[0]
        if signals[self.root][0] == 0:
            signals = self._forward(self._untied(margins), EXACT, 1)[0]
        return self._descend(signals)

    def _descend(self, signals: dict[Tree, Array]) -> tuple[int, int]:
        node, step, plan = self.root, 0, self._plan(1)
        while node in plan:
            operator, operands = plan[node]
            found = operator.decider(step, *(signals[child][:n] for child, n in operands))
            if found is None:
                break
            node, step = operands[found[0]][0], found[1]
        return node.leaf if isinstance(node, Literal) else -1, step

    def _forward(
        self, margins: Array, measure: Measure, count: int
    ) -> tuple[dict[Tree, Array], dict[Tree, Any]]:
        """The signal of each node, and for a smooth measure its pull-back."""
        if not isinstance(measure, Measure):
            raise TypeError(f"expected a measure such as dgmsr.GMSR(), not {measure!r}")
        margins = np.asarray(margins, dtype=float)
        if margins.shape != (len(self.leaves), self.steps or margins.shape[-1]):
            wanted = f"({len(self.leaves)}, {self.steps or 'steps'})"
            raise TraceError(f"the margins must have shape {wanted}, not {margins.shape}")
        signals: dict[Tree, Array] = {Literal(leaf): row for leaf, row in enumerate(margins)}
        pull_backs: dict[Tree, Any] = {}
        for node in [self.root, *(child for each in self._plan(count) for child in each.children)]:
            if isinstance(node, TruthValue):
                signals[node] = np.full(max(count, margins.shape[1]), np.inf * (node.value or -1))
        with np.errstate(all="ignore"):
            for node, (operator, operands) in self._plan(count).items():
                inputs = [signals[operand][:steps] for operand, steps in operands]
                if isinstance(measure, Smooth):
                    signals[node], pull_backs[node] = operator.smooth(measure, *inputs)
                else:
                    signals[node] = operator.exact(*inputs)
        return signals, pull_backs

    def _plan(self, count: int) -> _Plan:
        """The operators, operands first, each at just the steps that the root's `count` need."""
        if count not in self._plans:
            needed: dict[Tree, int] = {self.root: count}
            plan: _Plan = {}
            nodes: list[Any] = list(walk(self.root))  # type: ignore[arg-type]
            for node in reversed([node for node in nodes if node.children]):
                operator, counts = node.head(needed[node])
                plan[node] = operator, list(zip(node.children, counts, strict=True))
                for operand, steps in plan[node][1]:
                    needed[operand] = max(needed.get(operand, 0), steps)
            self._plans[count] = dict(reversed(plan.items()))
        return self._plans[count]
