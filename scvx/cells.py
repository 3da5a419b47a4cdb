"""The cells of a CSV file, as numbers however a spreadsheet or a locale spells them."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dgmsr.groups import Array

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_SIGNS = str.maketrans("−–", "--")
_WORDS = {"true": "1", "false": "0"}
_MISSING = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_NUMBER = re.compile(r"[-+−–]?(\d[\d.,'’\s]*|[.,]\d+)([eE][-+−]?\d+)?|[-+]?inf|true|false", re.I)
_EITHER = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
"""A number such as 1,250, whose mark may be a decimal point or a thousands separator."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?=$|[.,]\d*$)")


class BadCell(Exception):
    """Completes the sentence "x ... at sample 3", and may add advice."""

    def __init__(self, sample: int, complaint: str, advice: str = "") -> None:
        self.sample, self.complaint, self.advice = sample, complaint, advice


def rows(lines: Iterable[str], delimiter: str) -> Any:
    """A `csv.reader`. The delimiter " " stands for any run of spaces."""
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def proven_mark(cell: str) -> str | None:
    """The decimal mark that a cell can only be read with, if there is one."""
    cell = cell.strip()
    last = max(",.", key=cell.rfind)
    if last not in cell or _EITHER.fullmatch(cell) or not is_number(cell):
        return None
    if cell.count(last) == 1:
        return last
    return _OTHER[last] if _GROUPED.fullmatch(cell) else None


def column_mark(cells: Sequence[str], usual: str | None) -> str:
    """A column's decimal mark. `usual` is the one that the rest of its file suggests.

    A mark is taken for a thousands separator only where the column itself proves it.
    """
    if proven := next(filter(None, map(proven_mark, cells)), None):
        return proven
    for sample, cell in enumerate(cells):
        if _EITHER.fullmatch(cell.strip()) and (usual is None or usual not in cell):
            advice = "That mark could be a decimal one or a thousands separator: give --decimal"
            raise BadCell(sample, f"is '{cell.strip()}'", f"{advice} point or --decimal comma")
    return usual or "."


def numbers(cells: Sequence[str], mark: str) -> Array:
    """Raises BadCell at the first gap, NaN or word."""
    values = np.empty(len(cells))
    for sample, cell in enumerate(cells):
        try:
            values[sample] = value = float(cell if mark == "." else plain(cell, mark))
        except ValueError:
            values[sample] = value = _unusual(cell, mark, sample)
        if value != value:
            raise BadCell(sample, "is missing")
    return values


def plain(cell: str, mark: str) -> str:
    """The cell without its thousands marks, and with a point for its decimal mark."""
    cell = unicodedata.normalize("NFKC", cell).strip().translate(_SIGNS)
    if (grouped := _GROUPED.match(cell)) and grouped[1] != mark:
        cell = grouped[0].replace(grouped[1], "") + cell[grouped.end() :]
    if _OTHER[mark] in cell:
        raise ValueError(cell)
    return cell.replace(mark, ".")


def _unusual(cell: str, mark: str, sample: int) -> float:
    word = cell.strip().lower()
    if word in _MISSING:
        return np.nan
    try:
        return float(_WORDS.get(word) or plain(cell, mark))
    except ValueError:
        mixed = proven_mark(cell) == _OTHER[mark]
        advice = f"The column's decimal mark is '{mark}'" if mixed else "That is not a number"
        raise BadCell(sample, f"is {cell.strip()!r:.40}", advice) from None
