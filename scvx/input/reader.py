"""YAML or JSON text to plain data and back, with the line of every key.

PyYAML's own loaders guess types by YAML 1.1, in which `1e-8` is text, `1:10` is 70 and `on` is
true. So only its parser is used, and the data is built here from its events.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from scvx.input.mending import LOADER, ODD_SPACES, first_mixed_line, is_formula, mend
from scvx.input.source import Fault, Key
from scvx.text import read_text

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
"""With every alias expanded."""
MAX_NESTING = 20

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|\.inf|\.nan)")
_SMART_QUOTED = re.compile(r"[“”„‘’«](.*)[“”‘’»]", re.DOTALL)
_ODD_SPACE = re.compile(f"[{ODD_SPACES}]")
_ODD_SEPARATOR = re.compile(f"(^|[-:])[{ODD_SPACES}]|[{ODD_SPACES}]($|#)")
_SURROGATE = re.compile("[\ud800-\udfff]")
_STANDARD = "tag:yaml.org,2002:"
_TYPES = {"null": type(None), "bool": bool, "int": int, "float": int | float}
_SPACED = re.compile(r"[-+−]?[0-9.]+( +[-+−]?[0-9.]+)+")
_QUOTE_IT = "put it in double quotes"


class _Malformed(Exception):
    """Its arguments are a line number and a cause."""


def read_file(path: Path, lines: dict[Key, int]) -> dict[str, Any]:
    """The keys of a problem file. The line of each is written into `lines`."""
    document = read(read_text(path, MAX_BYTES), lines)
    if not isinstance(document, dict):
        found = "is empty" if document is None else "holds no keys"
        raise Fault((), f"the file {found}; `scvx example quadrotor` prints one to start from")
    return document


def read(text: str, lines: dict[Key, int], key: Key = ()) -> Any:
    """The data in `text`, which stands at `key`. Only what cannot be read is mended."""
    with suppress(yaml.YAMLError, _Malformed, Fault):
        found: dict[Key, int] = {}
        data = _EventReader(text, found, mended=False).document(key)
        lines.update(found)
        return data
    try:
        text = mend(re.sub(r"\r\n?", "\n", text), MAX_NESTING)
        return _EventReader(text, lines, mended=True).document(key)
    except yaml.MarkedYAMLError as error:
        line, cause = _syntax_error(error, text)
    except yaml.reader.ReaderError as error:
        stray = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, stray.start() if stray else 0) + 1
        cause = f"this is not text: {error.reason}"
    except _Malformed as error:
        line, cause = error.args
    lines[key] = line
    raise Fault(key, cause)


def read_value(text: str, key: Key) -> Any:
    """One value as it would stand after `key:` in a file."""
    text = text.strip()
    if text.startswith(("{", "'", '"')) or (text.startswith("[") and not is_formula(text)):
        return read(text, {}, key)
    return _scalar(text, key)


def write(data: Any) -> str:
    """YAML that `read` turns back into `data`."""
    text = yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1_000_000)
    return _ODD_SPACE.sub(lambda space: f"\\u{ord(space[0]):04x}", text)


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    mark, rows = error.problem_mark, text.split("\n")
    line = min(mark.line if mark else 0, len(rows) - 1)
    if re.match(r" *\t", rows[line]) and (mixed := first_mixed_line(text)):
        return mixed, "the file is indented with both tabs and spaces; use one"
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    if mark and rows[line].strip():
        start = max(0, mark.column - 70)
        cause += f"\n    {rows[line][start : start + 100]}\n    {' ' * (mark.column - start)}^"
    return line + 1, (
        f"{cause}\nCheck the indentation and the brackets. If a formula holds ': ', starts with "
        f"a sign such as | or *, or stands inside {{ }} or [ ], {_QUOTE_IT}."
    )


def _scalar(text: str, key: Key) -> Any:
    """An unquoted value: null, a truth value, a decimal number, or else text."""
    if quoted := _SMART_QUOTED.fullmatch(text):
        return quoted[1]
    word = text.lower().replace("−", "-")
    if key == ("name",):
        return None if word in ("", "~", "null") else text
    if word in _WORDS:
        return _WORDS[word]
    if word in _SWITCHES and key[:2] == ("solver", "options"):
        return _SWITCHES[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word):
        return float(word.replace(".inf", "inf").replace(".nan", "nan"))
    return text


class _EventReader:
    """Builds data from parser events, within the limits."""

    def __init__(self, text: str, lines: dict[Key, int], mended: bool) -> None:
        self.events: Iterator[Any] = yaml.parse(text, LOADER)
        self.lines, self.mended = lines, mended
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def document(self, key: Key) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, key, flow=False)
                if value is not None:
                    documents.append(value)
                if len(documents) > 1:
                    raise _Malformed(_line(event), "a file holds one problem; remove the `---`")
        return documents[0] if documents else None

    def node(self, event: Any, key: Key, flow: bool) -> Any:
        if key:
            self.lines.setdefault(key, _line(event))
        if len(key) > MAX_NESTING:
            raise Fault(key[:3], f"values nest more than {MAX_NESTING} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise Fault(key, f"no anchor &{event.anchor} is complete before this alias")
            value, count = self.anchors[event.anchor]
            self.spend(count, key)
            return value
        if not _is_standard(event):
            raise Fault(key, f"YAML reads a leading ! as a tag; write `not`, or {_QUOTE_IT}")
        before = self.count
        self.spend(1, key)
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(key, bool(event.flow_style))
        elif isinstance(event, yaml.SequenceStartEvent):
            items = enumerate(self.events_before(yaml.SequenceEndEvent))
            value = [self.node(item, (*key, i), bool(event.flow_style)) for i, item in items]
        else:
            value = self.scalar(event, key, flow)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def scalar(self, event: Any, key: Key, flow: bool) -> Any:
        kind = (event.tag or "").removeprefix(_STANDARD)
        text = event.value if key == ("name",) and not event.style else self.text(event)
        if kind == "str" or (event.style and not kind):
            return text
        if flow and not kind and key != ("name",):
            if text.count("(") > text.count(")"):
                raise Fault(key, f"YAML splits '{text}' at the comma; {_QUOTE_IT}")
            if _SPACED.fullmatch(_ODD_SPACE.sub(" ", text)):
                raise Fault(key, f"'{text:.80}' reads as several numbers; put commas between")
        if kind and not isinstance(_scalar(text, ()), _TYPES.get(kind, int | float | None)):
            raise Fault(key, f"'{text:.80}' does not fit its tag; remove the tag, or {_QUOTE_IT}")
        return _scalar(text, key)

    def text(self, event: Any) -> str:
        """A scalar's text, unless YAML has accepted something in it that needs mending."""
        if not self.mended and (_SURROGATE if event.style else _ODD_SEPARATOR).search(event.value):
            raise _Malformed(_line(event), "")
        return str(event.value)

    def mapping(self, key: Key, flow: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for event in self.events_before(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent) or not _is_standard(event):
                raise _Malformed(_line(event), f"a key must be a name; for a formula, {_QUOTE_IT}")
            name = self.text(event)
            if not event.style and (quoted := _SMART_QUOTED.fullmatch(name)):
                name = quoted[1]
            first, self.lines[*key, name] = self.lines.get((*key, name)), _line(event)
            if name in entries:
                raise Fault((*key, name), f"this key is repeated; it is first on line {first}")
            entries[name] = self.node(next(self.events), (*key, name), flow)
        bases = entries.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise Fault((*key, "<<"), "only mappings can be merged")
            entries = base | entries
        return entries

    def events_before(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def spend(self, count: int, key: Key) -> None:
        self.count += count
        if self.count > MAX_VALUES:
            raise Fault(key, f"the file holds more than {MAX_VALUES:,} values, aliases expanded")


def _is_standard(event: Any) -> bool:
    """Whether a node has no tag, or one that dumpers write when they quote every value."""
    if not isinstance(event, yaml.ScalarEvent):
        kind = "map" if isinstance(event, yaml.MappingStartEvent) else "seq"
        return event.tag in (None, _STANDARD + kind)
    if event.tag == "!":  # LibYAML's way to mark a quoted number
        return bool(event.style)
    return event.tag is None or event.tag in (_STANDARD + kind for kind in ("str", *_TYPES))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Dumper(yaml.SafeDumper):
    """Writes lists of numbers on one line, and quotes all text that `read` would change."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> yaml.Node:
        plain = text.isprintable() and _scalar(text, ()) == text
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')

    def items(self, items: list[Any]) -> yaml.Node:
        flat = not any(isinstance(item, list | dict) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=flat)


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_representer(list, _Dumper.items)
