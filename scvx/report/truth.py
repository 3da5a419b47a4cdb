"""When each subformula of a requirement holds, by the verifier's own rules and tolerances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from dgmsr.formula import Formula, Interval
from dgmsr.monitor import Leaf, Monitor
from scvx.mission.mission import Mission, Requirement
from scvx.mission.timed import Timed, in_seconds
from scvx.mission.trajectory import Trajectory
from scvx.verification.continuous import Judgement
from scvx.verification.logic import Logic
from scvx.verification.sampling import margins
from scvx.verification.spans import Span, Spans, intersection
from scvx.verification.tolerances import node_tolerances, predicate_tolerances, time_tolerance


class TruthSpans(NamedTuple):
    """When a formula is false and when it is true, so a bool indexes it.

    At other times it cannot be evaluated, or is not judged.
    """

    false: Spans
    true: Spans

    def negated(self, negate: bool = True) -> TruthSpans:
        return TruthSpans(self.true, self.false) if negate else self


class AtNodes:
    """Each span runs from a node to a node."""

    def __init__(self, mission: Mission, requirement: Requirement, nodes: Trajectory) -> None:
        self._mission, self._nodes = mission, nodes
        monitor = requirement.monitor
        raised = self._raised(monitor.leaves, sorted(requirement.opposed))
        self._rows = dict(zip((requirement.written or monitor).leaves, raised, strict=True))

    def _raised(self, leaves: tuple[Leaf, ...], opposed: Sequence[int] = ()) -> np.ndarray:
        """Margins with their tolerances, as in `check_nodes`."""
        mission, nodes = self._mission, self._nodes
        if not leaves:
            return np.zeros((0, len(nodes.times)))
        allowed = predicate_tolerances(mission, leaves, nodes, node_tolerances(nodes))
        allowed[list(opposed)] *= -2
        return np.asarray(margins(mission, leaves, nodes) + allowed)

    def truth(self, formula: Formula, throughout: bool) -> TruthSpans:
        times = self._nodes.times
        monitor = Monitor.of(formula, self._mission.sizes, times, self._mission.until)
        new = tuple(leaf for leaf in monitor.leaves if leaf not in self._rows)
        self._rows.update(zip(new, self._raised(new), strict=True))
        rows = np.reshape([self._rows[leaf] for leaf in monitor.leaves], (-1, len(times)))
        holds = monitor.signal(rows) >= 0
        found = TruthSpans([], [])
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(holds)) + 1, len(holds)]):
            found[int(holds[first])].append(Span(float(times[first]), float(times[stop - 1])))
        return found

    def window(self, time: float, interval: Interval, way: int) -> Span:
        """The nodes that an operator reads from `time`. `way` is -1 if it looks back."""
        times = self._nodes.times
        here = int(np.abs(times - time).argmin())
        ahead = way * (times - times[here] if interval.seconds else np.arange(len(times)) - here)
        slack = time_tolerance(0.0, times[-1])
        read = times[(interval.start - slack <= ahead) & (ahead <= interval.stop + slack)]
        return Span(float(read[0]), float(read[-1])) if len(read) else Span(inf, inf)


class _Subformula(Logic):
    """A part of a formula. What must hold `throughout` a stretch gets the allowances for that."""

    def __init__(self, tree: Timed, nodes: Sequence[float], throughout: bool) -> None:
        super().__init__(tree, nodes)
        self.clauses = {}
        self.spans = self._part(tree, throughout)


class AtAllTimes:
    """Along the simulated flight."""

    def __init__(self, judgement: Judgement) -> None:
        self._judgement, self._mission = judgement, judgement.flight.mission
        self._times = judgement.flight.nodes.times.tolist()
        self._step = self._mission.grid.step or self._times[-1] / (len(self._times) - 1)
        # The requirement's leaves, but those of phases with the text that resolving gives them.
        requirement = judgement.requirement
        plain = {(leaf.margin, leaf.strict): leaf for leaf in self._timed(requirement.formula)[1]}
        self._leaves = [
            plain.get((leaf.margin, leaf.strict), leaf)
            if self._mission.truth_by_phase(leaf)
            else leaf
            for leaf in (requirement.written or requirement.monitor).leaves
        ]

    def _timed(self, formula: Formula, known: Sequence[Leaf] = ()) -> tuple[Timed, Sequence[Leaf]]:
        return in_seconds(formula, self._mission.sizes, self._mission.until, self._step, known)

    def truth(self, formula: Formula, throughout: bool) -> TruthSpans:
        whole, (tree, leaves) = self._judgement, self._timed(formula, self._leaves)
        logic = _Subformula(tree, self._times, throughout)
        if len(leaves) > len(self._leaves) or not logic.fits:
            return TruthSpans([], [])
        last = max(logic.final - logic.horizon, 0.0)
        true = intersection(logic.spans(replace(whole, logic=logic).clauses), [Span(0.0, last)])
        ends = [0.0, *(end for span in true for end in span[:2]), last]
        false = [
            Span(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b or not true
        ]
        return TruthSpans(false, true)

    def window(self, time: float, interval: Interval, way: int) -> Span:
        unit = 1.0 if interval.seconds else self._step
        start, end = sorted(time + way * unit * offset for offset in interval.ends)
        return Span(start, end)
