"""A problem's keys and values, from a file or from Python, and the mission that they state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from scvx.errors import ProblemError
from scvx.input import overrides, reader, schema, vehicles
from scvx.input.build import LATE, Outline, build, default_vector, outline
from scvx.input.plain import plain
from scvx.input.source import Fault, Key, Source

Changes = Mapping[str, Any] | Iterable[tuple[str, Any]]


class Document:
    """Checked as it is made: bad input raises a ProblemError that names its place."""

    def __init__(
        self, data: dict[str, Any], source: Source, earlier: Document | None = None
    ) -> None:
        """`earlier` is a document that `data` was made from, by replacing some sections."""
        with _explained(source):
            self.data, self.source = vehicles.self_contained(data, source.path), source
            self.sections = schema.check(self.data)
            self._outline: Outline
            if earlier and _same_outline(data, earlier.data):
                self._outline = earlier._outline
            else:
                self._outline = outline(self.sections, earlier._outline if earlier else None)
            self.mission = build(self.sections, self._outline)

    @classmethod
    def from_file(cls, path: Path, changes: Changes) -> Document:
        lines: dict[Key, int] = {}
        source = Source(path, lines)
        with _explained(source):
            data = reader.read_file(path, lines)
        if data.get("name") in (None, ""):
            data = {"name": None} | data | {"name": path.stem}
        return cls(*_changed(data, source, _keyed(changes)))

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any]) -> Document:
        with _explained(Source()):
            return cls(plain(keys, ()), Source())

    @classmethod
    def from_text(cls, text: str, path: Path) -> Document:
        """From the text that was read from `path` earlier, such as a saved result's problem."""
        try:
            return cls.from_keys({**reader.read(text, {})})
        except (ProblemError, TypeError) as error:
            raise ProblemError(f"{path}: {error}") from None

    def override(self, changes: Changes, sections: Mapping[str, Any]) -> Document:
        keyed = [*_keyed(changes), *_entries(sections, ())]
        return Document(*_changed(self.data, self.source, keyed), self)

    def to_yaml(self) -> str:
        return reader.write(self.data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Document, (self.data, self.source)


def _keyed(changes: Changes) -> list[tuple[Key, Any]]:
    pairs = changes.items() if isinstance(changes, Mapping) else changes
    return [(overrides.parse_key(path), value) for path, value in pairs]


def _entries(section: Mapping[str, Any], key: Key) -> Iterator[tuple[Key, Any]]:
    """The innermost entries. No mapping lies deeper than `solver.options`, but for a phase's."""
    for name, value in section.items():
        if isinstance(value, Mapping) and len(key) < (3 if key[:1] == ("phases",) else 2):
            yield from _entries(value, (*key, str(name)))
        else:
            yield (*key, str(name)), value


def _changed(
    before: dict[str, Any], source: Source, changes: list[tuple[Key, Any]]
) -> tuple[dict[str, Any], Source]:
    source = replace(source, overridden=source.overridden | {key for key, _ in changes})
    data = before

    def vector(key: Key) -> list[Any]:
        return default_vector(schema.check(vehicles.self_contained(data, source.path)), key)

    with _explained(source):
        for key, value in changes:
            data = overrides.assign(data, key, plain(value, key), vector)
        for key, _ in changes:
            overrides.refuse_misspelt(key, before, data)
    return data, source


def _same_outline(data: dict[str, Any], before: dict[str, Any]) -> bool:
    """By identity, since `==` takes 1 for true. A change copies only the sections on its path."""
    return all(data.get(name) is before.get(name) for name in {*data, *before} - LATE)


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise source.explain(fault) from fault.__cause__
