"""A formula applied to a user's trace: a dict of arrays or a data frame."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from dgmsr.errors import LimitError, TraceError, suggest
from dgmsr.expression import Constant, Expression, Index, Matrix, Name, Vector, names, substitute
from dgmsr.formula import Comparison, Explanation, Formula, Reference, Trace
from dgmsr.measures import Measure
from dgmsr.monitor import Monitor
from dgmsr.node import Node, walk
from dgmsr.numeric import Array, Evaluator
from dgmsr.spans import lone_samples

Signals: TypeAlias = dict[str, dict[int | None, list[str]]]

MAX_SAMPLES = 200_000_000
"""Samples times terms. Each takes 8 bytes for exact robustness, and a few times that for more."""

LATEST_TIME = 1e11
"""Seconds: 3,000 years. Larger times are in a finer unit, as a logger's stamps since 1970 are."""

_ELEMENT = re.compile(r"(.+?)\s*\[\s*([0-9]{1,9})\s*\]")
_REMEMBERED = 10_000  # steps; an optimizer asks about the same short grid again and again


def signals(keys: Iterable[Any]) -> Signals:
    """The keys that make up each signal, by element: `r[0]` and `r[1]` are the vector `r`.

    The element of a whole signal is None. Without a `t`, a `time` in any case stands for it.
    """
    found: Signals = {}
    for key in keys:
        if isinstance(key, str):
            found.setdefault(key, {}).setdefault(None, []).append(key)
            if match := _ELEMENT.fullmatch(key):
                found.setdefault(match[1], {}).setdefault(int(match[2]), []).append(key)
    clocks = [name for name in found if name.lower() == "time"]
    if "t" not in found and len(clocks) == 1:
        found["t"] = found[clocks[0]]
    return found


def rows_of(name: str, found: Collection[str]) -> list[str]:
    """The signals `p[0]`, `p[1]`, ... that keys such as `p[0][1]` make, if `p` is such a matrix."""
    rows = (f"{name}[{row}]" for row in itertools.count())
    return [] if name in found else list(itertools.takewhile(found.__contains__, rows))


def with_matrices(formula: Formula, found: Collection[str]) -> Formula:
    """The formula in the rows of each such matrix."""
    counts = {name: len(rows_of(name, found)) for name in _needs(formula)[0]}
    matrices = {name: Matrix.named(name, count) for name, count in counts.items() if count}
    return substitute(formula, matrices) if matrices else formula


def keys_of(name: str, found: Signals) -> list[str]:
    """The keys of one of `signals`, in order."""
    if name not in found:
        hint = suggest(name, found)
        if name == "t":
            hint = " Intervals in seconds and the name t need the times, called t or time."
        raise TraceError(f"the trace has no signal '{name}'.{hint}")
    parts = found[name]
    if None in parts and len(parts) > 1:
        raise TraceError(f"the trace has both '{name}' and elements '{name}[...]'")
    if None not in parts and (missing := set(range(len(parts))) - parts.keys()):
        raise TraceError(f"the trace has no '{name}[{min(missing)}]': elements count from 0")
    if repeated := [keys[0] for keys in parts.values() if len(keys) > 1]:
        raise TraceError(f"the trace has '{repeated[0]}' twice")
    return parts[None] if None in parts else [parts[at][0] for at in range(len(parts))]


class Undefined(TraceError):
    """A comparison has no value, as with the root of a negative number."""

    step = 0


class Reading:
    """The monitor of a formula on a trace's grid, and the margins of its leaves there."""

    def __init__(
        self, formula: Formula, trace: Trace, until: str | None = None, end: str = "error"
    ) -> None:
        if not hasattr(trace, "keys"):
            raise TypeError(f"a trace is a dict of arrays or a data frame, not {type(trace)}")
        found = signals(trace.keys())
        formula = with_matrices(formula, found)
        self._formula, self._trace = formula, trace
        used, alone, timed = _needs(formula)
        self._keys = {name: keys_of(name, found) for name in used}
        self._columns = {
            key: _column(trace, key, element=key != name)
            for name, keys in self._keys.items()
            for key in keys
        }
        steps = _steps(trace, self._columns)
        self._values = {
            name: np.hstack([_matrix(self._columns[key], steps) for key in keys])
            for name, keys in self._keys.items()
        }
        sizes = tuple((name, value.shape[1]) for name, value in self._values.items())
        clock = _clock(self._values["t"]).tobytes() if timed else steps
        prepare = _prepare if steps <= _REMEMBERED else _prepare.__wrapped__
        flags = frozenset(name for name in alone if _is_flag(self._values[name]))
        self.monitor, self._evaluator = prepare(formula, sizes, flags, clock, until, end)
        self.notes = self.monitor.notes
        margins = self._evaluator(self._values)
        self.margins = margins if self._values else np.repeat(margins[:, None], steps, axis=1)
        if np.isnan(self.margins).any():
            leaf, step = np.argwhere(np.isnan(self.margins))[0]
            error = Undefined(f"'{self.monitor.leaves[leaf].text}' is undefined at sample {step}")
            error.step = int(step)
            raise error

    def holds(self) -> bool:
        return self.monitor.holds(self.margins)

    def robustness(self, measure: Measure) -> float:
        return self.monitor.value(self.margins, measure)

    def signal(self, measure: Measure) -> Array:
        return self.monitor.signal(self.margins, measure)

    def explain(self) -> Explanation:
        monitor, margins = self.monitor, self.margins
        leaf, step = monitor.decider(margins)
        text, at = (None, None) if leaf < 0 else (monitor.leaves[leaf].text, step)
        notes = monitor.notes
        if self._formula.timed:
            notes += tuple(lone_samples(self._formula, self._values["t"][:, 0]))
        return Explanation(monitor.holds(margins), monitor.value(margins), text, at, notes)

    def value_and_gradient(self, measure: Measure) -> tuple[float, Any]:
        """The gradient is a dict or a data frame like the trace, zero where it is not used."""
        value, by_margin = self.monitor.gradient(self.margins, measure)
        by_name = self._evaluator.pull_back(self._values, by_margin)
        gradient = {key: np.zeros(_shape(self._trace[key])) for key in list(self._trace.keys())}
        for name, keys in self._keys.items():
            for key, part in zip(keys, np.hsplit(by_name[name], len(keys)), strict=True):
                shape = self._columns[key].shape
                gradient[key] += part.reshape(shape) if shape else part.sum()
        if hasattr(self._trace, "columns") and hasattr(self._trace, "index"):
            return value, type(self._trace)(gradient, index=self._trace.index)
        return value, gradient


Formula._reading = Reading


@lru_cache(maxsize=32)
def _needs(formula: Formula) -> tuple[list[str], set[str], bool]:
    """The signals that a formula reads, those that stand as formulas, and whether it is timed."""
    alone = {node.name for node in walk(formula) if isinstance(node, Reference)}
    return sorted(names(formula) | ({"t"} if formula.timed else set())), alone, formula.timed


def _is_flag(values: Array) -> bool:
    """Loggers write true and false as 1 and 0 too."""
    return values.shape[1] == 1 and bool(((values == 0) | (values == 1)).all())


@lru_cache(maxsize=32)
def _prepare(
    formula: Formula,
    sizes: tuple[tuple[str, int], ...],
    flags: frozenset[str],
    clock: bytes | int,
    until: str | None,
    end: str,
) -> tuple[Monitor, Evaluator]:
    times = np.frombuffer(clock) if isinstance(clock, bytes) else np.arange(clock)
    if (terms := _terms(formula, dict(sizes))) * len(times) > MAX_SAMPLES:
        raise LimitError(
            f"{terms:,} terms at {len(times):,} samples are more than {MAX_SAMPLES:,} values. "
            "Judge the formula in parts, or on a shorter trace"
        )
    monitor = Monitor.of(formula, dict(sizes), times, until, end, flags)
    return monitor, Evaluator([leaf.margin for leaf in monitor.leaves])


def _terms(formula: Formula, sizes: Mapping[str, int]) -> int:
    """About how many scalar signals the formula computes, found without computing any."""
    widths: dict[Node, int] = {}
    for node in walk(formula):
        parts = [widths[child] for child in node.children]
        if isinstance(node, Name):
            widths[node] = sizes[node.name]
        elif isinstance(node, Expression | Comparison) and not isinstance(node, Index):
            widths[node] = sum(parts) if isinstance(node, Vector) else max(parts, default=1)
        else:
            widths[node] = 1
    return sum(width for node, width in widths.items() if not isinstance(node, Constant))


def _column(trace: Trace, key: str, element: bool) -> Array:
    try:
        raw = np.asarray(trace[key])
        if raw.dtype.kind in "cmM":  # NumPy would drop the imaginary part, or the unit of time
            raise TypeError(f"its type is {raw.dtype}")
        column = np.asarray(raw, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise TraceError(f"{key} must hold real numbers: {error}") from None
    if column.ndim > 2 or not column.size:
        raise TraceError(f"{key} must have shape (steps,) or (steps, size), not {column.shape}")
    if element and column.ndim == 2 and _ELEMENT.fullmatch(key) and column.shape[1] > 1:
        raise TraceError(f"{key} is one element, and must have shape (steps,), not {column.shape}")
    missing = (
        np.isnan(column) | np.ma.getmask(trace[key]) if np.ma.isMA(trace[key]) else np.isnan(column)
    )
    if missing.any():
        raise TraceError(f"{key} is missing at sample {np.argwhere(np.atleast_1d(missing))[0, 0]}")
    return column


def _shape(signal: Any) -> tuple[int, ...]:
    """A signal that the formula does not read may be ragged."""
    try:
        return tuple(np.shape(signal))
    except ValueError:
        return (len(signal),)


def _steps(trace: Trace, columns: Mapping[str, Array]) -> int:
    lengths = {key: len(column) for key, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise TraceError(f"the signals differ in their number of samples: {listed}")
    if not lengths:  # the formula reads no signal, so any of them tells the length
        lengths = {key: len(trace[key]) for key in list(trace.keys()) if _shape(trace[key])}
    return max([1, *lengths.values()])


def _matrix(column: Array, steps: int) -> Array:
    """Shape (steps, size). A number holds at every step."""
    return column.reshape(steps, -1) if column.ndim else np.full((steps, 1), column)


def _clock(times: Array) -> Array:
    if times.shape[1] > 1 or not np.isfinite(times).all():
        raise TraceError("t must hold one finite time for each sample")
    clock = times[:, 0]
    if len(falls := np.flatnonzero(np.diff(clock) < 0)):
        raise TraceError(f"t must increase or repeat, and falls at sample {falls[0] + 1}")
    if len(clock) > 1 and clock[0] == clock[-1]:
        raise TraceError("t must increase, and is the same at every sample")
    if clock[0] >= LATEST_TIME:
        raise TraceError(
            f"t must be in seconds, and starts at {clock[0]:.3g}, which looks like a stamp in ms, "
            "µs or ns. Subtract the first stamp, and divide by 1e3, 1e6 or 1e9"
        )
    return clock
