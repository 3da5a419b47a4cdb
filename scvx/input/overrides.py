"""Changes to a problem's data by key path, as `--set` gives them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from scvx.errors import ProblemError
from scvx.input.reader import MAX_NESTING, read_value
from scvx.input.source import Fault, Key, spell, unknown

_PART = r"[^.\[\]]+(\[[0-9]{1,9}\])*"
_NAMED = (("parameters",), ("unknowns",), ("tables",), ("define",), ("vehicle", "parameters"))
_REMOVABLE = (("constraints",), ("specs",), ("phases",), *_NAMED[:-1])


def parse_key(text: str) -> Key:
    """`initial.r[0]` as ("initial", "r", 0)."""
    parts = re.findall(r"\[([0-9]{1,9})\]|([^.\[\]]+)", text.strip())
    if not re.fullmatch(rf"{_PART}(\.{_PART})*", text.strip()) or len(parts) > MAX_NESTING:
        raise ProblemError(f"'{text:.80}' is not a key path such as time.nodes or initial.r[0]")
    return tuple(int(index) if index else name for index, name in parts)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`key.path=VALUE`, the value read as in a file."""
    path, equals, value = text.partition("=")
    if not equals:
        raise ProblemError(f"'{text:.80}' has no value; write key.path=VALUE, as in time.nodes=41")
    return path.strip(), read_value(value, parse_key(path))


def assign(data: Any, key: Key, value: Any, vector: Callable[[Key], Any], depth: int = 0) -> Any:
    """A copy of `data` with `value` at `key`; None removes an entry.

    `vector` gives the components of an entry that is indexed but not written out as a list.
    """
    if depth == len(key):
        return value
    here, part = key[:depth], key[depth]
    if isinstance(part, int):
        items = list(data if isinstance(data, list) else vector(here))
        if part >= len(items):
            raise Fault(key, f"{spell(here)} has {len(items)} components, counted from 0")
        items[part] = assign(items[part], key, value, vector, depth + 1)
        return items
    if isinstance(data, list):
        raise Fault(key, f"{spell(here)} is a list; choose an item as in {spell(here)}[0]")
    if isinstance(data, str) and here in (("vehicle",), ("constraints",), ("specs",)):
        data = {"model" if here == ("vehicle",) else data: data}  # The short form, written out.
    entries = dict(data) if isinstance(data, dict) else {}
    if value is None and depth == len(key) - 1:
        if part not in entries and here in _REMOVABLE:
            raise Fault(key, unknown("entry", part, entries))
        if part in entries:
            del entries[part]
            return entries
    if here == ("objective",) and value is not None:
        entries = {}  # One sense replaces the other.
    if here[:1] == ("tables",) and key[2:] == ("file",) and depth == 2:
        entries = {name: entries[name] for name in entries.keys() & {"interpolation"}}
    return entries | {part: assign(entries.get(part), key, value, vector, depth + 1)}


def refuse_misspelt(key: Key, before: dict[str, Any], after: dict[str, Any]) -> None:
    """A new name that nothing uses would change nothing, so it is taken for a typing error."""
    section, name = key[:-1], str(key[-1])
    if section not in _NAMED or name in _at(before, section) or name not in _at(after, section):
        return
    if section[0] == "vehicle" and "model" in after["vehicle"]:
        return  # The model checks the names of its parameters.
    word = re.compile(rf"(?<!\w){re.escape(name.partition('(')[0].strip())}(?!\w)")
    if not any(word.search(text) for text in _texts(after)):
        raise Fault(key, unknown("name", name, _at(before, section)))


def _at(data: Any, key: Key) -> dict[str, Any]:
    for part in key:
        data = data.get(part) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
