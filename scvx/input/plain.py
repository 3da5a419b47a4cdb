"""Python values to the plain data that a file holds, so that both are read by the same code."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from dgmsr.expression import Expression, External
from dgmsr.formula import Formula
from dgmsr.node import walk
from dynamics import Vehicle
from scvx.input.reader import MAX_NESTING
from scvx.input.source import Fault, Key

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
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(name): plain(item, (*key, str(name))) for name, item in value.items()}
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


def is_vehicle(value: Any) -> bool:
    return isinstance(value, Vehicle) or (isinstance(value, type) and issubclass(value, Vehicle))
