"""A table from a CSV file, in either of two layouts.

In a *list*, each row has a point's coordinates and then its value. In a *grid*, the first column
is one axis, and the first row, after a corner that is no number, is the other. Columns are taken
in their order, but for the values, which may stand elsewhere under the table's name.
"""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import multimode

import numpy as np

from dgmsr.table import MAX_AXES
from scvx import text
from scvx.cells import BadCell, column_mark, is_number, numbers, proven_mark, rows
from scvx.errors import ProblemError
from scvx.mission.mission import Array

MAX_BYTES = 10_000_000
_COMMENT = re.compile(r'\s*"?(#(?![A-Z#])|%|//|```)')
"""Not a spreadsheet's error, such as #N/A."""
_DEGREES = re.compile(r"[(\[]\s*(deg|degrees?|°)(/s)?\s*[)\]]", re.IGNORECASE)
_UNIT = re.compile(r"\s[(\[][^()\[\]]*[)\]]|\([^()]*\)|\[[^\d\[\]][^\[\]]*\]")
"""In brackets after a title, but not the index of `r[0]`."""

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def read_table(
    path: Path, name: str = "", calls: Sequence[Sequence[str]] = ()
) -> tuple[list[Array], Array]:
    """The axes, sorted, and the values. `calls` has the arguments with which `name` is called."""
    data = text.read_bytes(path, MAX_BYTES)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ProblemError(f"{path}: this is a workbook or an archive. Save the sheet as CSV")
    lines = text.decode(data, str(path), "cp1252").split("\n")
    delimiter, table = _numeric_rows(path, lines)
    for row in range(table[0][0], 0, -1)[:2]:
        if _DEGREES.search(lines[row - 1]):
            raise ProblemError(
                f"{path}, row {row}: a column is in degrees, and formulas are in radians. Convert "
                "it, or take the unit out of its title and call the table with `angle / 1 deg`"
            )
    places, corner = [row for row, _ in table], table[0][1][0]
    width = max(multimode(len(cells) for _, cells in table))
    headers = _headers(lines[: places[0] - 1], delimiter, width)
    # Under a title for each column, an empty first cell is a gap and no corner.
    grid = width > 2 and not is_number(corner) and not (headers and _is_gap(corner))
    if grid:
        headers, table[0][1][0] = [(places[0], re.split(r"[\\/]", _UNIT.sub("", corner)))], "0"
    for row, cells in table:
        if len(cells) > width:
            raise ProblemError(f"{path}, row {row}: it has {len(cells)} cells, others {width}")
        cells += [""] * (width - len(cells))
    found = _numbers(path, table, delimiter)
    if grid:
        first, second = np.meshgrid(found[1:, 0], found[0, 1:], indexing="ij")
        found = np.column_stack([first.ravel(), second.ravel(), found[1:, 1:].ravel()])
        places = np.repeat(places[1:], width - 1).tolist()
    elif width > MAX_AXES + 1:
        raise ProblemError(
            f"{path}: there are {width} columns. Give one for each of up to {MAX_AXES} axes and "
            "one of values, or a grid whose first cell is empty or a word"
        )
    elif calls and width <= len(shortest := min(calls, key=len)):
        raise ProblemError(
            f"{path}: {name}({', '.join(shortest)}) needs a column for each argument and one of "
            f"values, but only {width} hold numbers"
        )
    if headers:
        known = {_word(word) for call in ([name], *calls) for word in call}
        row, titles = max(headers[::-1], key=lambda header: len(known & {*map(_word, header[1])}))
        place, titles = f"{path}, row {row}", list(map(_word, titles))
        if not grid and _word(name) in titles[:-1] and titles[-1] != _word(name):
            at = titles.index(_word(name))
            if len(known & {*titles}) < 2:  # One word could be a remark's.
                raise ProblemError(
                    f"{place}: column {at + 1} is titled {name}. Put the values last"
                )
            order = [*range(at), *range(at + 1, width), at]
            found, titles = found[:, order], [titles[column] for column in order]
        _check_order(place, titles, name, calls)
    return _on_a_grid(path, found, places)


def _headers(above: list[str], delimiter: str, width: int) -> list[Row]:
    """Those of the last two rows `above` the numbers that have a word for each column.

    One may hold the units, or be a comment, as NumPy writes it.
    """
    filled = [(row, line) for row, line in enumerate(above, 1) if line.strip(" \t\r,;|")]
    filled = [(row, line[: csv.field_size_limit()]) for row, line in filled[-2:]]
    split = ((row, _cells(_UNIT.sub("", line.lstrip("#%/ ")), delimiter)) for row, line in filled)
    return [
        (row, titles)
        for row, titles in split
        if len(titles) == width and titles[0] and not any(map(is_number, titles))
    ]


def _word(title: str) -> str:
    """A title or a name, to compare. Case counts in one letter only, as in t and T."""
    word = title.strip().replace(" ", "_")
    return word.casefold() if len(word) > 1 else word


def _check_order(place: str, titles: list[str], name: str, calls: Sequence[Sequence[str]]) -> None:
    """Refuses titles that name a call's arguments in another order, unless another call agrees."""
    swapped = []
    for call in calls:
        words = [_word(argument) for argument in call]
        named = [at for at, word in enumerate(words) if word and word in titles]
        wrong = [at for at in named if titles[at : at + 1] != [words[at]]]
        if named and not wrong:
            return
        swapped += [(call, at) for at in wrong]
    for call, at in swapped[:1]:
        raise ProblemError(
            f"{place}: the titles are in the order {', '.join(titles)}, but {call[at]} is argument "
            f"{at + 1} of {name}({', '.join(call)}). Put the axes in the order of the arguments, "
            "and the values last"
        )


def _numeric_rows(path: Path, lines: list[str]) -> tuple[str, list[Row]]:
    """The delimiter, and the rows from the first with numbers on, without blanks and comments."""
    kept = [(row, line) for row, line in enumerate(lines, 1) if not _COMMENT.match(line)]
    try:
        for at, (_, line) in enumerate(kept):
            for delimiter in (next((mark for mark in "\t;|," if mark in line), " "), " "):
                if _starts(_cells(line, delimiter), delimiter):
                    split = [(row, _cells(line, delimiter)) for row, line in kept]
                    above, table = ([r for r in part if r[1]] for part in (split[:at], split[at:]))
                    while above and _is_faulty(above, len(table[0][1])):
                        table.insert(0, above.pop())
                    return delimiter, table
    except csv.Error as error:
        raise ProblemError(f"{path}: {error}") from None
    raise ProblemError(f"{path}: expected rows of numbers, in two or more columns")


def _starts(cells: list[str], delimiter: str) -> bool:
    """Whether a row is the table's first, though one of its cells may be at fault."""
    found = list(map(is_number, cells))
    if len(cells) < 2 or delimiter == " ":
        return len(cells) > 1 and all(found[1:]) and sum(found) > 1
    # A word and one number is a remark, such as `version,2`.
    return found[0] or sum(found) > 1 or (found[1] and _is_gap(cells[0]))


def _is_faulty(above: list[Row], width: int) -> bool:
    """Whether the last row `above` the first sound one is the table's too, and no title."""
    cells = above[-1][1]
    if not any(map(is_number, cells)):
        return False
    titled = len(above) > 1 and len(above[-2][1]) == width and not any(map(is_number, above[-2][1]))
    return titled or all(is_number(cell) or _is_gap(cell) for cell in cells)


def _is_gap(cell: str) -> bool:
    return cell.lower() in ("", "nan", "na", "n/a", "#n/a")


def _cells(line: str, delimiter: str) -> list[str]:
    cells = [cell.strip() for cell in next(rows([line], delimiter), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers(path: Path, table: list[Row], delimiter: str) -> Array:
    columns = list(zip(*(cells for _, cells in table), strict=True))
    proven = {proven_mark(cell) for column in columns for cell in column} - {None}
    marks = proven or {"," if delimiter == ";" else "."}
    usual, found = next(iter(marks)) if len(marks) == 1 else None, []
    for at, column in enumerate(columns):
        try:
            found.append(numbers(column, column_mark(column, usual)))
            for sample in np.flatnonzero(np.isinf(found[-1]))[:1]:
                raise BadCell(int(sample), "is infinite")
        except BadCell as cell:
            advice = cell.advice.partition(": give --")[0]
            raise ProblemError(
                f"{path}, row {table[cell.sample][0]}, column {at + 1}: the cell {cell.complaint}"
                + (f". {advice}" if advice else "")
            ) from None
    return np.column_stack(found)


def _on_a_grid(path: Path, points: Array, places: list[int]) -> tuple[list[Array], Array]:
    """`points` has a row of coordinates and a value for each of the file's rows `places`."""
    axes = [np.unique(column) for column in points.T[:-1]]
    values: dict[tuple[float, ...], float] = {}
    for place, (*point, value) in zip(places, points.tolist(), strict=True):
        if values.setdefault(tuple(point), value) != value:
            raise ProblemError(f"{path}, row {place}: the point {point} has a second value")
    shape = tuple(map(len, axes))
    if len(values) < math.prod(shape):
        raise ProblemError(
            f"{path}: the last column holds the values and the others the axes, whose "
            f"{' x '.join(map(str, shape))} points each need a row. There are {len(values)}"
        )
    return axes, np.reshape([values[point] for point in sorted(values)], shape)
