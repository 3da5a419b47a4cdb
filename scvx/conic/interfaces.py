"""Hands a cone program to CVXPY's interface to a solver, in the form that compiling would give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from scvx.conic.cones import Kind
from scvx.conic.form import ConeProgram, Cones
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
        return all(run.size == 1 or run.kind in self.kinds for run in program.form.cones)


def _dimensions(runs: list[Cones]) -> SimpleNamespace:
    def each(kind: Kind) -> list[int]:
        return [r.size for r in runs if r.kind == kind for _ in range(r.rows // r.size)]

    counts = {"zero": runs[0].rows, "nonneg": runs[1].rows, "exp": len(each("exponential"))}
    return SimpleNamespace(**counts, soc=each("second_order"), p3d=[], psd=[], pnd=[])


def _rows(program: ConeProgram) -> Rows:
    """`offsets` and `matrix`, without the zeros that would fill the solver's factorization in."""
    matrix = program.form.matrix
    column = np.repeat(np.arange(len(program.slopes)), np.diff(matrix.starts))
    return Rows(program.offsets, program.matrix, matrix.row, column).pruned()


def _equalities_apart(rows: Rows, runs: list[Cones], slopes: Array) -> Data:
    equal = np.arange(len(rows)) < runs[0].rows
    parts, size = (rows.select(equal), rows.select(~equal)), len(slopes)
    a, g = (sparse.csc_array((p.data, (p.row, p.column)), (len(p), size)) for p in parts)
    data = {"A": a, "b": parts[0].value, "G": g, "h": parts[1].value}
    return data | {"c": slopes, "dims": _dimensions(runs)}


def _qoco(program: ConeProgram) -> Data:
    data = _equalities_apart(_rows(program), program.form.cones, program.slopes)
    upper = program.form.hessian.matrix(program.hessian)
    data["P"] = sparse.csc_array(upper + sparse.triu(upper, 1).T)
    return data if len(data["h"]) else data | {"G": None, "h": None}


def _ecos(program: ConeProgram) -> Data:
    """ECOS has no quadratic objective, so one more variable bounds that, in one more cone."""
    runs, rows, size = program.form.cones, _rows(program), len(program.slopes)
    bound = Rows(np.ones(2), np.array([-1.0, 1.0]), np.arange(2), np.full(2, size))
    square = Rows.stack([bound, program.roots().times(2.0)])
    # Its exponential cones come last, each with the last two rows swapped.
    first = len(rows) - sum(run.rows for run in runs if run.kind == "exponential")
    swapped = np.arange(first, len(rows)).reshape(-1, 3)[:, [0, 2, 1]].ravel()
    order = np.concatenate([np.arange(first), len(rows) + np.arange(len(square)), swapped])
    rows = Rows.stack([rows, square])
    rows = replace(rows, value=rows.value[order], row=order.argsort()[rows.row])
    runs = [*runs, Cones("second_order", len(square), 0.0, len(square))]
    return _equalities_apart(rows, runs, np.append(program.slopes, 1.0))


INTERFACES = {
    cp.ECOS: Interface(
        _ecos,
        lambda raw: (raw["info"]["exitFlag"], raw["x"], np.append(raw["y"], raw["z"])),
        ("second_order", "exponential"),
    ),
    cp.QOCO: Interface(
        _qoco, lambda raw: (str(raw.status), raw.x, np.append(raw.y, raw.z)), ("second_order",)
    ),
}
