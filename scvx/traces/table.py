"""A CSV file to the signals that a formula reads. Other columns may hold anything."""

import csv
import os
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from dgmsr.errors import TraceError
from dgmsr.groups import Array
from scvx import text
from scvx.cells import MARKS, BadCell, column_mark, is_number, numbers, proven_mark, rows
from scvx.errors import ProblemError
from scvx.traces import stamps
from scvx.traces.clock import TimeChoice, TimeColumn, check_order, find_clock
from scvx.traces.header import find_header

MAX_BYTES = 10**9
MAX_PREAMBLE = 1000
"""Lines in which the header is looked for."""

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "cp437", "mac_roman"),
    *("cp932", "gbk", "cp949", "cp950"),
)
_END = "\x1a"
"""Added as a last line. It ends up inside a cell if a quote is never closed."""
_BATCH = 20_000
_NO_CHOICE = TimeChoice()
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)\s*")


@dataclass(frozen=True, eq=False)
class Recording:
    source: str
    signals: Mapping[str, Array]
    """Each of shape (samples, size)."""
    times: Array | None
    """In seconds, and never falling. None if the file has none that can be used."""
    rows: Sequence[int]
    """The file's row of each sample, counted from 1."""
    notes: tuple[str, ...]
    has_clock: bool
    """Whether the file has a time column, usable or not."""


def read_trace(
    path: str | os.PathLike[str],
    names: Collection[str],
    decimal: str | None = None,
    time: TimeChoice = _NO_CHOICE,
) -> Recording:
    """Reads the signals `names`, and the times if it can. `decimal` is "point" or "comma"."""
    source, needed = os.fspath(path), "t" in names or time != _NO_CHOICE
    names = [name for name in names if name != "t"]
    titles = [*names, time.column] if time.column else names
    table = _Table(source, _text(source, titles), names, decimal, time, needed)
    signals = {name: table.signal(name) for name in table.names}
    times = None
    try:
        if clock := table.clock():
            times = table.times(clock)
            signals["t"] = times[:, None]
    except ProblemError as error:
        if needed:
            raise
        table.notes.append(f"The rows are taken in order, without their times: {error}.")
    return Recording(source, signals, times, table.rows, tuple(table.notes), table.has_clock)


def _text(source: str, names: Collection[str]) -> str:
    data = text.read_bytes(source, MAX_BYTES)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ProblemError(f"{source}: this is a workbook or an archive. Save the sheet as CSV")
    # Code pages agree on digits, so take the one in which the formula's names are found.
    head = data[:1_000_000]
    page = max(
        _CODE_PAGES,
        key=lambda page: sum(name.encode(page, "namereplace") in head for name in names),
    )
    return text.decode(data, source, page)


def _lines(content: str) -> Iterator[str]:
    """Unlike `splitlines`, this holds one line at a time, and breaks at line feeds alone."""
    return (match[0] for match in re.finditer(r".*\n|.+", content))


class _Table:
    """The cells of the columns that are needed, still as text."""

    def __init__(
        self,
        source: str,
        content: str,
        names: Collection[str],
        decimal: str | None,
        time: TimeChoice,
        needs_times: bool,
    ) -> None:
        self.source, self.decimal, self._time = source, decimal, time
        self.notes: list[str] = []
        self.rows = array("i")
        wanted = [*names, (time.column or "t").lstrip("%# ")] if needs_times or not names else names
        try:
            self.header = find_header(list(islice(_lines(content), MAX_PREAMBLE)), wanted)
        except TraceError as error:
            raise ProblemError(f"{source}: {error}") from None
        self.names = [row for name in names for row in self.header.rows(name)]
        self._needed = {column for name in self.names for column in self._columns(name)}
        kept, self.has_clock = set(self._needed), True
        try:
            if clock := self.clock():
                kept.update(clock.columns)
            elif needs_times:
                self._columns("t")  # raises the error that lists the columns
            self.has_clock = clock is not None
        except ProblemError:
            if needs_times:
                raise
        if needs_times:
            self._needed = kept
        # Cells are joined in batches, since a string object for each takes far more memory.
        self._batches: dict[int, list[str]] = {column: [] for column in kept}
        self._marks: set[str | None] = set()
        self._first: list[str] = []
        samples = self._samples(islice(_lines(content), self.header.row, None))
        while batch := list(islice(samples, _BATCH)):
            if len(self.rows) <= _BATCH:
                self._marks = {proven_mark(cell) for row in batch[:200] for cell in row}
            for column, batches in self._batches.items():
                batches.append("\0".join([row[column] for row in batch]))
        if not self.rows:
            raise self._fault(self.header.row, "there are no samples under this header")

    def signal(self, name: str) -> Array:
        columns = self._columns(name)
        for column in columns:
            title, unit = self.header.titles[column], self.header.unit(column, unless=name)
            if unit.lower() in ("deg", "degree", "degrees", "°", "deg/s", "°/s"):
                raise self._fault(
                    self.header.row,
                    f"{title!r} is in degrees, and formulas are in radians. Convert the column, "
                    f"or write `{title}` in backticks to take its numbers as they are",
                )
            if unit:
                self.notes.append(f"The column '{title}' is read as it is, in {unit}.")
        return np.column_stack([self._numbers(column) for column in columns])

    def clock(self) -> TimeColumn | None:
        try:
            return find_clock(self.header, self._time)
        except TraceError as error:
            raise self._fault(self.header.row, str(error)) from None

    def times(self, clock: TimeColumn) -> Array:
        column, cells = clock.columns[0], self._cells(clock.columns[0])
        note = f"The times are taken from '{clock.title}'." * clock.guessed
        try:
            if stamps.is_stamp(cells[0]):
                times = stamps.elapsed(cells)
            elif np.isinf(values := self._numbers(column, cells)).any():
                raise BadCell(int(np.isinf(values).argmax()), "is infinite")
            elif len(clock.columns) == 2:
                nanoseconds = self._numbers(clock.columns[1])
                times = (values - values[0]) + (nanoseconds - nanoseconds[0]) / 1e9
            else:
                times, note = clock.seconds(values, cells, self._mark(column, cells), self.source)
            check_order(times, cells)
        except BadCell as cell:
            raise self._bad(column, cell) from None
        except TraceError as error:
            raise self._fault(self.header.row, str(error)) from None
        self.notes += [note] * bool(note)
        return times

    def _columns(self, name: str) -> list[int]:
        try:
            return self.header.columns(name)
        except TraceError as error:
            raise self._fault(self.header.row, str(error)) from None

    def _cells(self, column: int) -> list[str]:
        return "\0".join(self._batches[column]).split("\0")

    def _mark(self, column: int, cells: Sequence[str]) -> str:
        if self.decimal:
            return MARKS[self.decimal]
        marked = any("." in batch or "," in batch for batch in self._batches[column])
        return column_mark(cells, self._usual) if marked else "."

    def _numbers(self, column: int, cells: Sequence[str] = ()) -> Array:
        cells = cells or self._cells(column)
        try:
            return numbers(cells, self._mark(column, cells))
        except BadCell as cell:
            if cell.sample == 0 and not any(map(is_number, self._first)):
                cell.advice = "If this row holds units, delete it or start it with '# '"
            raise self._bad(column, cell) from None

    @property
    def _usual(self) -> str | None:
        """The decimal mark that the file's first rows prove, or else that its delimiter implies."""
        proven = self._marks - {None} or {"," if self.header.delimiter == ";" else "."}
        return next(iter(proven)) if len(proven) == 1 else None

    def _samples(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The rows that hold a sample, each as wide as the header. Notes their numbers."""
        width, gap = len(self.header.titles), 0
        for row, cells in self._numbered(lines):
            if not "".join(cells).strip():
                # Without a time column, an empty row may be a sample whose values are missing.
                whole = len(cells) >= width - (width == 1)
                if self._first and whole and not gap and not self.has_clock:
                    gap = row
            elif not (cells[0].startswith(("#", "```")) and self._is_comment(cells)):
                if gap:
                    self.rows.append(gap)
                    yield [""] * width
                if len(cells) != width:
                    cells = self._fitted(row, cells)
                self._first, gap = self._first or cells, 0
                self.rows.append(row)
                yield cells

    def _numbered(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row's cells, and the line at which it starts: a quoted cell may span several."""
        reader, row = rows(chain(lines, [_END]), self.header.delimiter), self.header.row + 1
        with suppress(csv.Error):
            for cells in reader:
                if cells == [_END]:
                    return
                if cells and _END in cells[-1]:
                    break
                yield row, cells
                row = self.header.row + reader.line_num + 1
        raise self._fault(row, "a quote is never closed, or a cell is far too long")

    def _is_comment(self, cells: list[str]) -> bool:
        """Whether a row is a comment or Markdown's fence, and not `#N/A` or a label like `#2`."""
        if cells[0].startswith("```"):
            return "".join(cells).strip() == "```"
        if len(cells) != len(self.header.titles) or cells[0][1:2] == " ":
            return True
        numeric = 0 in self._batches or any(map(is_number, self._first[:1]))
        return numeric and not _SPREADSHEET_ERROR.fullmatch(cells[0])

    def _fitted(self, row: int, cells: list[str]) -> list[str]:
        """A row may add empty cells or leave out remarks. Any other width may shift columns."""
        width = len(self.header.titles)
        if "".join(cells[width:]).strip():
            advice = ". Quote a cell that holds the delimiter, such as a decimal comma"
        elif len(cells) > max(self._needed, default=0) and (
            any(map(is_number, self._first[len(cells) :])) or self.header.delimiter == " "
        ):
            advice = ""
        else:
            return (cells + [""] * width)[:width]
        raise self._fault(row, f"it has {len(cells)} cells, and the header {width}{advice}")

    def _bad(self, column: int, cell: BadCell) -> ProblemError:
        return ProblemError(
            f"{self.source}, row {self.rows[cell.sample]}, column {column + 1}: "
            f"{self.header.titles[column]} {cell.complaint} at sample {cell.sample}"
            + (f". {cell.advice}" if cell.advice else "")
        )

    def _fault(self, row: int, message: str) -> ProblemError:
        return ProblemError(f"{self.source}, row {row}: {message}")
