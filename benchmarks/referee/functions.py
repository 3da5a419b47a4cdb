"""The functions of the language, on arrays whose last axis is the samples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Of shape (size, samples), or (rows, size, samples). An axis of length 1 broadcasts."""


def flat(x: Array) -> Array:
    return x.reshape(-1, x.shape[-1])


def total(x: Array) -> Array:
    return np.asarray(flat(x).sum(axis=0, keepdims=True))


def norm(x: Array, order: Array | None = None) -> Array:
    if order is None:
        return np.asarray(np.sqrt(total(x * x)))
    return np.asarray(np.linalg.norm(x, order.item(), axis=0, keepdims=True))


def extreme(choose: np.ufunc) -> Callable[..., Array]:
    return lambda *xs: reduce(choose, xs) if xs[1:] else choose.reduce(flat(xs[0]), keepdims=True)


def cross(x: Array, y: Array) -> Array:
    return np.asarray(x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]])


def matmul(a: Array, b: Array) -> Array:
    left, right = "ij" if a.ndim == 3 else "j", "jk" if b.ndim == 3 else "j"
    product = np.einsum(f"{left}...,{right}...->{left[:-1]}{right[1:]}...", a, b)
    return np.atleast_2d(product)


def solve(matrix: Array, vector: Array) -> Array:
    return np.linalg.solve(np.moveaxis(matrix, -1, 0), vector.T[..., None])[..., 0].T


def quaternion_product(q: Array, r: Array) -> Array:
    scalar = q[:1] * r[:1] - total(q[1:] * r[1:])
    return np.concatenate([scalar, q[:1] * r[1:] + r[:1] * q[1:] + cross(q[1:], r[1:])])


def rotate(q: Array, v: Array) -> Array:
    """Rodrigues' formula, in a form that leaves `v` as it is when the vector part is zero."""
    axis = q[1:]
    along = axis * total(axis * v) - v * total(axis * axis)
    return np.asarray(v + 2 * (along + q[:1] * cross(axis, v)))


def table(axes: Sequence[Array], values: Array, degree: int) -> Callable[..., Array]:
    """Along each axis, every point of the table gets a weight, which goes on straight outside."""
    from scipy.interpolate import make_interp_spline  # Most rulings do without this slow import.

    bases = [make_interp_spline(x, np.eye(len(x)), min(degree, len(x) - 1)) for x in axes]

    def value(*args: Array) -> Array:
        weights = []
        for x, axis, basis in zip(np.broadcast_arrays(*args), axes, bases, strict=True):
            edge = np.clip(x, axis[0], axis[-1])
            weights.append(basis(edge) + basis(edge, 1) * (x - edge)[..., None])
        letters = "ijk"[: len(axes)]
        return np.asarray(
            np.einsum(letters + "".join(f",...{c}" for c in letters), values, *weights)
        )

    return value


FUNCTIONS: dict[str, Any] = {
    "sum": total,
    "sumsq": lambda x: total(x * x),
    "dot": lambda x, y: total(x * y),
    "min": extreme(np.minimum),
    "max": extreme(np.maximum),
    "transpose": lambda x: x.swapaxes(0, 1) if x.ndim == 3 else x[None],
    "diag": lambda x: np.eye(len(x))[..., None] * x if x.ndim == 2 else x.diagonal().T,
    **{f.__name__: f for f in (norm, cross, solve, rotate, quaternion_product)},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sign", "clip")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
