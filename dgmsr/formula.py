"""Formulas of signal temporal logic, as they are written."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, TypedDict, Unpack

from dgmsr.errors import FormulaError
from dgmsr.expression import Expression, number
from dgmsr.lexer import spell
from dgmsr.measures import EXACT, GMSR, Measure, Tuning
from dgmsr.node import Node, walk

if TYPE_CHECKING:
    from dgmsr.numeric import Array
    from dgmsr.trace import Explanation, Reading, Trace

_SMOOTH = GMSR()
_PLAIN = Tuning()


@dataclass(frozen=True)
class Interval:
    """Steps, or seconds, after the present one; both ends are included. `stop` may be infinite."""

    start: float
    stop: float
    seconds: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.start <= self.stop or math.isinf(self.start):
            raise FormulaError(f"the interval {self} must have 0 <= start <= end")
        if not self.seconds and any(math.isfinite(end) and end % 1 for end in self.ends):
            timed = Interval(self.start, self.stop, seconds=True)
            raise FormulaError(f"the interval {self} counts whole steps. For time, write {timed}")

    @property
    def ends(self) -> tuple[float, float]:
        return self.start, self.stop

    def __str__(self) -> str:
        ends = (number(end) + "s" * (self.seconds and end < math.inf) for end in self.ends)
        return f"[{','.join(ends)}]"


class Tunings(TypedDict, total=False):
    """What one operator may set for D-GMSR."""

    eps: float
    p: float
    weights: Sequence[float]


class Conventions(TypedDict, total=False):
    """How to read a trace: `until` is paper, closed or strict; `end` is error or truncate."""

    until: str | None
    end: str


class Formula(Node):
    """A statement about a trace. Combine formulas with `&`, `|`, `~` and the methods below.

    A trace is a dict of arrays or a data frame. Each signal has shape (steps,) or (steps, size),
    and the signal `t`, if there is one, holds the times in seconds.
    """

    def __and__(self, other: Formula) -> Formula:
        return And((*_members(self, And), other))

    def __or__(self, other: Formula) -> Formula:
        return Or((*_members(self, Or), other))

    def __invert__(self) -> Formula:
        return Not(self)

    def __bool__(self) -> bool:
        if "_truth" in vars(self):  # from `==` between two expressions
            return bool(vars(self)["_truth"])
        raise TypeError(
            f"'{self}' has no truth value without a trace. Use & | ~ in place of and, or, not, "
            "and (a <= x) & (x <= b) in place of a <= x <= b"
        )

    def implies(self, other: Formula, **tuning: Unpack[Tunings]) -> Formula:
        return Implies(self, other, Tuning(**tuning))

    def iff(self, other: Formula, **tuning: Unpack[Tunings]) -> Formula:
        return Iff(self, other, Tuning(**tuning))

    def next(self) -> Formula:
        return Next(self)

    def always(
        self,
        start: float = 0,
        stop: float | None = None,
        *,
        seconds: bool = False,
        **tuning: Unpack[Tunings],
    ) -> Formula:
        return Always(self, _interval(start, stop, seconds), Tuning(**tuning))

    def eventually(
        self,
        start: float = 0,
        stop: float | None = None,
        *,
        seconds: bool = False,
        **tuning: Unpack[Tunings],
    ) -> Formula:
        return Eventually(self, _interval(start, stop, seconds), Tuning(**tuning))

    def until(
        self,
        other: Formula,
        start: float = 0,
        stop: float | None = None,
        *,
        seconds: bool = False,
        **tuning: Unpack[Tunings],
    ) -> Formula:
        return Until(self, other, _interval(start, stop, seconds), Tuning(**tuning))

    def holds(self, trace: Trace, **conventions: Unpack[Conventions]) -> bool:
        """Whether the trace satisfies the formula. At zero robustness, `<` and `<=` differ."""
        reading = self._read(trace, conventions)
        return reading.monitor.holds(reading.margins)

    def explain(self, trace: Trace, **conventions: Unpack[Conventions]) -> Explanation:
        """The exact verdict, with the comparison and the step that decide it."""
        return self._read(trace, conventions).explain()

    def robustness(
        self, trace: Trace, measure: Measure = EXACT, **conventions: Unpack[Conventions]
    ) -> float:
        """The robustness at the first step: positive if satisfied, negative if violated."""
        reading = self._read(trace, conventions)
        return reading.monitor.value(reading.margins, measure)

    def signal(
        self, trace: Trace, measure: Measure = EXACT, **conventions: Unpack[Conventions]
    ) -> Array:
        """The robustness at each step, from the first to the last at which it can be evaluated."""
        reading = self._read(trace, conventions)
        return reading.monitor.signal(reading.margins, measure)

    def value_and_gradient(
        self, trace: Trace, measure: Measure = _SMOOTH, **conventions: Unpack[Conventions]
    ) -> tuple[float, Any]:
        """The robustness, and its derivative by each sample in the shape of the trace."""
        return self._read(trace, conventions).value_and_gradient(measure)

    def gradient(
        self, trace: Trace, measure: Measure = _SMOOTH, **conventions: Unpack[Conventions]
    ) -> Any:
        """The derivative of the robustness by each sample, in the shape of the trace."""
        return self._read(trace, conventions).value_and_gradient(measure)[1]

    def _read(self, trace: Trace, conventions: Conventions) -> Reading:
        from dgmsr.resolve import UNTIL_NOTE
        from dgmsr.trace import Reading

        reading = Reading(self, trace, **conventions)
        if UNTIL_NOTE in reading.monitor.notes:
            warnings.warn(f"{UNTIL_NOTE} Choose one with until=...", stacklevel=3)
        return reading

    @property
    def temporal(self) -> bool:
        """Whether the formula looks at any step but the present one."""
        return any(isinstance(node, Next | Always | Eventually | Until) for node in walk(self))

    @property
    def timed(self) -> bool:
        """Whether some interval is in seconds."""
        intervals = (getattr(node, "interval", None) for node in walk(self))
        return any(interval and interval.seconds for interval in intervals)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Formula):
    """A chain such as `a <= b < c`, which holds for every link and every element."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]

    def __str__(self) -> str:
        links = zip(self.operators, self.operands[1:], strict=True)
        return str(self.operands[0]) + "".join(f" {sign} {operand}" for sign, operand in links)


@dataclass(frozen=True, eq=False, repr=False)
class Boolean(Formula):
    value: bool

    def __str__(self) -> str:
        return "true" if self.value else "false"


@dataclass(frozen=True, eq=False, repr=False)
class Reference(Formula):
    """A formula known by name, which `substitute` fills in."""

    name: str

    @property
    def complaint(self) -> str:
        """What to say when the name turns out to be a number's."""
        return f"'{self.name}' is not a formula. Compare it with something, as in {self} > 0"

    def __str__(self) -> str:
        return spell(self.name)


class _Operator(Formula):
    """A formula made of formulas. It prints by its class's name."""

    def __post_init__(self) -> None:
        fields = vars(self)
        operands = [fields[name] for name in ("operand", "left", "right") if name in fields]
        operands += fields.get("operands", ())
        for operand in operands:
            if not isinstance(operand, Formula):
                raise TypeError(
                    f"expected a formula, not {operand!r}. "
                    "Next to & and |, a comparison needs parentheses: (x > 0) & (y > 0)"
                )
        if (weights := fields.get("tuning", _PLAIN).weights) is not None:
            count, interval = len(operands), fields.get("interval")
            if interval and not interval.seconds and interval.stop < math.inf:
                count = int(interval.stop - interval.start) + 1
            elif "interval" in fields:  # the count depends on the trace
                count = len(weights)
            if len(weights) != count:
                raise FormulaError(f"'{self._word}' needs {count} weights, not {len(weights)}")
        super().__post_init__()

    @property
    def _word(self) -> str:
        return type(self).__name__.lower()

    def __str__(self) -> str:
        first, *others = (
            str(child) if isinstance(child, Boolean | Reference) else f"({child})"
            for child in self.children
        )
        fields = vars(self)
        head = f"{self._word}{fields.get('interval') or ''}{fields.get('tuning', '')}"
        if not others:
            return f"{head} {first}"
        return f"{first} {head} " + f" {self._word} ".join(others)


class _Junction(_Operator):
    operands: tuple[Formula, ...]
    tuning: Tuning

    def __post_init__(self) -> None:
        if len(self.operands) < 2:
            raise FormulaError(f"'{self._word}' needs at least two operands")
        super().__post_init__()


@dataclass(frozen=True, eq=False, repr=False)
class Not(_Operator):
    operand: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Next(_Operator):
    operand: Formula


@dataclass(frozen=True, eq=False, repr=False)
class And(_Junction):
    operands: tuple[Formula, ...]
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False, repr=False)
class Or(_Junction):
    operands: tuple[Formula, ...]
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False, repr=False)
class Implies(_Operator):
    left: Formula
    right: Formula
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False, repr=False)
class Iff(_Operator):
    """Each side implies the other. The weights are those of the two implications."""

    left: Formula
    right: Formula
    tuning: Tuning = _PLAIN
    _copies: ClassVar[int] = 2


@dataclass(frozen=True, eq=False, repr=False)
class Always(_Operator):
    operand: Formula
    interval: Interval | None = None
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False, repr=False)
class Eventually(_Operator):
    operand: Formula
    interval: Interval | None = None
    tuning: Tuning = _PLAIN


@dataclass(frozen=True, eq=False, repr=False)
class Until(_Operator):
    """The weights are those of the steps at which `right` may hold."""

    left: Formula
    right: Formula
    interval: Interval | None = None
    tuning: Tuning = _PLAIN


def all_of(*formulas: Formula, **tuning: Unpack[Tunings]) -> Formula:
    """One conjunction of any number of formulas."""
    if len(formulas) < 2:
        return formulas[0] if formulas else Boolean(True)
    return And(formulas, Tuning(**tuning))


def any_of(*formulas: Formula, **tuning: Unpack[Tunings]) -> Formula:
    """One disjunction of any number of formulas."""
    if len(formulas) < 2:
        return formulas[0] if formulas else Boolean(False)
    return Or(formulas, Tuning(**tuning))


def _members(formula: Formula, kind: type[_Junction]) -> tuple[Formula, ...]:
    """What `a & b` brings to `a & b & c`, which is one three-way conjunction as it is in text."""
    plain = isinstance(formula, kind) and formula.tuning == _PLAIN
    return formula.operands if plain and isinstance(formula, kind) else (formula,)


def _interval(start: float, stop: float | None, seconds: bool) -> Interval | None:
    if stop is None and isinstance(start, Real) and start == 0:
        return None
    if stop is None or not isinstance(start, Real):
        raise TypeError("give both ends of the interval, as in always(0, 5) or always(2, math.inf)")
    return Interval(start, stop, seconds)
