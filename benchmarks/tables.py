"""Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def row(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(map(row, [header, ["---"] * len(header), *rows]))


MEASURES = table(("measure", "result", "from"), [])
"""The head of a table whose rows come from `measured`."""


def measured(what: str, value: float, basis: str) -> str:
    return row((what, f"{value:,.0f}" if value >= 100 else f"{value:.3g}", basis))
