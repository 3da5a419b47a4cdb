"""Text to tokens: every spelling of an operator, and the choices that need a look ahead."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from dgmsr.errors import FormulaError, LimitError
from dgmsr.operators import OPERATORS, TEMPORAL

MAX_LENGTH = 100_000
"""Characters in one formula."""


class Token(NamedTuple):
    kind: str
    text: str
    position: int


def _table(**spellings: str) -> dict[str, str]:
    return {spelling: kind for kind, row in spellings.items() for spelling in row.split()}


_LONG = _table(**{w: f"{w * o.reserved} {o.aliases}" for w, o in OPERATORS.items()})
_SHORT = _table(**{w: f"{w * (not o.reserved)} {o.short}" for w, o in OPERATORS.items()})
"""The spellings that are operators only where no name could stand."""
_KINDS = {spelling: str(OPERATORS[word].kind) for spelling, word in _LONG.items()} | _table(
    BOOLEAN="true false",
    COMPARE="< <= > >= ==",
    UNEQUAL="!= !== ≠",
    PLUS="+",
    MINUS="-",
    TIMES="* × · ⋅",
    DIVIDE="/ ÷",
    AT="@",
    POWER="^ **",
    SUPERSCRIPT="² ³",
    UNIT="°",
    INFINITY="∞",
    ASSIGN="=",
    COMMA=",",
    COLON=":",
    LPAR="(",
    RPAR=")",
    LSQB="[",
    RSQB="]",
    LBRACE="{",
    RBRACE="}",
)
_KEYWORDS = {spelling for spelling in _KINDS if spelling.isidentifier()}
_LACKING = {
    "s_prev": "Write once[1,1]",
    "s_next": "Write eventually[1,1]",
    "av_ev_": "There is no averaged operator",
}

_LOOKALIKES = str.maketrans("−–—‐‑\u200b\ufeff", "-----  ")
_RELATIONS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_QUOTES = "\"'“”„‘’‚«»"
_WORD = r"[^\W\d²³](?:[^\W²³]|[\u0300-\u036f]|\.(?=[^\W\d]))*"
_PATTERN = re.compile(
    r"(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<WORD>{_WORD})|`(?P<NAME>[^`]+)`"
    rf"|{'|'.join(map(re.escape, sorted(_KINDS, key=len, reverse=True)))}|\S"
)
_ENDS_OPERAND = {"NUMBER", "NAME", "WORD", "UNIT", "SUPERSCRIPT", "BOOLEAN", "RPAR", "RSQB"}
_PREFIXES = {"NOT", "SHIFT", "WINDOW"}
_STARTS_FORMULA = _PREFIXES | {"NUMBER", "NAME", "WORD", "BOOLEAN", "LPAR", "LSQB", "LBRACE"}


def operator_word(spelling: str) -> str:
    """The key in `OPERATORS` of an operator's token."""
    return _short(spelling) or _LONG[spelling.lower()]


def _short(word: str) -> str | None:
    """The operator that a word can be. One that is not reserved may be spelt out in any case."""
    found = _SHORT.get(word) or _SHORT.get(word.lower())
    return found if word in _SHORT or (found and not OPERATORS[found].reserved) else None


def is_name(text: str) -> bool:
    """Whether `text` can stand for a variable as it is."""
    return re.fullmatch(_WORD, text) is not None and text not in _KEYWORDS


def number(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def spell(name: str) -> str:
    """A name as a formula must write it."""
    plain = is_name(name) and name.lower() not in _KEYWORDS and name not in ("pi", "π")
    return name if plain else f"`{name}`"


def spell_alone(name: str) -> str:
    """A name as a whole operand, where a letter or a unit could be misread."""
    return f"`{name}`" if _short(name) or name == "deg" else spell(name)


def tokenize(
    text: str, declared: Collection[str] | None, functions: Collection[str] = ()
) -> list[Token]:
    """The grammar's terminals, closed by `$END`.

    `declared` is None where any name may occur. `functions` are the user's own.
    """
    raw = _scan(text, declared or ())
    all_known = declared is not None
    if bound := _mark_loops(raw):
        declared = {*(declared or ()), *bound}
    _mark_infinite_orders(raw, declared or ())
    closing = _closing_brackets(raw)
    operands = _operands(raw, closing, declared or (), all_known)
    tokens: list[Token] = []
    interval_end = -1
    for at, token in enumerate(raw):
        kind, previous = token.kind, tokens[-1].kind if tokens else ""
        if kind == "WORD" and at < interval_end:
            if token.text.lower() in ("inf", "infinity"):
                kind = "INFINITY"
            elif previous in _ENDS_OPERAND or previous == "INFINITY":
                kind = "TIME_UNIT"
        elif kind == "WORD" and token.text not in functions:
            kind = _word(text, token, operands[at], previous in _ENDS_OPERAND, declared or ())
        elif kind == "LSQB" and previous in TEMPORAL:
            if _opens_interval(text, raw, at, closing):
                kind, interval_end = "OPEN", closing.get(at, len(raw))
        elif at == interval_end:
            kind = "CLOSE"
        tokens.append(token._replace(kind=kind))
    return tokens


def _scan(text: str, declared: Collection[str]) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise LimitError(f"a formula may have at most {MAX_LENGTH:,} characters")
    start, stop = len(text) - len(text.lstrip()), len(text.rstrip())
    # Strip the quotes that others leave on: YAML the curly ones, Windows' shell the single ones.
    if stop - start > 1 and text[start] in _QUOTES and text[stop - 1] in _QUOTES:
        start, stop = start + 1, stop - 1
    tokens = []
    for match in _PATTERN.finditer(text.translate(_LOOKALIKES), start, stop):
        word = _RELATIONS.get(match[0], match[0])
        kind = match.lastgroup or _KINDS.get(word)
        if kind is None:
            hint = ". A name with spaces or signs goes in `backticks`" if word in _QUOTES else ""
            raise FormulaError(f"unexpected character {word!r}{hint}", text, match.start())
        if kind == "NAME":
            word = text[slice(*match.span("NAME"))]
        elif kind == "WORD" and (word in _KEYWORDS or word not in declared):
            kind = _KINDS.get(word.lower(), kind)
        tokens.append(Token(kind, word, match.start()))
    return [*tokens, Token("$END", "", stop)]


def _mark_loops(tokens: list[Token]) -> set[str]:
    """`for`, `in` and `if` are keywords only within `for i, j in ... if`. Returns the i and j."""
    bound: set[str] = set()
    for at, (kind, word, _) in enumerate(tokens):
        if kind != "WORD" or not at or tokens[at - 1].kind not in _ENDS_OPERAND:
            continue
        if word == "if" and bound:
            tokens[at] = tokens[at]._replace(kind="IF")
        elif word == "for":
            end = at + 1
            while tokens[end].kind == "WORD" and tokens[end + 1].kind == "COMMA":
                end += 2
            if tokens[end].kind == "WORD" and tokens[end + 1].text == "in":
                bound.update(token.text for token in tokens[at + 1 : end + 1 : 2])
                tokens[at] = tokens[at]._replace(kind="FOR")
                tokens[end + 1] = tokens[end + 1]._replace(kind="IN")
    return bound


def _mark_infinite_orders(tokens: list[Token], declared: Collection[str]) -> None:
    """`inf` is a name, but for the one in `norm(v, inf)`."""
    for start, end in _closing_brackets(tokens, "LPAR", "RPAR").items():
        if tokens[start - 1].text == "norm" and tokens[end - 2].kind == "COMMA":
            last = tokens[end - 1]
            if last.text.lower() == "inf" and last.text not in declared:
                tokens[end - 1] = last._replace(kind="INFINITY")


def _closing_brackets(
    tokens: list[Token], left: str = "LSQB", right: str = "RSQB"
) -> dict[int, int]:
    closing, opened = {}, []
    for at, token in enumerate(tokens):
        if token.kind == left:
            opened.append(at)
        elif token.kind == right and opened:
            closing[opened.pop()] = at
    return closing


def _operands(
    tokens: list[Token], closing: dict[int, int], declared: Collection[str], all_known: bool
) -> list[bool]:
    """For each word, whether an operand follows it, so that it cannot be a name."""
    follows = [False] * len(tokens)
    for at in reversed([at for at, token in enumerate(tokens) if token.kind == "WORD"]):
        known = tokens[at].text in declared
        after = closing.get(at + 1, at) + 1  # past an interval or an index
        if known and after > at + 1:  # past a matrix's second index
            after = closing.get(after, after - 1) + 1
        kind, word, _ = tokens[after]
        operator = _short(word) if kind == "WORD" else None
        infix = operator and OPERATORS[operator].kind not in _PREFIXES and follows[after]
        infix = infix or (kind == "WORD" and word in ("U", "deg"))
        follows[at] = (
            (kind in _STARTS_FORMULA and not infix)
            or (kind == "MINUS" and all_known and not known)
            or (after > at + 3 and tokens[at + 3].kind == "COMMA")  # no index has a comma
        )
    return follows


def _word(text: str, token: Token, operates: bool, infix: bool, declared: Collection[str]) -> str:
    """Whether a word is a name, a unit or a short operator. `operates` is from `_operands`."""
    _, word, position = token
    if word in _LACKING and operates and word not in declared:
        message = f"the operator '{word}' is not supported. {_LACKING[word]}"
        raise FormulaError(message, text, position)
    if (operator := _short(word)) and (infix or operates):
        kind = OPERATORS[operator].kind
        if word in declared and word.lower() != operator:
            message = f"'{word}' is a variable here, so write the operator as '{operator}'"
            raise FormulaError(message, text, position)
        if infix != (kind in _PREFIXES):
            return kind
    return "UNIT" if infix else "WORD"


def _opens_interval(text: str, tokens: list[Token], at: int, closing: dict[int, int]) -> bool:
    """Whether the bracket after an operator is its interval, or a vector: `always [0,0] <= p`."""
    if at not in closing:
        return True
    after = tokens[closing[at] + 1]
    spaced = text[tokens[at].position - 1].isspace()
    if spaced and after.kind in ("PLUS", "MINUS"):
        raise FormulaError(
            "this could be an interval or a vector: put the operand in parentheses",
            text,
            tokens[at].position,
        )
    return after.kind not in ("COMPARE", "UNEQUAL", "TIMES", "DIVIDE", "AT", "POWER") and (
        after.text not in ("deg", "°")
    )
