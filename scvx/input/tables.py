"""The `tables` section: from files and Python objects to numbers, and from those to functions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dgmsr.expression import Expression
from dgmsr.formula import Formula
from dgmsr.node import walk
from dgmsr.table import MAX_AXES, Lookup, Table, check_axis
from scvx.errors import ProblemError
from scvx.input.schema import TableSection
from scvx.input.scope import Scope, at
from scvx.input.source import Fault, Key
from scvx.mission.mission import Array

MAX_NUMBERS = 40_000
"""In all tables together, so that a saved problem stays within the size of a problem file."""
_LONGEST_CALL = 300
"""In characters. A longer call's arguments are not compared with a file's titles."""


def with_files_read(document: dict[str, Any], file: Path | None) -> dict[str, Any]:
    """`document` with the numbers of each table's file, which lies beside the problem's."""
    section = document.get("tables")
    if not isinstance(section, dict):
        return document
    tables, count = {}, 0
    for name, entry in section.items():
        if isinstance(entry, dict) and entry.get("file") is not None:
            calls = list(_calls(str(name), document))
            entry = _read(name, entry, file.parent if file else Path(), calls)
        tables[name], count = entry, count + _count(entry)
        if count > MAX_NUMBERS:
            raise Fault(("tables", name), f"tables may hold {MAX_NUMBERS:,} numbers in all")
    return document | {"tables": tables}


def _calls(name: str, value: Any) -> Iterator[list[str]]:
    """The arguments, as text, of each call of a table in a document that is yet to be parsed."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _calls(name, item)
    elif isinstance(value, str):
        for start in re.finditer(rf"(?<![\w.]){re.escape(name)}\s*\(", value):
            arguments, depth = [""], 0
            for letter in value[start.end() : start.end() + _LONGEST_CALL]:
                depth += (letter in "([") - (letter in ")]")
                if depth < 0:
                    yield [argument.strip() for argument in arguments]
                    break
                if letter == "," and not depth:
                    arguments.append("")
                else:
                    arguments[-1] += letter


def _read(name: str, entry: dict[str, Any], folder: Path, calls: list[list[str]]) -> dict[str, Any]:
    from scvx.input.table_file import read_table

    key: Key = ("tables", name, "file")
    if entry.get("axes") is not None or entry.get("values") is not None:
        raise Fault(key, "give `file`, or `axes` and `values`, not both")
    if not isinstance(entry["file"], str) or "\0" in entry["file"]:
        raise Fault(key, "expected the name of a CSV file")
    try:
        axes, values = read_table(folder / entry["file"], str(name), calls)
    except ProblemError as error:
        raise Fault(key, str(error)) from None
    rest = {word: value for word, value in entry.items() if word != "file"}
    return rest | {"axes": [axis.tolist() for axis in axes], "values": values.tolist()}


def _count(value: Any) -> int:
    if isinstance(value, dict | list):
        return sum(map(_count, value.values() if isinstance(value, dict) else value))
    return 1


def called_in(value: Any) -> Iterator[Table]:
    """The tables in the expressions and formulas of a problem that is given in Python."""
    if isinstance(value, Expression | Formula):
        yield from (node.table for node in walk(value) if isinstance(node, Lookup))
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from called_in(item)


def build_table(name: str, section: TableSection, scope: Scope) -> Table:
    key: Key = ("tables", name)
    if not isinstance(section.axes, list) or section.values is None:
        raise Fault(key, "give a `file`, or a list of `axes` and their `values`")
    if all(isinstance(item, int | float) for item in section.axes):  # the one axis, bare
        given = {(*key, "axes"): section.axes}
    else:
        given = {(*key, "axes", i): axis for i, axis in enumerate(section.axes)}
    if len(given) > MAX_AXES:
        raise Fault((*key, "axes"), f"give a list of 1 to {MAX_AXES} axes, as in [[0, 1 km, 2 km]]")
    axes = []
    for place, axis in given.items():
        axes.append(scope.numbers(axis, place))
        with at(place):
            check_axis(axes[-1])
    values = _values(section.values, (*key, "values"), list(map(len, axes)), 0, scope)
    with at(key):
        table = Table(name, axes, values, section.interpolation)
        assert table.spline
    return table


def _values(value: Any, key: Key, counts: list[int], axis: int, scope: Scope) -> Array:
    """The values along the axes from `axis` on. The first axis is the outermost list."""
    inner = counts[axis + 1 :]
    if inner and isinstance(value, list):
        rows = [_values(row, (*key, i), counts, axis + 1, scope) for i, row in enumerate(value)]
        found = np.array(rows).reshape(len(rows), *inner)
    else:
        found = scope.array(value, key)
    if list(found.shape) != counts[axis:]:
        sizes = ["x".join(map(str, shape)) for shape in (counts[axis:], found.shape)]
        along = f"axes {axis} to {len(counts) - 1}" if inner else f"axis {axis}"
        raise Fault(key, f"this needs size {sizes[0]}, for the points of {along}, not {sizes[1]}")
    return found
