"""Formulas of signal temporal logic, as they are written."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Protocol, TypeAlias, TypedDict, Unpack

from dgmsr.errors import FormulaError
from dgmsr.groups import Array
from dgmsr.lexer import number, spell_alone
from dgmsr.measures import EXACT, GMSR, PLAIN, Measure, Tuning
from dgmsr.node import Node, walk
from dgmsr.operators import OPERATORS, TEMPORAL, UNTIL_NOTE, Operator

Trace: TypeAlias = Any
"""Anything with `keys()` whose items are arrays of shape (steps,) or (steps, size), or numbers."""
PARENTHESES_HINT = "Next to & and |, a comparison needs parentheses: (x > 0) & (y > 0)"
_SMOOTH = GMSR()


@dataclass(frozen=True)
class Interval:
    """Steps, or seconds, from the present one; both ends are included. `stop` may be infinite."""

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


class Timings(Tunings, total=False):
    """The same for an operator with an interval, which counts steps unless `seconds` is true."""

    seconds: bool


class Conventions(TypedDict, total=False):
    """How to read a trace: `until` is paper, closed or strict; `end` is error or truncate."""

    until: str | None
    end: str


@dataclass(frozen=True)
class Explanation:
    """The exact verdict on a trace, and what decides it."""

    satisfied: bool
    robustness: float
    predicate: str | None
    """The comparison whose margin is the robustness; None if a constant or empty window decides."""
    step: int | None
    """The sample at which it does, counted from 0."""
    notes: tuple[str, ...]
    """What to know about how the formula was read, such as steps that were left unchecked."""


class Answers(Protocol):
    """What a formula asks of the reading of a trace. `dgmsr.trace.Reading` answers."""

    notes: tuple[str, ...]

    def holds(self) -> bool: ...
    def explain(self) -> Explanation: ...
    def robustness(self, measure: Measure) -> float: ...
    def signal(self, measure: Measure) -> Array: ...
    def value_and_gradient(self, measure: Measure) -> tuple[float, Any]: ...


class Formula(Node):
    """A statement about a trace. Combine formulas with `&`, `|`, `~` and the methods below.

    A trace is a dict of arrays or a data frame. Each signal has shape (steps,) or (steps, size),
    and the signal `t`, if there is one, holds the times in seconds.
    """

    _reading: ClassVar[Callable[..., Answers]]
    """Applies a formula to a trace. Monitors are built on formulas, so `dgmsr.trace` sets this."""

    def __and__(self, other: Formula) -> Formula:
        return self._join("and", other)

    def __or__(self, other: Formula) -> Formula:
        return self._join("or", other)

    def __invert__(self) -> Formula:
        return Operation("not", (self,))

    def __bool__(self) -> bool:
        if "_truth" in vars(self):  # from `==` between two expressions
            return bool(vars(self)["_truth"])
        raise TypeError(
            f"'{self}' has no truth value without a trace. Use & | ~ in place of and, or, not, "
            "and (a <= x) & (x <= b) in place of a <= x <= b"
        )

    def implies(self, other: Formula, **tuning: Unpack[Tunings]) -> Formula:
        return Operation("implies", (self, other), None, Tuning(**tuning))

    def iff(self, other: Formula, **tuning: Unpack[Tunings]) -> Formula:
        return Operation("iff", (self, other), None, Tuning(**tuning))

    def xor(self, other: Formula, **tuning: Unpack[Tunings]) -> Formula:
        return Operation("xor", (self, other), None, Tuning(**tuning))

    def prev(self) -> Formula:
        return Operation("prev", (self,))

    def rise(self) -> Formula:
        return Operation("rise", (self,))

    def fall(self) -> Formula:
        return Operation("fall", (self,))

    def next(self) -> Formula:
        return Operation("next", (self,))

    def always(
        self, start: float = 0, stop: float | None = None, **options: Unpack[Timings]
    ) -> Formula:
        return _over("always", (self,), start, stop, **options)

    def eventually(
        self, start: float = 0, stop: float | None = None, **options: Unpack[Timings]
    ) -> Formula:
        return _over("eventually", (self,), start, stop, **options)

    def until(
        self,
        other: Formula,
        start: float = 0,
        stop: float | None = None,
        **options: Unpack[Timings],
    ) -> Formula:
        return _over("until", (self, other), start, stop, **options)

    def historically(
        self, start: float = 0, stop: float | None = None, **options: Unpack[Timings]
    ) -> Formula:
        return _over("historically", (self,), start, stop, **options)

    def once(
        self, start: float = 0, stop: float | None = None, **options: Unpack[Timings]
    ) -> Formula:
        return _over("once", (self,), start, stop, **options)

    def unless(
        self,
        other: Formula,
        start: float = 0,
        stop: float | None = None,
        **options: Unpack[Timings],
    ) -> Formula:
        return _over("unless", (self, other), start, stop, **options)

    def release(
        self,
        other: Formula,
        start: float = 0,
        stop: float | None = None,
        **options: Unpack[Timings],
    ) -> Formula:
        return _over("release", (self, other), start, stop, **options)

    def since(
        self,
        other: Formula,
        start: float = 0,
        stop: float | None = None,
        **options: Unpack[Timings],
    ) -> Formula:
        return _over("since", (self, other), start, stop, **options)

    def _join(self, word: str, other: Formula) -> Formula:
        """`a & b & c` is one conjunction of three, as it is in text."""
        if isinstance(self, Operation) and self.word == word and self.tuning == PLAIN:
            return Operation(word, (*self.operands, other))
        return Operation(word, (self, other))

    def holds(self, trace: Trace, **conventions: Unpack[Conventions]) -> bool:
        """Whether the trace satisfies the formula. At zero robustness, `<` and `<=` differ."""
        return self._read(trace, conventions).holds()

    def explain(self, trace: Trace, **conventions: Unpack[Conventions]) -> Explanation:
        """The exact verdict, with the comparison and the step that decide it."""
        return self._read(trace, conventions).explain()

    def robustness(
        self, trace: Trace, measure: Measure = EXACT, **conventions: Unpack[Conventions]
    ) -> float:
        """The robustness at the first step: positive if satisfied, negative if violated."""
        return self._read(trace, conventions).robustness(measure)

    def signal(
        self, trace: Trace, measure: Measure = EXACT, **conventions: Unpack[Conventions]
    ) -> Array:
        """The robustness at each step, from the first to the last at which it can be evaluated."""
        return self._read(trace, conventions).signal(measure)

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

    def _read(self, trace: Trace, conventions: Conventions) -> Answers:
        reading = Formula._reading(self, trace, **conventions)
        if UNTIL_NOTE in reading.notes:
            warnings.warn(f"{UNTIL_NOTE} Choose one with until=...", stacklevel=3)
        return reading

    @cached_property
    def temporal(self) -> bool:
        """Whether the formula looks at any step but the present one."""
        return any(isinstance(n, Operation) and n.operator.kind in TEMPORAL for n in walk(self))

    @cached_property
    def timed(self) -> bool:
        """Whether some interval is in seconds."""
        return any(isinstance(n, Operation) and n.span.seconds for n in walk(self))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Formula):
    """A chain such as `a <= b < c`, which holds for every link and every element."""

    operands: tuple[Any, ...]
    """Each is an `Expression`. That class builds comparisons, so it is defined after them."""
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
    """A formula known by name, which `substitute` fills in, or a signal of true and false."""

    name: str

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset([self.name])

    @property
    def complaint(self) -> str:
        """What to say when the name turns out to be a number's."""
        return f"'{self.name}' is not a formula. Compare it with something, as in {self} > 0"

    def __str__(self) -> str:
        return spell_alone(self.name)


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Formula):
    """An operator of `dgmsr.operators`, applied to formulas.

    It has a weight for each operand, or for each step of its window. Those of `iff` and `xor` are
    for its two implications. In a window, the first is for the step nearest to the present.
    """

    word: str
    operands: tuple[Formula, ...]
    interval: Interval | None = None
    tuning: Tuning = PLAIN

    def __post_init__(self) -> None:
        for operand in self.operands:
            if not isinstance(operand, Formula):
                raise TypeError(f"expected a formula, not {operand!r}. {PARENTHESES_HINT}")
        if (weights := self.tuning.weights) is not None:
            count, (start, stop) = len(self.operands), self.span.ends
            if self.operator.kind in TEMPORAL:  # in seconds or unbounded, the trace decides
                fixed = not self.span.seconds and stop < math.inf
                count = int(stop - start) + 1 if fixed else len(weights)
            if len(weights) != count:
                raise FormulaError(f"'{self.word}' needs {count} weights, not {len(weights)}")
        vars(self)["_copies"] = 2 if self.operator.derived else 1
        super().__post_init__()

    @property
    def operator(self) -> Operator:
        return OPERATORS[self.word]

    @property
    def span(self) -> Interval:
        """Its interval, or all the future or past if none is written."""
        return self.interval or Interval(0, math.inf)

    def __str__(self) -> str:
        first, *others = (
            str(operand) if isinstance(operand, Boolean | Reference) else f"({operand})"
            for operand in self.operands
        )
        head = f"{self.word}{self.interval or ''}{self.tuning}"
        return f"{first} {head} " + f" {self.word} ".join(others) if others else f"{head} {first}"


def all_of(*formulas: Formula, **tuning: Unpack[Tunings]) -> Formula:
    """One conjunction of any number of formulas."""
    if len(formulas) < 2:
        return formulas[0] if formulas else Boolean(True)
    return Operation("and", formulas, None, Tuning(**tuning))


def any_of(*formulas: Formula, **tuning: Unpack[Tunings]) -> Formula:
    """One disjunction of any number of formulas."""
    if len(formulas) < 2:
        return formulas[0] if formulas else Boolean(False)
    return Operation("or", formulas, None, Tuning(**tuning))


def _over(
    word: str, operands: tuple[Formula, ...], start: float, stop: float | None, **options: Any
) -> Formula:
    if not isinstance(start, Real) or (stop is None and start != 0):
        raise TypeError("give both ends of the interval, as in always(0, 5) or always(2, math.inf)")
    seconds = options.pop("seconds", False)
    interval = None if stop is None else Interval(start, stop, seconds)
    return Operation(word, operands, interval, Tuning(**options))
