"""What people type and YAML refuses, rewritten line for line as the YAML that they meant.

YAML's own scanner says where each value starts and which text is quoted, so nothing inside a
quoted value, a block of text or a wrapped line is mistaken for structure.
"""

import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import yaml

from dgmsr.operators import OPERATORS

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
ODD_SPACES = "\xa0\u2009\u202f"
"""No-break and thin spaces, as text copied from a web page or a PDF has."""

_AS_SPACES = str.maketrans(dict.fromkeys(f"\t{ODD_SPACES}", " "))
_INDENTATION = re.compile(f"(?m)^[ \t{ODD_SPACES}]+(?=(.?))")
_FENCE = re.compile(rf"(?m)^```\w*[ \t{ODD_SPACES}]*$")
_SURROGATES = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_BEFORE_VALUE = re.compile(r"(?:\s|#.*|&[\w-]+\s)*+(?=[\[!])")
_LINE = re.compile(r".*?(?= #|$)", re.MULTILINE)
_NEXT_LINE = re.compile(r"\n(?: *\n)*+( *+)(?!#)")
_CLOSING = re.compile(r"(?:\s|#.*)*+[]}]")
_BRACKET_OR_QUOTE = re.compile(r"""[][]|(?<=[\[,\s])(?:"(?:[^"\\]|\\.)*+"|'(?:[^']|'')*+')""")
_OPERATORS = {
    spelling: operator.kind in ("NOT", "SHIFT", "WINDOW")
    for word, operator in OPERATORS.items()
    for spelling in f"{word} {operator.aliases} {operator.short}".split()
}
"""Whether each stands before its operand, and not between two."""


class _Span(NamedTuple):
    start: int
    end: int
    formula: bool
    """An unquoted formula, or else text that is quoted or in a block."""


def mend(text: str, max_nesting: int) -> str:
    """Drops Markdown's fences, makes tabs and odd spaces plain ones, and quotes formulas."""
    text = _FENCE.sub("", text)
    if text.lstrip().startswith("{"):
        # JSON escapes a character above U+FFFF as a pair, which YAML lacks.
        text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    # Tabs among spaces nest differently in each editor, so they are left for the parser to refuse.
    mixed = first_mixed_line(text) is not None and not text.lstrip().startswith("{")

    def indented(match: re.Match[str]) -> str:
        tab = "\t" if mixed and match[1] not in ("", "#") else "  "
        return tab.join(part.translate(_AS_SPACES) for part in match[0].split("\t"))

    text = _INDENTATION.sub(indented, text)
    spaced = re.sub(r"(?m)\S.*|[^ \t\n]", lambda row: row[0].translate(_AS_SPACES), text)
    parts, done = [], 0
    for start, end, formula in _spans(spaced, max_nesting):
        quoted = "'" + spaced[start:end].replace("'", "''") + "'"
        parts += [spaced[done:start], quoted if formula else text[start:end]]
        done = end
    return "".join(parts) + spaced[done:]


def first_mixed_line(text: str) -> int | None:
    """The line by which both tabs and spaces have been used to indent."""
    used: set[bool] = set()
    for match in _INDENTATION.finditer(text):
        if match[1] not in ("", "#"):
            used.update(character == "\t" for character in match[0])
            if len(used) > 1:
                return text.count("\n", 0, match.start()) + 1
    return None


def is_formula(value: str) -> bool:
    """Whether YAML would take the start of a formula for a list or a tag: `[7, 8] <= p`, `!a`."""
    if value.startswith("!"):
        if re.match(r"""!(!|<|\s+["'|>])""", value):
            return False
        # `!ENV x` is a tag. In a formula, an operator or a comparison joins two words.
        words = re.findall(r"\w+|\S", value[1:])
        kinds = [_OPERATORS.get(word, _OPERATORS.get(word.lower())) for word in words]
        joined = True in kinds[:1] or False in kinds[1:-1]
        return joined or not re.fullmatch(r"![^\W\d][\w.:/-]*\s[^(<>=&|≤≥⩽⩾≠]+", value)
    depth = 0
    for match in _BRACKET_OR_QUOTE.finditer(value):
        depth += (match[0] == "[") - (match[0] == "]")
        if depth == 0:
            return value[match.end() :].strip()[:1] not in ("", ",", "]", "}") or is_listing(value)
    return False


def is_listing(value: str) -> bool:
    """Whether text in brackets is a comprehension, `[2 * i for i in range(3)]`, and no list."""
    depth = 0
    for part in re.findall(r"[][()]|\sfor\s+\w+(?:\s*,|\s+in\b)", value):
        depth += (part in "[(") - (part in "])")
        if depth == 1 and "for" in part:
            return True
    return False


def _spans(text: str, max_nesting: int) -> Iterator[_Span]:
    """In order, as far as the text can be scanned. The scanner starts anew after each formula."""
    stream, depth = io.StringIO(text), 0
    resume: int | None = 0
    with suppress(yaml.YAMLError):
        while resume is not None:
            origin, resume, column, opens_line = stream.seek(resume), None, 0, False
            tokens: Iterator[Any] = yaml.scan(stream, LOADER)
            for token in tokens:
                start, end = origin + token.start_mark.index, origin + token.end_mark.index
                depth += (token.id in ("[", "{")) - (token.id in ("]", "}"))
                if depth > max_nesting:  # The scanner's time is quadratic in the depth.
                    return
                if token.id in ("?", "-"):  # The scanner calls every key "?".
                    column = token.start_mark.column
                    opens_line = not text[start - column : start].strip()
                if token.id == "<scalar>" and token.style:
                    first_row = text.find("\n", start, end) + 1 if token.style in "|>" else start
                    yield _Span(first_row or end, end, formula=False)
                elif token.id in (":", "-") and (not depth or opens_line):
                    span = _formula(text, end, column, token.id)
                    # Inside brackets, only a last entry on a line of its own is unambiguous.
                    if span and (not depth or _ends_brackets(text, span)):
                        yield span
                        resume = span.end
                        break


def _formula(text: str, after: int, column: int, owner: str) -> _Span | None:
    """The formula that is the value of a key or a dash, which stands in `column`."""
    if not (lead := _BEFORE_VALUE.match(text, after)):
        return None
    start = lead.end()
    if "\n" in lead[0] and len(lead[0].rpartition("\n")[2]) <= column:
        return None
    end = _line_end(text, start)
    # As in any unquoted value, lines that are indented further carry it on.
    while (wrap := _NEXT_LINE.match(text, end)) and len(wrap[1]) > column:
        row = text[wrap.end() : _line_end(text, wrap.end())]
        misplaced_item = owner == "-" and re.fullmatch(r"- +\[.*\] *", row) and text[end - 1] == "]"
        if misplaced_item or re.search(r":( |$)", row):
            break
        end = wrap.end() + len(row)
    value = text[start:end].rstrip()
    return _Span(start, start + len(value), formula=True) if is_formula(value) else None


def _line_end(text: str, start: int) -> int:
    """Where the line ends, or its comment starts."""
    return next(_LINE.finditer(text, start)).end()


def _ends_brackets(text: str, span: _Span) -> bool:
    value = text[span.start : span.end]
    balanced = all(value.count(a) == value.count(b) for a, b in ("[]", "{}"))
    return balanced and not value.endswith(",") and _CLOSING.match(text, span.end) is not None
