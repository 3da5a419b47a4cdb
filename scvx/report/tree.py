"""Each requirement as a tree of subformulas, with their truth and the witnesses of the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from dgmsr import formula as stl
from dgmsr.monitor import Monitor
from dgmsr.operators import TEMPORAL, UNTILS
from scvx.mission.mission import Requirement
from scvx.report.truth import AtAllTimes, AtNodes, TruthSpans
from scvx.report.view import View
from scvx.verification.continuous import Judgement, judge
from scvx.verification.flight import Flight
from scvx.verification.spans import Span, contains, intersection

MAX_ROWS, MAX_OPERANDS = 1200, 24
"""Of all trees, and of one operator. What decides a verdict is shown beyond these."""
_JUST_AFTER = 1e-9
"""A share of a span: where it starts, the opposite span ends, so its truth is read this far in."""


class Witness(NamedTuple):
    """An instant or a stretch of time (s) in which a subformula's truth settles its operator's."""

    start: float
    end: float
    holds: bool


@dataclass(eq=False)
class FormulaRow:
    formula: stl.Formula
    judged: TruthSpans
    """As the verdict reads it: at the nodes, unless time is continuous."""
    flown: TruthSpans | None
    """Along the simulated flight, for a formula of one instant and in continuous time."""
    predicates: frozenset[str]
    """Of a comparison, the text by which a verdict names each element."""
    operands: list[FormulaRow] = field(default_factory=list)
    left_out: int = 0
    """Of its operands."""
    witnesses: list[Witness] = field(default_factory=list)

    def walk(self) -> Iterator[FormulaRow]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


def trees(view: View, flight: Flight | None) -> dict[str, FormulaRow]:
    """By the name of each spec and constraint that can be judged, but for those on the ends."""
    wanted = [r for r in view.mission.requirements if r.kind != "boundary"]
    judgements = {j.requirement.name: j for j in judge(flight, wanted)} if flight else {}
    wanted = [r for r in wanted if r.name in judgements or not r.continuous]
    return {
        r.name: _TreeBuilder(view, r, judgements.get(r.name), MAX_ROWS // len(wanted)).tree()
        for r in wanted
    }


class _TreeBuilder:
    def __init__(
        self, view: View, requirement: Requirement, judgement: Judgement | None, rows: int
    ) -> None:
        self.mission, self.requirement, self.spare = view.mission, requirement, max(rows, 8)
        self.flown = judgement and AtAllTimes(judgement)
        continuous = self.flown if requirement.continuous else None
        self.judge = continuous or AtNodes(self.mission, requirement, view.nodes)
        entry = view.entries[requirement.name]
        self.deciding = {entry["predicate"], (entry.get("between_nodes") or entry)["predicate"]}
        self.predicates = cache(self._predicates)

    def tree(self) -> FormulaRow:
        constraint = self.requirement.kind == "constraint"
        root = self._row(self.requirement.formula, True, constraint)
        if constraint:
            self._search(root, Span(0.0, float("inf")), False)
        else:
            self._explain(root, 0.0)
        return root

    def _row(self, formula: stl.Formula, positive: bool, throughout: bool) -> FormulaRow:
        """Where the requirement needs a formula to be false, its negation gets the tolerance."""
        needed, flown = formula if positive else ~formula, None
        judged = self.judge.truth(needed, throughout).negated(not positive)
        if self.judge is self.flown:
            flown = judged
        elif self.flown and not formula.temporal:
            flown = self.flown.truth(needed, throughout).negated(not positive)
        if not isinstance(formula, stl.Operation):
            return FormulaRow(formula, judged, flown, self._texts(needed))
        row, count = FormulaRow(formula, judged, flown, frozenset()), len(formula.operands)
        places = list(range(count))
        if count > (room := min(MAX_OPERANDS, self.spare)):
            deciding = [i for i in places if self.predicates(formula.operands[i]) & self.deciding]
            places = sorted(list(dict.fromkeys(deciding + places))[: max(room, bool(deciding))])
        row.left_out, self.spare = count - len(places), max(self.spare - len(places), 0)
        for place in places:
            how = _asked(formula, place, positive, throughout)
            row.operands.append(self._row(formula.operands[place], *how))
        return row

    def _predicates(self, formula: stl.Formula) -> frozenset[str]:
        if isinstance(formula, stl.Operation):
            return frozenset().union(*map(self.predicates, formula.operands))
        return self._texts(formula) | self._texts(~formula)

    def _texts(self, comparison: stl.Formula) -> frozenset[str]:
        leaves = Monitor.of(comparison, self.mission.sizes, [0.0]).leaves
        return frozenset(leaf.text for leaf in leaves)

    def _explain(self, row: FormulaRow, time: float) -> None:
        """Marks in the operands why the row's formula is true at `time`, or false."""
        formula, holds = row.formula, contains(row.judged.true, time)
        if not isinstance(formula, stl.Operation) or not (
            holds or contains(row.judged.false, time)
        ):
            return
        operator = formula.operator
        way = -1 if operator.past else 1
        if operator.kind not in TEMPORAL:
            for operand in row.operands:
                if operator.kind not in ("AND", "OR") or contains(operand.judged[holds], time):
                    self._explain(operand, time)
        elif row.left_out or formula.word in ("rise", "fall", "since"):
            return
        elif operator.kind == "UNTIL":
            self._until(row, time, holds)
        else:
            interval = stl.Interval(1, 1) if operator.kind == "SHIFT" else formula.span
            window = self.judge.window(time, interval, way)
            self._search(row.operands[0], window, not operator.conjunctive)

    def _until(self, row: FormulaRow, time: float, holds: bool) -> None:
        """`release` is `until` with true and false exchanged."""
        assert isinstance(row.formula, stl.Operation)
        (left, right), sought = row.operands, not row.formula.operator.conjunctive
        window = self.judge.window(time, row.formula.span, 1)
        start = time if UNTILS[self.mission.until or "paper"].from_present else window.start
        reached = self._search(right, window, sought)
        way = Span(start, window.end if reached is None else reached)
        if holds != sought:
            self._search(left, way, not sought)
        elif spans := intersection(left.judged[sought], [way]):
            left.witnesses.append(Witness(spans[0].start, spans[0].end, sought))

    def _search(self, row: FormulaRow, window: Span, sought: bool) -> float | None:
        """Marks and returns the first instant with the truth that is `sought`.

        If the window has none, it marks the window.
        """
        if found := intersection(row.judged[sought], [window]):
            start, end, _ = found[0]
            row.witnesses.append(Witness(start, start, sought))
            self._explain(row, start + _JUST_AFTER * (end - start))
            return start
        if whole := intersection(row.judged[not sought], [window]):
            row.witnesses.append(Witness(whole[0].start, whole[-1].end, not sought))
        return None


def _asked(
    formula: stl.Operation, place: int, positive: bool, throughout: bool
) -> tuple[bool, bool]:
    """Whether an operand is needed to be true, and whether over a stretch of time."""
    kind, conjunctive = formula.operator.kind, formula.operator.conjunctive == positive
    if kind == "NOT" or (kind, place) == ("IMPLIES", 0):
        return not positive, throughout
    if kind == "WINDOW" and formula.span.start < formula.span.stop:
        return positive, conjunctive
    return positive, (place == conjunctive) if kind == "UNTIL" else throughout
