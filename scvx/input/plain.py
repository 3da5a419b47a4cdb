"""Python values to the plain data that a file holds, so that both are read by the same code."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any

import numpy as np

from dgmsr.expression import Expression, External
from dgmsr.formula import Formula
from dgmsr.node import walk
from dgmsr.table import Table
from dynamics.vehicle import Vehicle
from scvx.input.reader import MAX_NESTING
from scvx.input.source import Fault, Key
from scvx.input.tables import called_in

_OPAQUE = (
    "a Python function cannot be optimized over or saved, since it has no symbolic form. "
    "Call it on dgmsr.variable(...) to get an expression, or use Problem.with_constraint"
)


def plain(value: Any, key: Key) -> Any:
    """A copy made of dicts, lists, text and numbers. Only a vehicle's class stays as it is."""
    if len(key) > MAX_NESTING:
        raise Fault(key[:3], f"values nest more than {MAX_NESTING} deep")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int) and abs(value) >= 10**30:  # A file reads these as floats too.
        return float(Decimal(value))
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        entries = {str(name): plain(item, (*key, str(name))) for name, item in value.items()}
        return entries if key else with_tables(entries, called_in(value))
    if isinstance(value, Table):
        keys = {"axes": value.axes, "values": value.values, "interpolation": value.interpolation}
        return plain(keys, key)
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, list | tuple | range):
        return [plain(item, (*key, index)) for index, item in enumerate(value)]
    if isinstance(value, Expression | Formula):
        if any(isinstance(node, External) for node in walk(value)):
            raise Fault(key, _OPAQUE)
        return str(value)
    if key in (("vehicle",), ("vehicle", "model")) and is_vehicle(value):
        return {"model": value} if key == ("vehicle",) else value
    if callable(value):
        raise Fault(key, _OPAQUE)
    raise Fault(key, f"a problem cannot hold a value of the type {type(value).__name__}")


def with_tables(document: dict[str, Any], tables: Iterable[Table]) -> dict[str, Any]:
    """`document` with an entry for each table that a Python expression brought along."""
    given = document.get("tables") or {}
    found: dict[str, Table] = {}
    for table in tables:
        if found.setdefault(table.name, table) != table:
            raise Fault(("tables", table.name), "two different tables have this name")
    if not found or not isinstance(given, dict):
        return document
    # An entry of the problem's own replaces a vehicle's table.
    return document | {"tables": plain(found, ("tables",)) | given}


def is_vehicle(value: Any) -> bool:
    return isinstance(value, Vehicle) or (isinstance(value, type) and issubclass(value, Vehicle))
