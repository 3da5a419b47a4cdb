"""Tables, and the text of their cells."""

from collections.abc import Iterable, Sequence


def table(rows: Iterable[Sequence[str]], markdown: bool = False) -> list[str]:
    """The lines of a table: in aligned columns, or in Markdown with the first row as header."""
    cells = [[printable(cell) for cell in row] for row in rows]
    if markdown:
        cells.insert(1, ["---"] * len(cells[0]))
        return [f"| {' | '.join(row)} |" for row in cells]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot move the cursor or forge a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def met(satisfied: bool) -> str:
    return "met" if satisfied else "UNMET"
