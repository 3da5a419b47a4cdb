"""Figure 4: the quadrotor's flight by way of a charging station."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from scvx.api import Result
from scvx.mission.mission import Array
from scvx.mission.trajectory import Trajectory
from scvx.paper.panels import LEGEND, SHADE, Bound, quantity, threshold
from scvx.report.figures import shapes, style
from scvx.report.figures.regions import Zone

_ARM = 0.3
"""The length of a rotor's arm as drawn, in metres."""


def distance(result: Result, samples: Trajectory) -> Array:
    station = result.problem.mission.parameters["station"]
    return np.asarray(np.linalg.norm(samples["r"] - station, axis=1))


def docked(result: Result) -> tuple[float, float] | None:
    """The times of the first and the last node inside the station."""
    times = result["t"][distance(result, result.trajectory) <= threshold(result, "docked") + 1e-6]
    return (float(times[0]), float(times[-1])) if len(times) else None


def draw_quadrotor(result: Result, files: Sequence[Path]) -> None:
    path, window = result.dense, docked(result)
    thrust, speed = (np.linalg.norm(path[name], axis=1) for name in "Tv")
    tilt = np.degrees(np.arctan2(np.hypot(*path["T"].T[:2]), path["T"][:, 2]))
    max_tilt = float(np.degrees(result.problem.mission.parameters["max_tilt"][0]))
    slow = [Bound(threshold(result, "slow"), end=window[1])] if window else []
    inside = [Bound(threshold(result, "docked"), True, *window)] if window else []
    panels = {
        "thrust (N)": (thrust, [Bound(threshold(result, "thrust"))]),
        "tilt (deg)": (tilt, [Bound(max_tilt)]),
        "speed (m/s)": (speed, [Bound(threshold(result, "speed")), *slow]),
        "distance to\nstation (m)": (distance(result, path), inside),
    }
    with style.drawing((10.5, 5.4), *files, layout="none") as figure:
        space = figure.add_axes((0.0, 0.12, 0.51, 0.95), projection="3d", computed_zorder=False)
        line = _space(space, result, speed)
        bar = figure.add_axes((0.1, 0.17, 0.3, 0.022))
        figure.colorbar(line, cax=bar, orientation="horizontal", label="speed (m/s)")
        box = {"left": 0.635, "right": 0.99, "top": 0.98, "bottom": 0.15, "hspace": 0.14}
        column = figure.subplots(len(panels), sharex=True, gridspec_kw=box)
        for axes, (label, (values, bounds)) in zip(column, panels.items(), strict=True):
            quantity(axes, result, label, values, bounds)
            if window:
                axes.axvspan(*window, color=SHADE, linewidth=0, zorder=0)
        column[-1].set_xlabel("time (s)")
        figure.align_ylabels(column)
        entries = {"start": style.START, "goal": style.END, **LEGEND, "docked": Patch(color=SHADE)}
        style.legend(figure, entries, loc="lower center")


def _space(axes: Any, result: Result, speed: Array) -> Any:
    """The path with its shadow, the station, and the rotors' plane at each node."""
    path, nodes = result.dense["r"], result["r"]
    station, radius = result.problem.mission.parameters["station"], threshold(result, "docked")
    extent = np.array([path.min(axis=0) - 0.4, path.max(axis=0) + 0.4])
    shapes.frame(axes, extent, ["x (m)", "y (m)", "z (m)"])
    axes.view_init(elev=26, azim=-66)
    axes.set_box_aspect(np.ptp(extent, axis=0), zoom=1.0)
    axes.xaxis.labelpad, axes.yaxis.labelpad, axes.zaxis.labelpad = 12, -2, -3
    ball = Zone(station[None] - radius, station[None] + radius, round=True)
    shapes.add_region(axes, ball, extent)
    axes.text(*station + np.array([0, 0, 2.2 * radius]), "station", ha="center")
    turn = np.linspace(0, 2 * np.pi, 17)[:, None]
    for centre, thrust in zip(nodes, result["T"], strict=True):
        axes.plot(*np.transpose([centre, [*centre[:2], extent[0, 2]]]), color="#DDDDDD", lw=0.6)
        if np.linalg.norm(centre - station) > 1.5 * radius:
            up = thrust / np.linalg.norm(thrust)
            ahead = np.cross([0, 1, 0], up) / np.hypot(up[0], up[2])
            left = np.cross(up, ahead)
            rotor = 0.35 * _ARM * (np.cos(turn) * ahead + np.sin(turn) * left)
            for arm in _ARM * np.array([ahead, left, -ahead, -left]):
                for part in (np.array([centre, centre + arm]), centre + arm + rotor):
                    axes.plot(*part.T, color="#555555", linewidth=0.6, zorder=2)
    shapes.add_nodes(axes, path, nodes, extent[0, 2])
    return shapes.add_path(axes, path, speed)
