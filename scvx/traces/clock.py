"""Which column of a log holds the time, and in what unit.

A wrong unit gives a wrong verdict with no sign of it. So the unit comes from the user, the title,
the program that wrote the file, or stamps that can only count from 1970, and else it is asked for.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePath

import numpy as np

from dgmsr.errors import TraceError
from dgmsr.groups import Array
from dgmsr.parser import SECONDS
from dgmsr.trace import LATEST_TIME
from scvx.cells import BadCell, plain
from scvx.traces.header import Header

EPOCH = (6e8, 4.2e9)
"""Seconds since 1970 at which a log can have been made: from 1989 to 2103."""
LONG_STEP = 1000
"""Seconds between samples. A unit that implies as many is more likely wrong than right."""

_WORDS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_SPELLINGS = {
    spelling: unit
    for unit, word in _WORDS.items()
    for spelling in (unit, f"{unit}ec", f"{unit}ecs", word, word[:-1], word[:-4])
} | {"μs": "us", "millis": "ms", "micros": "us", "nanos": "ns", "min": "min", "h": "h"}
_STEM = r"t|time|time[ _]?stamp|time_boot|time_unix"
_SUFFIXED = re.compile(rf"(?:{_STEM})(?:[ _]|(?<=time))([a-zμ]+)", re.IGNORECASE)
_OTHER_CLOCKS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"%time|rosbagTimestamp|__time",  # from ROS bags, the last by PlotJuggler
        r"time[ _]?stamp",
        r"(.*header[./_])?stamp([./_]secs?)?",
        r"date[ _]?time",
    )
)
_PX4_FILE = re.compile(r".+_(vehicle|sensor|actuator|estimator|battery)_[a-z_]+_\d\.csv")
_ASK = "Give its unit with --time-unit s, ms, us or ns"


@dataclass(frozen=True)
class TimeChoice:
    """As `--time` and `--time-unit` give them."""

    column: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class TimeColumn:
    """A file's time column."""

    header: Header
    name: str
    columns: tuple[int, ...]
    """One, or ROS's pair of seconds and nanoseconds."""
    choice: TimeChoice

    @property
    def title(self) -> str:
        return self.header.titles[self.columns[0]]

    @property
    def guessed(self) -> bool:
        """Whether it is neither called t or time, nor named by the user."""
        return self.name != "t" and self.choice.column is None

    def seconds(
        self, values: Array, cells: Sequence[str], mark: str, file: str
    ) -> tuple[Array, str]:
        """The times of a column of finite numbers, and what was assumed about them, if anything."""
        unit, reason = self._unit(values, PurePath(file).name)
        scale = SECONDS[unit]
        if restart := abs(float(values[0])) * scale >= (EPOCH[0] if scale < 1 else LATEST_TIME):
            # A float has 16 digits, and nanoseconds since 1970 have 19.
            first = _exact(cells[0], mark)
            values = np.array([float(_exact(cell, mark) - first) for cell in cells])
        note = ""
        if reason:
            note = f"The times in '{self.title}' are taken as {_WORDS.get(unit, unit)}, {reason}"
            note += ", and counted from the first" * restart + ". --time-unit overrides that."
        return values * scale if scale >= 1 else values / round(1 / scale), note

    def _unit(self, values: Array, file: str) -> tuple[str, str]:
        """The unit, and the reason for it if the user should hear that."""
        titles, name = self.header.titles, self.title.lower()
        if self.choice.unit:
            return self.choice.unit, ""
        if written := self.header.unit(self.columns[0]):
            if written.lower() not in _SPELLINGS:
                raise TraceError(f"the time must be in one of {', '.join(SECONDS)}, not {written}")
            return _SPELLINGS[written.lower()], "as the title says" * self.guessed
        if unit := _suffix(self.title):
            return unit, "as the title says" * self.guessed
        whole = not (values % 1).any()
        marked = self.header.comment == "%" or name == "%time"
        if whole and marked and any(t.startswith("field") for t in titles):
            return "ns", "as ROS exports them"
        step = np.median(np.diff(values)) if len(values) > 1 else 0
        plain = name in ("t", "time", "__time")
        px4 = name == "timestamp" and ("timestamp_sample" in titles or _PX4_FILE.fullmatch(file))
        if whole and px4:
            return "us", "as PX4 logs them"
        for unit in _WORDS:
            if EPOCH[0] <= values[0] * SECONDS[unit] <= EPOCH[1]:
                if unit == "s" and plain and not whole:
                    return unit, ""
                # Time since boot reaches the same numbers in a finer unit.
                if not whole or step * SECONDS[unit] < LONG_STEP or (plain and unit == "s"):
                    return unit, "since they look like time since 1970"
        if np.abs(values).max() >= LATEST_TIME or (whole and "stamp" in name):
            hint = " (PX4 logs in us)" * (name == "timestamp")
            raise TraceError(f"'{self.title}' does not show what it counts. {_ASK}{hint}")
        return "s", "since nothing says otherwise" * self.guessed


def find_clock(header: Header, choice: TimeChoice) -> TimeColumn | None:
    """The column that the user names, or `t` or `time`, or else one that loggers use."""
    if choice.column is not None:
        name = choice.column
        if not header.has(name):  # `%time` is the title `time` on a line that is a comment
            name = bare if header.has(bare := name.lstrip("%# ")) else name
    elif header.has("t"):
        name = "t"
    else:
        known = [name for name in header.names if _suffix(name)]
        known += [name for kind in _OTHER_CLOCKS for name in header.names if kind.fullmatch(name)]
        if not known:
            return None
        name = known[0]
    columns = header.columns(name)
    if len(columns) > 1:
        raise TraceError("the time must be one column")
    if pair := re.fullmatch(r"(|.*[./_])sec(s?)", name):
        others = (f"{pair[1]}{word}{pair[2]}" for word in ("nanosec", "nsec"))
        columns += [header.columns(other)[0] for other in others if header.has(other)][:1]
    return TimeColumn(header, name, tuple(columns), choice)


def check_order(times: Array, cells: Sequence[str]) -> None:
    """A stamp may repeat, as from a coarse clock. One that never changes has lost its digits."""
    if len(falls := np.flatnonzero(~(np.diff(times) >= 0))):
        sample, advice = int(falls[0]) + 1, "No time may be earlier than the one before"
    elif len(times) > 1 and times[0] == times[-1]:
        sample, advice = len(times) - 1, "The time must increase, and is the same in every row"
    else:
        return
    raise BadCell(sample, f"is {cells[sample].strip():.40}", advice)


def _suffix(title: str) -> str | None:
    """The unit in a title such as `time_ms` or `TimeUS`."""
    match = _SUFFIXED.fullmatch(title)
    unit = _SPELLINGS.get(match[1].lower()) if match else None
    return unit if unit in _WORDS and title.lower() != "times" else None


def _exact(cell: str, mark: str) -> int | Decimal:
    return int(cell) if cell.isdecimal() else Decimal(plain(cell, mark))
