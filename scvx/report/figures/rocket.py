"""The built-in rocket, drawn with its attitude and plumes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import style


def outline(mission: Mission, flight: Trajectory, sample: int) -> list[Array]:
    """Three plumes and the body, to scale, as polygons in (downrange, altitude).

    The tail stands at the position, so that a landing ends on the ground. A plume's length
    is its engine's share of the flight's highest thrust.
    """
    height, radius = (float(mission.parameters[name][0]) for name in ("body_height", "body_radius"))
    theta, delta = flight["theta"][sample], flight["delta"][sample]

    def turned(points: list[tuple[float, float]] | Array, angle: float) -> Array:
        """From (across, along) in the body. A positive angle leans towards less downrange."""
        c, s = np.cos(angle), np.sin(angle)
        return np.asarray(points @ np.array([[c, s], [-s, c]]))

    side = [(1.7, 0.0), (1, 0.16), (1, 0.76), (0.65, 0.91), (0, 1)]
    body = np.array(side + [(-x, y) for x, y in reversed(side)]) * [radius, height]
    lengths = 0.8 * height * np.maximum(flight["T"][sample], 0) / max(flight["T"].max(), 1e-9)
    plumes = []
    for offset, length in zip((0, -0.95, 0.95), lengths, strict=True):
        half = 0.45 * radius * min(1, length / radius)
        flame = [(-0.6 * half, 0), (-half, -0.25 * length), (0, -length), (half, -0.25 * length)]
        plumes.append(turned([*flame, (0.6 * half, 0)], delta) + np.array([offset * radius, 0]))
    *plumes, body = (turned(part, theta) + flight["r"][sample, ::-1] for part in (*plumes, body))
    ground = [-np.inf, min(flight["r"][sample, 0], 0)]
    return [*(np.maximum(plume, ground) for plume in plumes), body]


def add_rocket(axes: Axes, parts: list[Array]) -> PolyCollection:
    rocket = PolyCollection(
        parts,
        facecolors=[style.ORANGE] * 3 + ["#E4E4E4D0"],
        edgecolors=["none"] * 3 + [style.INK],
        linewidths=0.6,
        zorder=2,
    )
    axes.add_collection(rocket, autolim=False)
    return rocket
