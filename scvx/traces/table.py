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
from dgmsr.parser import SECONDS
from scvx import text
from scvx.errors import ProblemError
from scvx.traces import numbers
from scvx.traces.header import find_header, rows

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
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)\s*")


@dataclass(frozen=True, eq=False)
class Recording:
    source: str
    signals: Mapping[str, Array]
    """Each of shape (samples, size)."""
    times: Array | None
    """In seconds and increasing. None if the file has none that can be used."""
    rows: Sequence[int]
    """The file's row of each sample, counted from 1."""
    notes: tuple[str, ...]


def read_trace(
    path: str | os.PathLike[str], names: Collection[str], decimal: str | None = None
) -> Recording:
    """Reads the signals `names`, and the times if it can. `decimal` is "point" or "comma"."""
    source = os.fspath(path)
    table = _Table(source, _text(source, names), names, decimal)
    signals = {name: table.signal(name) for name in names if name != "t"}
    times = None
    try:
        if "t" in names or table.header.has("t"):
            times = table.times()
            signals["t"] = times[:, None]
    except ProblemError as error:
        if "t" in names:
            raise
        table.notes.append(f"The rows are taken in order, without their times: {error}.")
    return Recording(source, signals, times, table.rows, tuple(table.notes))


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
        self, source: str, content: str, names: Collection[str], decimal: str | None
    ) -> None:
        self.source, self.decimal = source, decimal
        self.notes: list[str] = []
        self.rows = array("i")
        try:
            self.header = find_header(list(islice(_lines(content), MAX_PREAMBLE)), names or ["t"])
        except TraceError as error:
            raise ProblemError(f"{source}: {error}") from None
        self._needed = {column for name in names for column in self._columns(name)}
        try:
            kept = self._needed | set(self.header.columns("t"))
        except TraceError:
            kept = self._needed
        # Cells are joined in batches, since a string object for each takes far more memory.
        self._batches: dict[int, list[str]] = {column: [] for column in kept}
        self._marks: set[str | None] = set()
        self._first: list[str] = []
        samples = self._samples(islice(_lines(content), self.header.row, None))
        while batch := list(islice(samples, _BATCH)):
            if len(self.rows) <= _BATCH:
                self._marks = {numbers.proven_mark(cell) for row in batch[:200] for cell in row}
            for column, batches in self._batches.items():
                batches.append("\0".join([row[column] for row in batch]))
        if not self.rows:
            raise self._fault(self.header.row, "there are no samples under this header")

    def signal(self, name: str) -> Array:
        columns = self._columns(name)
        for column in columns:
            title, unit = self.header.titles[column], self.header.unit(name, column)
            if unit.lower() in ("deg", "degree", "degrees", "°", "deg/s", "°/s"):
                raise self._fault(
                    self.header.row,
                    f"{title!r} is in degrees, and formulas are in radians. Convert the column, "
                    f"or write `{title}` in backticks to take its numbers as they are",
                )
            if unit:
                self.notes.append(f"The column '{title}' is read as it is, in {unit}.")
        return np.column_stack([self._numbers(column) for column in columns])

    def times(self) -> Array:
        column, *others = self._columns("t")
        unit = self.header.unit("t", column).lower() or "s"
        scale = 1.0 if unit in ("sec", "seconds") else SECONDS.get(unit)
        if others or scale is None:
            units = ", ".join(SECONDS)
            raise self._fault(self.header.row, f"the time must be one column, in one of {units}")
        times = self._numbers(column, stamps=True) * scale
        with np.errstate(invalid="ignore"):
            faults = np.flatnonzero(np.isinf(times) | np.append(False, np.diff(times) <= 0))
        if len(faults):
            sample = int(faults[0])
            advice = "Each time must be finite, and later than the one before"
            raise self._bad(column, numbers.BadCell(sample, f"is {times[sample]:.15g}", advice))
        return times

    def _columns(self, name: str) -> list[int]:
        try:
            return self.header.columns(name)
        except TraceError as error:
            raise self._fault(self.header.row, str(error)) from None

    def _numbers(self, column: int, stamps: bool = False) -> Array:
        joined = "\0".join(self._batches[column])
        cells = joined.split("\0")
        try:
            if stamps and numbers.is_stamp(cells[0]):
                return numbers.elapsed(cells)
            if self.decimal:
                return numbers.numbers(cells, numbers.MARKS[self.decimal])
            marked = "." in joined or "," in joined
            mark = numbers.column_mark(cells, self._usual) if marked else "."
            return numbers.numbers(cells, mark)
        except numbers.BadCell as cell:
            if cell.sample == 0 and not any(map(numbers.is_number, self._first)):
                cell.advice = "If this row holds units, delete it or start it with '# '"
            raise self._bad(column, cell) from None

    @property
    def _usual(self) -> str | None:
        """The decimal mark that the file's first rows prove, or else that its delimiter implies."""
        proven = self._marks - {None} or {"," if self.header.delimiter == ";" else "."}
        return next(iter(proven)) if len(proven) == 1 else None

    def _samples(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The rows that hold a sample, each as wide as the header. Notes their numbers."""
        header, width = self.header, len(self.header.titles)
        gap = 0
        for row, cells in self._numbered(lines):
            if not "".join(cells).strip():
                # Without a time column, an empty row may be a sample whose values are missing.
                whole = len(cells) >= width - (width == 1)
                if self._first and whole and not gap and not header.has("t"):
                    gap = row
            elif not (cells[0].startswith("#") and self._is_comment(cells)):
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
        """Whether a row that starts with # is a comment, and not `#N/A` or a label such as `#2`."""
        if len(cells) != len(self.header.titles) or cells[0][1:2] == " ":
            return True
        numeric = 0 in self._batches or any(map(numbers.is_number, self._first[:1]))
        return numeric and not _SPREADSHEET_ERROR.fullmatch(cells[0])

    def _fitted(self, row: int, cells: list[str]) -> list[str]:
        """A row may add empty cells or leave out remarks. Any other width may shift columns."""
        width = len(self.header.titles)
        if "".join(cells[width:]).strip():
            advice = ". Quote a cell that holds the delimiter, such as a decimal comma"
        elif len(cells) > max(self._needed, default=0) and (
            any(map(numbers.is_number, self._first[len(cells) :])) or self.header.delimiter == " "
        ):
            advice = ""
        else:
            return (cells + [""] * width)[:width]
        raise self._fault(row, f"it has {len(cells)} cells, and the header {width}{advice}")

    def _bad(self, column: int, cell: numbers.BadCell) -> ProblemError:
        return ProblemError(
            f"{self.source}, row {self.rows[cell.sample]}, column {column + 1}: "
            f"{self.header.titles[column]} {cell.complaint} at sample {cell.sample}"
            + (f". {cell.advice}" if cell.advice else "")
        )

    def _fault(self, row: int, message: str) -> ProblemError:
        return ProblemError(f"{self.source}, row {row}: {message}")
