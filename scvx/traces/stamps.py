"""Dates and times of day, as seconds since the first."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

import numpy as np

from dgmsr.groups import Array
from scvx.cells import BadCell, is_missing

_DATE = re.compile(r"(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)(?![\d.])[-/_T, ]*(.*)")
_TIME = re.compile(r"(\d\d?)(:\d\d\S*?) *(?:([AP])M)?(?: *(UTC|Z|[-+]\d\d:?\d\d))?", re.IGNORECASE)
_BELOW_MICROSECONDS = re.compile(r"[.,]\d{6}(\d+)")
_ONE_FORM = "Write every time stamp in one form, such as 2024-05-17 14:03:59.25"


def is_stamp(cell: str) -> bool:
    """Whether a cell starts as a date, or is a time of day."""
    cell = cell.strip()
    return bool(_DATE.match(cell) or re.match(r"\d\d?:\d\d:\d\d", cell))


def elapsed(cells: Sequence[str]) -> Array:
    """Where a date's order is open, as in 01/02/2024, every order that fits must agree."""
    cells = [cell.strip() for cell in cells]
    if re.match(r"\d{4}-\d\d-\d\d", cells[0]):
        orders = ["iso"]
    elif not (date := _DATE.match(cells[0])) or len(date[1]) == 4:
        orders = ["ymd"]
    else:
        orders = ["dmy"] if date[2] == "." else ["dmy", "mdy", "ymd"]
    readings, faults = [], []
    for order in orders:
        try:
            readings.append(_elapsed(cells, partial(_stamp, order=order)))
        except BadCell as fault:
            faults.append(fault)
    if not readings:
        raise max(faults, key=lambda fault: fault.sample)
    if (differ := (np.array(readings) != readings[0]).any(axis=0)).any():
        sample = int(differ.argmax())
        advice = "The day or the month could come first. Write the year first, as in 2024-05-17"
        raise BadCell(sample, f"is {cells[sample]!r:.40}", advice)
    return readings[0]


def _elapsed(cells: Sequence[str], read: Callable[[str], datetime]) -> Array:
    seconds, finer = np.empty(len(cells)), np.zeros(len(cells))
    for sample, cell in enumerate(cells):
        try:
            stamp = read(cell)
            if not sample:
                start = stamp
            seconds[sample] = (stamp - start).total_seconds()
        except (ValueError, TypeError):
            if is_missing(cell):
                raise BadCell(sample, "is missing") from None
            raise BadCell(sample, f"is {cell!r:.40}", _ONE_FORM) from None
        if digits := _BELOW_MICROSECONDS.search(cell):  # `datetime` drops them
            finer[sample] = float(f"0.000000{digits[1]}")
    return np.asarray(seconds + (finer - finer[0]))


def _stamp(cell: str, order: str) -> datetime:
    """`order` is that of the year, month and day, or "iso" to try ISO 8601 first."""
    if order == "iso":
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            order = "ymd"
    day, rest = "2000-01-01", cell
    if date := _DATE.fullmatch(cell):
        parts, rest = dict(zip(order, date.group(1, 3, 4), strict=True)), date[5] or "0:00"
        day = f"{parts['y']:>04}".replace("00", "20", len(parts["y"]) == 2)
        day += f"-{parts['m']:>02}-{parts['d']:>02}"
    if not (time := _TIME.fullmatch(rest)):
        raise ValueError(cell)
    hour = int(time[1]) % 12 + 12 * (time[3] in "Pp") if time[3] else int(time[1])
    zone = (time[4] or "").upper().replace("UTC", "Z")
    return datetime.fromisoformat(f"{day} {hour:02}{time[2]}{zone}")
