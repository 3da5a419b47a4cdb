"""What vehicles look like. A built-in vehicle declares its own as `picture`."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Part(NamedTuple):
    """A polygon that moves with the vehicle."""

    corners: Array
    """Of shape (samples, corners, axes), from the vehicle's position."""
    flame: bool = False


class Picture(NamedTuple):
    position: str
    """The state that the path is drawn of."""
    axes: tuple[int, ...]
    """Its components, in the order across, up."""
    parts: Callable[[Mapping[str, Array]], list[Part]]
    """From each variable, of shape (samples, size), and each parameter. The last is in front."""


def _turned(corners: Array, angles: Array) -> Array:
    """From (across, along) in the body. A positive angle leans towards less downrange."""
    across, along = np.moveaxis(corners, -1, 0)
    c, s = np.cos(angles), np.sin(angles)
    return np.stack([c * across - s * along, s * across + c * along], axis=-1)


def _rocket(x: Mapping[str, Array]) -> list[Part]:
    """Three plumes and the body, to scale.

    The tail stands at the position, so that a landing ends on the ground. A plume's length
    is its engine's share of the flight's highest thrust.
    """
    height, radius = x["body_height"][0], x["body_radius"][0]
    lengths = 0.8 * height * np.maximum(x["T"], 0) / max(x["T"].max(), 1e-9)
    flame = np.array([(-0.6, 0), (-1, -0.25), (0, -1), (1, -0.25), (0.6, 0)])
    parts = []
    for offset, length in zip((0, -0.95, 0.95), lengths.T, strict=True):
        size = np.column_stack([0.45 * np.minimum(radius, length), length])[:, None]
        plume = _turned(flame * size, x["delta"]) + np.array([offset * radius, 0])
        plume = _turned(plume, x["theta"])
        plume[..., 1] = np.maximum(plume[..., 1], -np.maximum(x["r"][:, :1], 0))  # the ground
        parts.append(Part(plume, flame=True))
    side = [(1.7, 0.0), (1, 0.16), (1, 0.76), (0.65, 0.91), (0, 1)]
    body = np.array(side + [(-a, b) for a, b in reversed(side)]) * [radius, height]
    return [*parts, Part(_turned(body, x["theta"]))]


ROCKET = Picture("r", (1, 0), _rocket)
