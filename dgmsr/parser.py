"""Text to expressions and formulas.

One grammar reads both, since an opening parenthesis does not tell which of them follows. Each
operator then checks the kind of its operands.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, cast

from dgmsr import formula as stl
from dgmsr.build import norm
from dgmsr.context import SEQUENCES, Definition, ParseContext, indices, rows
from dgmsr.errors import FormulaError, LimitError, suggest
from dgmsr.expansion import total
from dgmsr.expression import (
    Call,
    Constant,
    Expression,
    Index,
    Matrix,
    Name,
    Vector,
    Where,
    check_arity,
)
from dgmsr.formula import Formula
from dgmsr.functions import ARITHMETIC, BOUNDARY, FUNCTIONS, OF_SPECS, UNITS
from dgmsr.lexer import Token, operator_word, tokenize
from dgmsr.measures import PLAIN, Tuning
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
?product: signed | product (TIMES | DIVIDE | AT) signed -> arithmetic
?signed: power | (PLUS | MINUS) signed
?power: atom | atom POWER signed -> arithmetic
?atom: NUMBER -> number
    | (WORD | NAME) -> name
    | BOOLEAN -> boolean
    | LPAR start RPAR -> group
    | LSQB sum (COMMA sum)* RSQB -> vector
    | LSQB sum loop+ RSQB -> comprehension
    | WORD LPAR start (COMMA (start | INFINITY))* RPAR -> call
    | WORD LPAR start loop+ RPAR -> comprehension
    | atom LSQB (sum | sum? COLON sum?) RSQB -> index
    | atom UNIT -> unit
    | atom SUPERSCRIPT -> superscript
loop: FOR WORD (COMMA WORD)* IN sum (IF start)?
interval: OPEN bound (COMMA | COLON) bound CLOSE
bound: (sum | INFINITY) TIME_UNIT?
tuning: LBRACE setting (COMMA setting)* RBRACE
setting: WORD ASSIGN sum
%declare IFF IMPLIES OR AND UNTIL NOT SHIFT WINDOW COMPARE UNEQUAL PLUS MINUS TIMES
%declare DIVIDE POWER NUMBER WORD NAME BOOLEAN LPAR RPAR LSQB RSQB COMMA COLON UNIT SUPERSCRIPT
%declare OPEN CLOSE TIME_UNIT LBRACE RBRACE ASSIGN INFINITY AT FOR IN IF
"""
_BINARY = {"PLUS": "add", "MINUS": "sub", "TIMES": "mul", "DIVIDE": "div", "POWER": "pow"}
_BINARY["AT"] = "matmul"
SECONDS = {"ns": 1e-9, "us": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_SUGGESTED = [word for word, o in OPERATORS.items() if o.kind in (*TEMPORAL, "IMPLIES", "AND")]
"""The operators to offer for a misspelt word. The others are so short as to resemble many names."""
_QUANTIFIERS = {"all": stl.all_of, "any": stl.any_of}
_CALLABLE = frozenset(
    {name for name, function in FUNCTIONS.items() if not function.written} - ARITHMETIC.keys()
).union(_QUANTIFIERS, ["where"])
_NO_CONSTANTS: Mapping[str, float] = MappingProxyType({})


def parse(
    text: str,
    names: Collection[str] | None = None,
    *,
    constants: Mapping[str, float] = _NO_CONSTANTS,
    boundary: bool = False,
    context: ParseContext | None = None,
) -> Formula:
    """Reads a formula.

    With `names`, any other name but `t` is refused, and a variable called F, G, U or X wins over
    the operator. `constants` may be used in intervals and indices. `boundary` admits `initial`,
    `final`, `integral` and `robustness`. A `context` takes the place of `constants`, and may
    bring functions of its own.
    """
    reader = _Reader(text, names, constants, boundary, context)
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


def names_used(definition: Definition, names: Collection[str], context: ParseContext) -> set[str]:
    """What a definition names or calls. It is checked as far as it can be without arguments."""
    reader = _Reader(definition.text, {*names, *definition.arguments}, {}, True, context)
    nodes = list(reader.tree.iter_subtrees())
    loops = (node for node in nodes if node.data == "loop")
    bound = {*definition.arguments, *(name for loop in loops for name in _targets(loop))}
    used = set()
    for node in nodes:
        first = _token(node.children[0]) if node.data in ("name", "call") else None
        if first and node.data == "name" and first.value not in bound:
            reader._name(first)
            used.add(first.value)
        elif first and node.data == "call":
            if first.value not in SEQUENCES:
                reader.check_function(first)
            used.add(first.value)
    return used


@cache
def _lark() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", maybe_placeholders=False)


class _Part(NamedTuple):
    """A token, or what a rule has built."""

    kind: str
    value: Any
    position: int


def _token(token: Any) -> _Part:
    return _Part(token.type, token.value, token.start_pos)


def _targets(loop: Any) -> list[str]:
    """The names between `for` and `in`."""
    return [child.value for child in loop.children if getattr(child, "type", "") == "WORD"]


class _Reader:
    """One reading. The method `_rule` builds the value of the grammar's `rule` from its parts."""

    def __init__(
        self,
        text: str,
        declared: Collection[str] | None,
        constants: Mapping[str, float] = _NO_CONSTANTS,
        boundary: bool = False,
        context: ParseContext | None = None,
    ) -> None:
        self.text, self.boundary, self.context = text, boundary, context or ParseContext(constants)
        self.declared = None if declared is None else {*declared, *constants, "t"}
        self.bound: dict[str, Any] = {}
        """The value of each argument of a definition, and of each name after `for`."""
        self.bodies: dict[str, _Reader] = {}
        """The reader of each definition that the text has called."""
        self.units: dict[int, str] = {}
        """The unit of each quantity that has one of `UNITS`, by its position."""

    def read(self) -> _Part:
        return self.build(self.tree)

    def build(self, tree: Any) -> _Part:
        """Children first, without recursion. A comprehension builds its own, once for each item."""
        order, stack = [], [tree]
        while stack:
            order.append(node := stack.pop())
            if node.data != "comprehension":
                stack += [child for child in node.children if not isinstance(child, str)]
        self.context.spend(len(order))
        built: dict[int, _Part] = {}
        for node in reversed(order):
            whole = node.data == "comprehension"
            children = node.children[:1] if whole else node.children
            parts = [_token(c) if isinstance(c, str) else built.pop(id(c)) for c in children]
            try:
                value = getattr(self, f"_{node.data}")(*parts, *[node] * whole)
            except FormulaError as error:
                if error.text:
                    raise
                raise type(error)(error.message, self.text, parts[0].position) from None
            built[id(node)] = _Part(str(node.data), value, parts[0].position)
        return built[id(tree)]

    @cached_property
    def tree(self) -> Any:
        import lark

        tokens = tokenize(self.text, self.declared, self.context.functions)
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
            shift = operator_word(before[-1].text)
            window = "once" if OPERATORS[shift].past else "eventually"
            message = f"'{shift}' takes no interval. For n steps, write {window}[n,n]"
        elif token.kind == "FOR":
            message += ". A comprehension stands alone in all(...), any(...), sum(...) or [...]"
        elif any(earlier[:2] == ("UNIT", "for") for earlier in before):
            message = "a comprehension is written as in all(x[i] > 0 for i in range(3))"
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
            elif token.kind == "COMMA" and opened[-1].kind == "LSQB":
                message += ". An entry of a matrix is written A[i][j]"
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
        if isinstance(expression, Constant):
            return [expression.value]
        try:
            return list(self.context.numbers(expression))
        except FormulaError as error:
            raise self.error(error.message, part) from None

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
            one, two = operator.value, again[0].value
            words = f"'{one}'" if one == two else f"'{one}' and '{two}'"
            raise self.error(
                f"tools group a chain of {words} in different ways. "
                f"Write (a {one} b) {two} c or a {one} (b {two} c)",
                again[0],
            )
        if operator_word(operator.value) == "xor" and any(p.kind == "implication" for p in parts):
            raise self.error(
                "tools group 'xor' and 'implies' in different ways. "
                "Write (a xor b) implies c or a xor (b implies c)",
                operator,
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
        if operator.kind == "POWER":
            self.refuse_power_of_unit(left)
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
        if name in self.bound:
            return cast(Expression, self.bound[name])
        if name in self.context.functions:
            raise self.error(f"'{name}' needs its arguments, as in {name}(...)", token)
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
        nested = any(part.kind == "vector" for part in parts)
        return (Matrix if nested else Vector)(tuple(map(self.expression, parts[1::2])))

    def check_function(self, function: _Part) -> None:
        name, known = function.value, _CALLABLE - (frozenset() if self.boundary else BOUNDARY)
        if name in known or name in self.context.functions:
            return
        if name in BOUNDARY:
            message = f"{name}(...) belongs in a problem's constraints or objective, not here"
        elif name in SEQUENCES:
            message = f"{name}(...) stands only after `in`, as in all(x[i] > 0 for i in range(3))"
        else:
            hint = suggest(name, [*known, *self.context.functions, *_SUGGESTED])
            message = f"unknown function '{name}'." + (
                hint or f" There are {', '.join(sorted({*known, *self.context.functions}))}."
            )
        raise self.error(message, function)

    def _call(self, function: _Part, *parts: _Part) -> Any:
        self.check_function(function)
        name, args = function.value, parts[1::2]
        for part in args:
            if part.kind == "INFINITY" and (name != "norm" or name in self.context.functions):
                raise self.error(f"unexpected '{part.value}'", part)
        if isinstance(own := self.context.functions.get(name), Definition):
            return self.apply(own, args)
        if name in self.context.functions:
            return self.context.table(name)(*map(self.expression, args))
        if name in _QUANTIFIERS:
            return _QUANTIFIERS[name](*map(self.formula, args))
        if name == "where":
            check_arity(name, 3, len(args))
            return Where(self.formula(args[0]), *map(self.expression, args[1:]))
        if name == "norm" and len(args) == 2:
            order = math.inf if args[1].kind == "INFINITY" else self.scalar(args[1])
            return norm(self.expression(args[0]), order)
        if name == "first_time" and len(args) == 1:
            if (condition := self.formula(args[0])).temporal:
                raise self.error("first_time takes a condition without temporal operators", args[0])
            return Call(name, (Where(condition, Constant(1), Constant(0)),))
        if name in OF_SPECS and not isinstance(args[0].value, Name):
            raise self.error(f"{name} takes the name of a spec", args[0])
        return Call(name, tuple(map(self.expression, args)))

    def apply(self, definition: Definition, args: Sequence[_Part]) -> Any:
        """The definition's text, read with these values for its arguments."""
        check_arity(definition.name, len(definition.arguments), len(args))
        if definition.name not in self.bodies:
            declared = {*(self.declared or ()), *definition.arguments}
            reader = _Reader(definition.text, declared, {}, self.boundary, self.context)
            self.bodies[definition.name] = reader
        body = self.bodies[definition.name]
        body.bound = {n: arg.value for n, arg in zip(definition.arguments, args, strict=True)}
        with self.context.nested():
            try:
                return body.read().value
            except LimitError:
                raise
            except FormulaError as error:
                message = f"in {definition}: {error.message}"
                raise FormulaError(message, error.text, error.position) from None

    def _comprehension(self, first: _Part, node: Any) -> Any:
        name = first.value  # or the bracket of a list
        if name not in (*_QUANTIFIERS, "sum", "min", "max", "[") or name in self.context.functions:
            raise FormulaError(
                f"`for` goes with all, any, sum, min and max. Write {name}([... for ...])"
            )
        body, *loops = (child for child in node.children if not isinstance(child, str))
        outer = self.bound
        with self.context.nested():
            scopes = [outer]
            for loop in loops:
                scopes = [inner for scope in scopes for inner in self.turns(loop, scope)]
            items = []
            for self.bound in scopes:
                items.append(self.build(body))
        self.bound = outer
        if name in _QUANTIFIERS:
            return _QUANTIFIERS[name](*map(self.formula, items))
        terms = tuple(map(self.expression, items))
        if name == "sum":
            return total(terms)
        if not terms:
            raise FormulaError("this comprehension has no items")
        return Matrix(terms) if name == "[" else Call(name, terms) if terms[1:] else terms[0]

    def turns(self, loop: Any, outer: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """The bound names at each turn of one `for` that its `if` lets through."""
        source, *condition = (child for child in loop.children if not isinstance(child, str))
        targets, self.bound = _targets(loop), outer
        name = source.children[0].value if source.data == "call" else ""
        if name in SEQUENCES and name not in self.context.functions:
            parts = [self.build(c) for c in source.children[1:] if not isinstance(c, str)]
            items = indices(name, list(map(self.scalar, parts)), len(targets))
        else:
            items = rows(self.expression(self.build(source)), len(targets), self.context)
        for item in items:
            self.context.count_turn()
            self.bound = outer | dict(zip(targets, item, strict=True))
            if not condition or self.holds(self.build(condition[0])):
                yield self.bound

    def holds(self, part: _Part) -> bool:
        choice = Where(self.formula(part), Constant(1), Constant(0))
        return self.scalar(part._replace(value=choice)) == 1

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
        if unit.value in UNITS:
            if unit.value in (self.declared or ()):
                message = f"'{unit.value}' is a name here, not the unit, and a product needs '*'"
                raise self.error(message, unit)
            self.units[operand.position] = unit.value
            value, factor = self.expression(operand), UNITS[unit.value]
            return Constant(value.value * factor) if isinstance(value, Constant) else value * factor
        if unit.value not in ("deg", "°"):
            if operand.kind == "name" and (hint := suggest(str(operand.value), _SUGGESTED)):
                raise self.error(f"unknown operator '{operand.value}'.{hint}", operand)
            raise self.error(
                f"unexpected '{unit.value}'."
                + (
                    suggest(unit.value, [*_SUGGESTED, "deg"])
                    or f" Values are in SI units or in deg, {', '.join(UNITS)}, "
                    "and a product needs '*'."
                ),
                unit,
            )
        value = self.expression(operand)
        if isinstance(value, Constant):
            return Constant(math.radians(value.value))
        return value * math.radians(1)

    def refuse_power_of_unit(self, base: _Part) -> None:
        if base.kind == "unit" and (unit := self.units.get(base.position)):
            message = f"a power would raise the number too. Write 3 * (1 {unit})^2 for 3 {unit}^2"
            raise self.error(message, base)

    def _superscript(self, base: _Part, exponent: _Part) -> Expression:
        self.refuse_power_of_unit(base)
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
