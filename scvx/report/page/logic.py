"""The formulas as nested rows, each with a strip of its truth over time."""

from xml.etree.ElementTree import Element

import numpy as np

from dgmsr import formula as stl
from dgmsr.node import walk
from scvx.mission.mission import Array
from scvx.report.figures import style
from scvx.report.figures.regions import Zone
from scvx.report.figures.terms import as_written
from scvx.report.page.document import Json, element
from scvx.report.table import number
from scvx.report.text import verdict_of
from scvx.report.tree import FormulaRow, Witness
from scvx.report.view import View

_OPEN_ROWS, _TEXT = 40, 300
"""About how many rows are unfolded at first; the most letters of a row."""
_SPANS = 200_000
"""Of all strips together."""


class Formulas:
    """`strips` has the data of each row, which its element names by index."""

    def __init__(self, view: View, trees: dict[str, FormulaRow], outlines: dict[Zone, int]) -> None:
        self._view, self._trees, self._outlines = view, trees, outlines
        self._numbers = {
            row: n for n, row in enumerate(r for t in trees.values() for r in t.walk())
        }
        self.strips = [self._strip(row) for row in self._numbers]

    def row_of(self, name: str, predicate: str | None) -> int | None:
        """The comparison that a verdict names, or else the whole requirement."""
        if (tree := self._trees.get(name)) is None:
            return None
        named = [row for row in tree.walk() if predicate in row.predicates]
        return self._numbers[max(named, key=lambda row: bool(row.witnesses), default=tree)]

    def elements(self) -> list[Element]:
        """What fails comes first, and then the specs."""
        view, room, made = self._view, _OPEN_ROWS, []
        for requirement in sorted(
            view.mission.requirements,
            key=lambda r: (view.violation(r.name) is None, r.kind != "spec"),
        ):
            entry, tree = view.entries[requirement.name], self._trees.get(requirement.name)
            verdict = verdict_of(view.summary, entry)
            tone, violation = verdict.lower(), view.violation(requirement.name)
            if verdict == "met" and violation:
                verdict, tone = "met at the nodes", "unknown"
            margin = number(entry.get("robustness", entry.get("margin")))
            head = element(
                "h3",
                element("span", verdict, kind=f"badge {tone}"),
                f" {requirement.name} ",
                element("small", f"{'robustness' if 'robustness' in entry else 'margin'} {margin}"),
            )
            if tree is None:
                text = style.fit(as_written(requirement.formula, view.named), _TEXT)
                made.append(element("div", head, element("code", text), kind="requirement"))
                continue
            size = len(self._unfolded(tree))
            room -= size * (shown := size <= room)
            made.append(element("div", head, self._row(tree, 0, shown), kind="requirement"))
        return made

    def _opens(self, row: FormulaRow) -> bool:
        """A named formula of one instant stays folded."""
        return row.formula.temporal or row.formula not in self._view.named

    def _unfolded(self, row: FormulaRow) -> list[FormulaRow]:
        operands = row.operands if self._opens(row) else []
        return [row, *(below for operand in operands for below in self._unfolded(operand))]

    def _row(self, row: FormulaRow, depth: int, shown: bool) -> Element:
        formula, named = row.formula, self._view.named
        whole = style.fit(as_written(formula, named), _TEXT)
        whole = "phase" if named.get(formula) in self._view.summary.get("phases", ()) else whole
        unfolded = shown and self._opens(row)
        parts: list[Element | str] = [element("b", named[formula]), " "] if formula in named else []
        parts.append(element("span", whole, kind="whole"))
        if isinstance(formula, stl.Operation):
            parts.append(element("span", f"{formula.word}{formula.interval or ''}", kind="word"))
        marks = [self._witness(row, witness) for witness in row.witnesses]
        line = element(
            "summary" if row.operands or row.left_out else "div",
            element("code", *parts, title=whole, style=f"--depth:{min(depth, 8)}"),
            element("output"),
            element("div", *(mark for mark, _ in marks), kind="strip"),
            *(words for _, words in marks),
            kind="row",
            data_row=self._numbers[row],
        )
        if line.tag == "div":
            return line
        rows = [self._row(operand, depth + 1, shown) for operand in row.operands]
        if row.left_out:
            rows.append(element("div", f"and {row.left_out} more, not shown", kind="more"))
        return element("details", line, *rows, open="" if unfolded else None)

    def _witness(self, row: FormulaRow, witness: Witness) -> tuple[Element, Element]:
        """Its mark on the strip, and its words."""
        start, end, holds = witness
        left, width = 100 * np.array([start, end - start]) / self._view.dense.times[-1]
        when = f"from {start:.4g} s to {end:.4g} s" if end > start else f"first at {start:.4g} s"
        when += ", at the nodes" * (row.flown is not None and row.flown is not row.judged)
        place = f"left:{left:.3f}%;width:{width:.3f}%"
        return (
            element("i", kind="stretch" if end > start else "instant", style=place),
            element("button", f"{str(holds).lower()} {when}", kind="witness", data_time=start),
        )

    def _strip(self, row: FormulaRow) -> Json:
        """The ends of the spans in which it is false and true, and its regions' traces."""
        inside = set(walk(row.formula))
        traces = [trace for region, trace in self._outlines.items() if region.comparisons & inside]
        spans = [np.reshape([s[:2] for s in part], (-1, 2)) for part in row.flown or row.judged]
        if sum(map(len, spans)) > _SPANS // len(self._numbers):
            return {"spans": None, "traces": traces}
        ends = spans if row.flown else [self._around(part) for part in spans]
        return {"spans": [part.ravel() for part in ends], "traces": traces}

    def _around(self, spans: Array) -> Array:
        """Spans from node to node, widened to the times that are nearest to those nodes."""
        times = self._view.nodes.times
        edges = np.r_[0, (times[1:] + times[:-1]) / 2, times[-1]]
        first, stop = (
            np.searchsorted(times, spans[:, 0]),
            np.searchsorted(times, spans[:, 1], "right"),
        )
        return np.column_stack([edges[first], edges[stop]])
