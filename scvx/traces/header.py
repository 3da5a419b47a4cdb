"""Where a table starts in a CSV file, what its delimiter is, and which column is which signal."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from dgmsr.errors import TraceError, suggest
from dgmsr.trace import Signals, keys_of, rows_of, signals
from scvx.cells import is_number, rows

_DELIMITERS = "\t;,|"
_WITH_UNIT = re.compile(r"(.*\S)\s*(?:\(([^()]+)\)|\[([^\[\]\d][^\[\]]*)\])")


@dataclass(frozen=True)
class Header:
    """One line of a file, taken as the names of its columns."""

    row: int
    """Counted from 1, as an editor or a spreadsheet does."""
    delimiter: str
    titles: tuple[str, ...]
    comment: str = ""
    """The mark that makes the line a comment, if it is one."""

    @property
    def names(self) -> list[str]:
        """The titles, with and without their units."""
        return list(self._places)

    @cached_property
    def _signals(self) -> Signals:
        return signals(self._places)

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        """The columns by title, and by title without a unit where no column is called just that."""
        whole: dict[str, list[int]] = {}
        bare: dict[str, list[int]] = {}
        for at, title in enumerate(map(_canonical, self.titles)):
            whole.setdefault(title, []).append(at)
            if match := _WITH_UNIT.fullmatch(title[:200]):
                bare.setdefault(match[1], []).append(at)
        return bare | whole

    def has(self, name: str) -> bool:
        return _canonical(self.rows(name)[0]) in self._signals

    def rows(self, name: str) -> list[str]:
        """The signals that make up a matrix, or else the one of this name."""
        return rows_of(name, self._signals) or [name]

    def columns(self, name: str) -> list[int]:
        """The column of each of a signal's elements, counted from 0."""
        if _canonical(name) not in self._signals:
            raise TraceError(self._lacking(name))
        places = [self._places[key] for key in keys_of(_canonical(name), self._signals)]
        for first, *others in places:
            if others:
                raise TraceError(f"columns {first + 1} and {others[0] + 1} are both '{name}'")
        return [place[0] for place in places]

    def unit(self, column: int, unless: str = "") -> str:
        """The unit in a column's title. There is none if `unless` is the whole title."""
        title = _canonical(self.titles[column])
        match = _WITH_UNIT.fullmatch(title[:200])
        return (match[2] or match[3]).strip() if match and title != _canonical(unless) else ""

    def _lacking(self, name: str) -> str:
        titles = [f"{title!r:.40}" for title in self.titles if title]
        listed = ", ".join(titles[:30]) + ", ..." * (len(titles) > 30)
        if name == "t":
            hint = " Intervals in seconds and the name t need one column called t or time,"
            hint += " or named with --time."
            hint += " T is another name." * self.has("T")
        else:
            hint = suggest(name, filter(str.isprintable, self._signals))
        return f"there is no column '{name}'.{hint} The columns are {listed}"


def find_header(lines: Sequence[str], wanted: Collection[str]) -> Header:
    """The line that names most of the `wanted` signals, and the last such before any numbers.

    Titles and comments above it may hold anything. Where no line names a wanted signal, it is the
    line above the first numbers, so that an error can list the columns.
    """
    best, score, closed = None, 0, False
    worth = {name: 1 if name == "t" else 2 for name in wanted}  # the time may have another title
    for row, line in enumerate(lines, 1):
        if best and _holds_samples(line, best, wanted):
            closed = True
            if score == sum(worth.values()):
                break
            continue
        for header in _readings(row, line):
            if header.comment and any(map(header.has, wanted)):
                header = _delimited_as_below(header, lines)
            count = sum(worth[name] for name in worth if header.has(name))
            later = best is not None and best.row < row and not closed and line.lstrip()[:1] != "#"
            if count > score or (count == score and later):
                best, score, closed = header, count, False
    return best if best and (closed or best.delimiter != " ") else _above_numbers(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(rows([line[: csv.field_size_limit()]], delimiter), [])]


def _readings(row: int, line: str) -> Iterator[Header]:
    """A line as a header, by each delimiter that it holds. One title alone may hold spaces."""
    # NumPy and ROS write the header as a comment.
    mark = re.match(r" *(#+|%|//) *(?=[^\s,;|])", line)
    text, comment = (line[mark.end() :], mark[1]) if mark else (line, "")
    if mark and not set(bare := text.rstrip(f" \n{_DELIMITERS}")) & set(_DELIMITERS):
        text = bare  # a spreadsheet pads a comment's row too
    for delimiter in [d for d in _DELIMITERS if d in text] or ["\0", " "]:
        yield Header(row, delimiter, tuple(_cells(text, delimiter)), comment)


def _delimited_as_below(header: Header, lines: Sequence[str]) -> Header:
    """A header in a comment is free text, and may have another delimiter than its table."""
    tabular = [(row, line) for row, line in enumerate(lines, 1) if line.strip()[:1] not in "#%/"]
    below = next((line for row, line in tabular if row > header.row), "")
    above = next((line for row, line in reversed(tabular) if row < header.row), "")
    titles = header.titles
    if header.delimiter == " ":  # `t (s) h (m)` is two titles
        titles = tuple(re.findall(r"\S+(?: [(\[]\S+[)\]])?", " ".join(titles)))

    def fit(delimiter: str) -> int:
        """How many numbers the first sample has, if it is as wide as the header."""
        cells = _cells(below.rstrip().rstrip(delimiter), delimiter)
        numeric = sum(is_number(cell) and not cell.endswith(",") for cell in cells)
        return numeric if len(cells) == len(titles) else 0

    delimiter = max([header.delimiter, *_DELIMITERS, " "], key=fit)
    earlier = _cells(above, delimiter)  # the real header, if this line is a remark under it
    remark = len(earlier) == len(titles) and all(cell and not is_number(cell) for cell in earlier)
    return (
        replace(header, delimiter=delimiter, titles=titles)
        if fit(delimiter) and not remark
        else header
    )


def _holds_samples(line: str, header: Header, wanted: Collection[str]) -> bool:
    cells = _cells(line, header.delimiter)
    if header.delimiter == " " and len(cells) != len(header.titles):
        return False
    return any(map(is_number, cells[: len(header.titles)])) and not any(
        reading.has(name) for reading in _readings(0, line) for name in wanted
    )


def _above_numbers(lines: Sequence[str]) -> Header:
    above: list[Header] = []
    for row, line in enumerate(lines, 1):
        for header in above:
            cells = _cells(line, header.delimiter)
            if len(cells) == len(header.titles) and any(map(is_number, cells)):
                return header
        if line.strip(f" \n{_DELIMITERS}"):
            above = [h for h in _readings(row, line) if not any(map(is_number, h.titles))]
    raise TraceError("expected a row that names the columns, and rows of numbers under it")


def _canonical(title: str) -> str:
    """Keyboards differ on how they encode µ and é, and exports leave invisible characters."""
    return unicodedata.normalize("NFKC", title).strip(" \ufeff\u200b")
