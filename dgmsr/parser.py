"""Text to expressions and formulas.

One grammar reads both, since an opening parenthesis does not tell which of them follows. Each
operator then checks the kind of its operands.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple, cast

from dgmsr import formula as stl
from dgmsr.errors import FormulaError, suggest
from dgmsr.expression import Call, Constant, Expression, Index, Name, Vector, components, names
from dgmsr.formula import Formula
from dgmsr.functions import ARITHMETIC, BOUNDARY, FUNCTIONS
from dgmsr.lexer import Token, operator_word, tokenize
from dgmsr.measures import PLAIN, Tuning
from dgmsr.numeric import evaluate
from dgmsr.operators import OPERATORS, TEMPORAL

_GRAMMAR = """
?start: implication (IFF tuning? implication)*
?implication: disjunction (IMPLIES tuning? disjunction)*
?disjunction: conjunction (OR tuning? conjunction)*
?conjunction: until (AND tuning? until)*
?until: prefix (UNTIL interval? tuning? prefix)*
?prefix: comparison | (NOT | SHIFT) prefix | WINDOW interval? tuning? prefix
?comparison: sum ((COMPARE | UNEQUAL) sum)*
?sum: product | sum (PLUS | MINUS) product -> arithmetic
?product: signed | product (TIMES | DIVIDE) signed -> arithmetic
?signed: power | (PLUS | MINUS) signed
?power: atom | atom POWER signed -> arithmetic
?atom: NUMBER -> number
    | (WORD | NAME) -> name
    | BOOLEAN -> boolean
    | LPAR start RPAR -> group
    | LSQB sum (COMMA sum)* RSQB -> vector
    | WORD LPAR sum (COMMA sum)* RPAR -> call
    | atom LSQB (sum | sum? COLON sum?) RSQB -> index
    | atom UNIT -> unit
    | atom SUPERSCRIPT -> superscript
interval: OPEN bound (COMMA | COLON) bound CLOSE
bound: (sum | INFINITY) TIME_UNIT?
tuning: LBRACE setting (COMMA setting)* RBRACE
setting: WORD ASSIGN sum
%declare IFF IMPLIES OR AND UNTIL NOT SHIFT WINDOW COMPARE UNEQUAL PLUS MINUS TIMES
%declare DIVIDE POWER NUMBER WORD NAME BOOLEAN LPAR RPAR LSQB RSQB COMMA COLON UNIT SUPERSCRIPT
%declare OPEN CLOSE TIME_UNIT LBRACE RBRACE ASSIGN INFINITY
"""
_BINARY = {"PLUS": "add", "MINUS": "sub", "TIMES": "mul", "DIVIDE": "div", "POWER": "pow"}
SECONDS = {"ns": 1e-9, "us": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_SUGGESTED = [word for word, o in OPERATORS.items() if o.kind in (*TEMPORAL, "IMPLIES", "AND")]
"""The operators to offer for a misspelt word. The others are so short as to resemble many names."""
_NO_CONSTANTS: Mapping[str, float] = MappingProxyType({})


def parse(
    text: str,
    names: Collection[str] | None = None,
    *,
    constants: Mapping[str, float] = _NO_CONSTANTS,
    boundary: bool = False,
) -> Formula:
    """Reads a formula.

    With `names`, any other name but `t` is refused, and a variable called F, G, U or X wins over
    the operator. `constants` may be used in intervals and indices. `boundary` admits `initial`,
    `final`, `integral` and `robustness`.
    """
    reader = _Reader(text, names, constants, boundary)
    return reader.formula(reader.read())


def parse_expression(text: str, names: Collection[str] | None = None, **options: Any) -> Expression:
    """Reads an expression. The arguments are those of `parse`."""
    reader = _Reader(text, names, **options)
    return reader.expression(reader.read())


def parse_any(
    text: str, names: Collection[str] | None = None, **options: Any
) -> Expression | Formula:
    """Reads an expression or a formula. A name alone is read as an expression."""
    return cast(Expression | Formula, _Reader(text, names, **options).read().value)


@cache
def _lark() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", maybe_placeholders=False)


class _Part(NamedTuple):
    """A token, or what a rule has built."""

    kind: str
    value: Any
    position: int


class _Reader:
    """One reading. The method `_rule` builds the value of the grammar's `rule` from its parts."""

    def __init__(
        self,
        text: str,
        declared: Collection[str] | None,
        constants: Mapping[str, float] = _NO_CONSTANTS,
        boundary: bool = False,
    ) -> None:
        self.text, self.constants = text, constants
        self.declared = None if declared is None else {*declared, *constants, "t"}
        self.functions = FUNCTIONS.keys() - ARITHMETIC.keys() - (set() if boundary else BOUNDARY)

    def read(self) -> _Part:
        tree = self.tree()
        built: dict[int, _Part] = {}
        for node in tree.iter_subtrees():  # children first, without recursion
            parts = [
                built.pop(id(child))
                if id(child) in built
                else _Part(child.type, child.value, child.start_pos)
                for child in node.children
            ]
            try:
                value = getattr(self, f"_{node.data}")(*parts)
            except FormulaError as error:
                position = error.position if error.text else parts[0].position
                raise type(error)(error.message, self.text, position) from None
            built[id(node)] = _Part(str(node.data), value, parts[0].position)
        return built[id(tree)]

    def tree(self) -> Any:
        import lark

        tokens = tokenize(self.text, self.declared)
        parser = _lark().parse_interactive()
        for at, token in enumerate(tokens):
            try:
                tree = parser.feed_token(lark.Token(*token))
            except lark.UnexpectedToken:
                raise self.unexpected(tokens[:at], token) from None
        return tree

    def unexpected(self, before: list[Token], token: Token) -> FormulaError:
        opened = []
        for earlier in before:
            if earlier.text in ("(", "[", "{"):
                opened.append(earlier)
            elif earlier.text in (")", "]", "}") and opened:
                opened.pop()
        message, position = f"unexpected '{token.text}'", token.position
        if token.kind == "$END" and opened:
            message, position = f"this '{opened[-1].text}' is never closed", opened[-1].position
        elif token.kind == "$END":
            message = (
                f"something must follow '{before[-1].text}'" if before else "the text is empty"
            )
        elif token.kind == "ASSIGN":
            message += ". Comparisons are written ==, <=, >=, < and >"
        elif token.kind == "CLOSE":
            message = "an interval has two ends, as in [0,5]"
        elif token.kind == "OPEN":
            message = "'next' takes no interval. For n steps, write eventually[n,n]"
        elif token.kind in ("NUMBER", "LPAR", "WORD") and before:
            # A misspelt operator reads as a name or a unit, perhaps with an index.
            words = [earlier for earlier in before[-6:] if earlier.kind in ("WORD", "UNIT")]
            hint = suggest(words[-1].text, _SUGGESTED) if words else ""
            message += f": an operator is missing before it.{hint}"
        elif opened and (at := before.index(opened[-1])):
            word = before[at - 1]
            strange = word.kind in ("WORD", "UNIT") and word.text not in FUNCTIONS
            if strange and (hint := suggest(word.text, _SUGGESTED)):
                message, position = f"unknown operator '{word.text}'.{hint}", word.position
        return FormulaError(message, self.text, position)

    def error(self, message: str, part: _Part) -> FormulaError:
        return FormulaError(message, self.text, part.position)

    def formula(self, part: _Part) -> Formula:
        if isinstance(part.value, Name):
            return stl.Reference(part.value.name)
        if not isinstance(part.value, Formula):
            raise self.error("this is a number where a formula is needed: compare it", part)
        return part.value

    def expression(self, part: _Part) -> Expression:
        if not isinstance(part.value, Expression):
            raise self.error("this is a formula where a number is needed", part)
        return part.value

    def numbers(self, part: _Part) -> list[float]:
        """The value of an expression that must be known now."""
        expression = self.expression(part)
        used = names(expression)
        if unknown := sorted(used - self.constants.keys()):
            raise self.error(f"this must be a constant, and '{unknown[0]}' is not one", part)
        scalars = components(expression, dict.fromkeys(used, 1))
        return list(map(float, evaluate(scalars, {name: [self.constants[name]] for name in used})))

    def scalar(self, part: _Part) -> float:
        values = self.numbers(part)
        if len(values) != 1 or not math.isfinite(values[0]):
            raise self.error("this must be one finite number", part)
        return values[0]

    def whole(self, part: _Part) -> int:
        if (value := self.scalar(part)) % 1 or value < 0:
            raise self.error("an index is a whole number, counted from 0", part)
        return int(value)

    def _operation(self, *parts: _Part) -> Formula:
        """One operator with its operands, or a chain of `and` or of `or`."""
        operator, *again = (part for part in parts if part.kind.isupper())
        if again and operator.kind not in ("AND", "OR"):
            word = again[0].value
            raise self.error(
                f"tools group a chain of '{word}' in different ways. "
                f"Write (a {word} b) {word} c or a {word} (b {word} c)",
                again[0],
            )
        operands, interval, tuning = [], None, None
        for part in parts:
            if part.kind == "interval":
                interval = part.value
            elif part.kind == "tuning":
                if tuning not in (None, part.value):
                    raise self.error("a chain is one operator, and has one set of options", part)
                tuning = part.value
            elif not part.kind.isupper():
                operands.append(self.formula(part))
        word = operator_word(operator.value)
        return stl.Operation(word, tuple(operands), interval, tuning or PLAIN)

    _start = _disjunction = _conjunction = _until = _prefix = _operation

    def _implication(self, *parts: _Part) -> Formula:
        if parts[1].value == "=>" and parts[0].kind == "disjunction":
            raise self.error(
                "tools group 'a or b => c' in different ways. Write (a or b) => c or a or (b => c)",
                parts[1],
            )
        if parts[1].value == "=>" and not isinstance(parts[-1].value, Formula | Name):
            raise self.error("'=>' means implies. For 'at least', write >=", parts[1])
        return self._operation(*parts)

    def _comparison(self, *parts: _Part) -> Formula:
        operands = tuple(map(self.expression, parts[::2]))
        if unequal := [part for part in parts if part.kind == "UNEQUAL"]:
            if len(operands) > 2:
                raise self.error(f"'{unequal[0].value}' cannot be part of a chain", unequal[0])
            return ~stl.Comparison(operands, ("==",))
        return stl.Comparison(operands, tuple(part.value for part in parts[1::2]))

    def _arithmetic(self, left: _Part, operator: _Part, right: _Part) -> Expression:
        return Call(_BINARY[operator.kind], (self.expression(left), self.expression(right)))

    def _signed(self, sign: _Part, part: _Part) -> Expression:
        operand = self.expression(part)
        if sign.kind == "PLUS":
            return operand
        if isinstance(operand, Constant) and part.kind != "group":
            return Constant(-operand.value)
        return -operand

    def _number(self, token: _Part) -> Expression:
        return Constant(float(token.value))

    def _name(self, token: _Part) -> Expression:
        name = token.value
        if token.kind == "WORD" and name in ("pi", "π") and name not in (self.declared or ()):
            return Constant(math.pi)
        if self.declared is None or name in self.declared:
            return Name(name)
        # Keyboards differ on how they encode µ and é.
        alike = [known for known in self.declared if _canonical(known) == _canonical(name)]
        if len(alike) == 1:
            return Name(alike[0])
        hint = suggest(name, self.declared) or suggest(name, _SUGGESTED)
        raise self.error(f"unknown name '{name}'.{hint}", token)

    def _boolean(self, token: _Part) -> Formula:
        return stl.Boolean(token.value.lower() == "true")

    def _group(self, _open: _Part, inner: _Part, _close: _Part) -> Any:
        return inner.value

    def _vector(self, *parts: _Part) -> Expression:
        if nested := [part for part in parts if part.kind == "vector"]:
            raise self.error("there are no matrices: write a row as dot([a, b], x)", nested[0])
        return Vector(tuple(map(self.expression, parts[1::2])))

    def _call(self, function: _Part, *parts: _Part) -> Expression:
        name = function.value
        if name in BOUNDARY - self.functions:
            raise self.error(
                f"{name}(...) belongs in a problem's constraints or objective, not here", function
            )
        if name not in self.functions:
            hint = suggest(name, [*self.functions, *_SUGGESTED])
            hint = hint or f" There are {', '.join(sorted(self.functions))}."
            raise self.error(f"unknown function '{name}'.{hint}", function)
        if name == "robustness" and not isinstance(parts[1].value, Name):
            raise self.error("robustness takes the name of a spec", parts[1])
        return Call(name, tuple(map(self.expression, parts[1::2])))

    def _index(self, operand: _Part, *parts: _Part) -> Expression:
        vector, inner = self.expression(operand), parts[1:-1]
        if Name("t").same(inner[0].value) and len(inner) == 1:  # Breach writes x[t] for x
            return vector
        if inner[-1].kind == "COLON":
            raise self.error("a slice needs its end, as in [1:3]", inner[-1])
        if len(inner) == 1:
            return Index(vector, self.whole(inner[0]))
        return Index(vector, self.whole(inner[0]) if len(inner) == 3 else 0, self.whole(inner[-1]))

    def _unit(self, operand: _Part, unit: _Part) -> Expression:
        if unit.value not in ("deg", "°"):
            if operand.kind == "name" and (hint := suggest(str(operand.value), _SUGGESTED)):
                raise self.error(f"unknown operator '{operand.value}'.{hint}", operand)
            raise self.error(
                f"unexpected '{unit.value}'."
                + (
                    suggest(unit.value, [*_SUGGESTED, "deg"])
                    or " Values are in SI units, 'deg' is the only unit, and a product needs '*'."
                ),
                unit,
            )
        value = self.expression(operand)
        if isinstance(value, Constant):
            return Constant(math.radians(value.value))
        return value * math.radians(1)

    def _superscript(self, base: _Part, exponent: _Part) -> Expression:
        return self.expression(base) ** unicodedata.digit(exponent.value)

    def _bound(self, value: _Part, unit: _Part | None = None) -> tuple[float, bool]:
        """An interval's end, and whether it is in seconds."""
        number = math.inf if value.kind == "INFINITY" else self.scalar(value)
        if unit is None:
            return number, False
        if (scale := SECONDS.get(_canonical(unit.value))) is None:
            raise self.error(f"unknown unit '{unit.value}'. There are {', '.join(SECONDS)}", unit)
        return number * scale if scale >= 1 else number / round(1 / scale), True

    def _interval(self, *parts: _Part) -> stl.Interval:
        ends = parts[1], parts[3]
        seconds = any(end.value[1] for end in ends)
        for end in ends:
            if seconds and not end.value[1] and 0 < end.value[0] < math.inf:
                raise self.error("give both ends of the interval a unit, or neither", end)
        return stl.Interval(ends[0].value[0], ends[1].value[0], seconds)

    def _setting(self, key: _Part, _equals: _Part, value: _Part) -> tuple[str, Any]:
        if key.value in ("weights", "w"):
            return "weights", self.numbers(value)
        if key.value not in ("eps", "p"):
            raise self.error(f"unknown option '{key.value}'. There are eps, p and weights", key)
        return key.value, self.scalar(value)

    def _tuning(self, *parts: _Part) -> Tuning:
        settings = dict(part.value for part in parts[1::2])
        if len(settings) < len(parts[1::2]):
            raise self.error("an option is given twice", parts[0])
        return Tuning(**settings)


def _canonical(word: str) -> str:
    return unicodedata.normalize("NFKC", word)
