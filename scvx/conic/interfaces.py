"""Hands a cone program to CVXPY's interface to a solver, in the form that compiling would give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.conic.cones import Kind, Membership
from scvx.conic.form import ConeProgram
from scvx.mission.mission import Array
from scvx.transcription.rows import Rows

Data = dict[str, Any]


@dataclass(frozen=True)
class Interface:
    data: Callable[[ConeProgram], Data]
    read: Callable[[Any], tuple[Any, Any, Array]]
    """From the solver's raw answer: its status, x, and the multipliers of all rows."""
    kinds: tuple[Kind, ...]
    """The cones that it takes, beyond the linear ones."""

    def takes(self, program: ConeProgram) -> bool:
        kinds = {member.kind for member in program.cones} - {"nonneg"}
        return not program.extensions and kinds <= set(self.kinds)


def _matrix(rows: Rows, size: int) -> sparse.csc_array:
    """The A of `b - A x`. Entries that are zero would fill the solver's factorization in."""
    rows = rows.pruned()
    return sparse.csc_array((-rows.data, (rows.row, rows.column)), (len(rows), size))


def _dimensions(program: ConeProgram) -> SimpleNamespace:
    def each(kind: Kind) -> list[Membership]:
        chosen = (member for member in program.memberships if member.kind == kind)
        return [one for member in chosen for one in [member] * (len(member.rows) // member.size)]

    return SimpleNamespace(
        zero=len(program.equal),
        nonneg=len(each("nonneg")),
        soc=[member.size for member in each("second_order")],
        exp=len(each("exponential")),
        p3d=[member.exponent for member in each("power")],
        psd=[],
        pnd=[],
    )


def _hessian(program: ConeProgram) -> sparse.csc_array:
    size = len(program.slopes)
    places = np.arange(size + 1)
    hessian = sparse.csc_array((2 * program.curvatures, places[:-1], places), (size, size))
    if len(program.squares):
        squares = _matrix(program.squares, size)
        hessian = hessian + 2 * (squares.T @ squares)
    return hessian


def _clarabel(program: ConeProgram) -> Data:
    rows = Rows.stack([member.rows for member in program.memberships])
    data = {"A": _matrix(rows, len(program.slopes)), "b": rows.value, "P": _hessian(program)}
    return data | {"c": program.slopes, "dims": _dimensions(program)}


def _equalities_apart(program: ConeProgram) -> Data:
    size, equal = len(program.slopes), program.equal
    rows = Rows.stack([member.rows for member in program.memberships[1:]])
    data = {"A": _matrix(equal, size), "b": equal.value, "G": _matrix(rows, size), "h": rows.value}
    return data | {"c": program.slopes, "dims": _dimensions(program)}


def _qoco(program: ConeProgram) -> Data:
    data = _equalities_apart(program) | {"P": _hessian(program)}
    return data if len(data["h"]) else data | {"G": None, "h": None}


def _ecos(program: ConeProgram) -> Data:
    """ECOS has no quadratic objective, so one more variable bounds that."""
    bound = Rows(np.array([1.0, 1.0]), np.array([1.0, -1.0]), np.arange(2), np.zeros(2, np.intp))
    bound = replace(bound, column=bound.column + len(program.slopes))
    rows = Rows.stack([bound, program.roots.times(2.0)])
    cones = [*map(_in_ecos_order, program.cones), Membership("second_order", rows, len(rows))]
    return _equalities_apart(replace(program, slopes=np.append(program.slopes, 1.0), cones=cones))


def _in_ecos_order(member: Membership) -> Membership:
    if member.kind != "exponential":
        return member
    rows = member.rows
    swapped = np.arange(len(rows)).reshape(-1, 3)[:, [0, 2, 1]].ravel()
    return replace(member, rows=replace(rows, value=rows.value[swapped], row=swapped[rows.row]))


INTERFACES = {
    cp.CLARABEL: Interface(
        _clarabel,
        lambda raw: (str(raw.status), raw.x, np.array(raw.z)),
        ("second_order", "exponential", "power"),
    ),
    cp.ECOS: Interface(
        _ecos,
        lambda raw: (raw["info"]["exitFlag"], raw["x"], np.append(raw["y"], raw["z"])),
        ("second_order", "exponential"),
    ),
    cp.QOCO: Interface(
        _qoco, lambda raw: (str(raw.status), raw.x, np.append(raw.y, raw.z)), ("second_order",)
    ),
}
