"""Figure 5: the rocket's landing, with the limits that speed and altitude trigger."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from scvx.api import Result
from scvx.mission.mission import Array
from scvx.paper.panels import LEGEND, SHADE, Bound, quantity, symmetric, threshold
from scvx.report.figures import shapes, style, vehicles
from scvx.report.figures.path import spaced

_CUTOFF: dict[str, Any] = {"color": style.GREEN, "linestyle": ":", "linewidth": 1.2}
_TRIGGER_TOLERANCE = 1e-3
"""A node that rests on a trigger's threshold, to the solver's accuracy, does not trigger it."""


def triggers(result: Result) -> tuple[float, float]:
    """When a node is first slow, and first low; infinite if none is."""
    slow = np.linalg.norm(result["v"], axis=1) < threshold(result, "slow") - _TRIGGER_TOLERANCE
    low = result["r"][:, 0] < threshold(result, "low") - _TRIGGER_TOLERANCE
    return result["t"][slow].min(initial=np.inf), result["t"][low].min(initial=np.inf)


def draw_rocket(result: Result, files: Sequence[Path]) -> None:
    slow, low = np.minimum(triggers(result), result["t"][-1])
    with style.drawing((11.5, 7.2), *files, layout="none") as figure:
        _plane(figure.add_axes((0.055, 0.115, 0.245, 0.87)), result)
        box = {"left": 0.44, "right": 0.99, "top": 0.985, "bottom": 0.115}
        gaps = {"hspace": 0.14, "wspace": 0.33}
        grid = figure.subplots(5, 2, sharex=True, gridspec_kw=box | gaps)
        panels = _panels(result, slow, low).items()
        for axes, (label, (values, bounds)) in zip(grid.T.flat, panels, strict=True):
            quantity(axes, result, label, values, bounds)
            axes.axvline(slow, **_CUTOFF, zorder=1)
            axes.axvspan(low, result["t"][-1], color=SHADE, linewidth=0, zorder=0)
        for axes in grid[-1]:
            axes.set_xlabel("time (s)")
        figure.align_ylabels(grid)
        marks = {"speed trigger": _CUTOFF, "below the trigger altitude": Patch(color=SHADE)}
        style.legend(figure, LEGEND | marks, loc="lower center")


def _panels(result: Result, slow: float, low: float) -> dict[str, tuple[Array, list[Bound]]]:
    path, given = result.dense, result.problem.mission.parameters
    least, most = (float(given[name][0]) / 1e3 for name in ("min_thrust", "max_thrust"))
    last_fast = result["t"][result["t"] < slow].max(initial=0)
    outer = [Bound(most, end=last_fast), Bound(least, False, end=last_fast), Bound(0, True, slow)]
    altitude, downrange = path["r"].T
    # The angle has no meaning on the pad itself.
    slope = np.where(altitude > 0.1, np.arctan2(downrange, altitude), np.nan)

    def angle(name: str) -> float:
        return float(np.degrees(threshold(result, name)))

    speeds = [
        Bound(threshold(result, "slow"), True, slow),
        Bound(threshold(result, "landing_speed"), True, low),
    ]
    gimbal = symmetric(angle("gimbal")) + symmetric(angle("gimbal_max"), low)
    glideslope = symmetric(np.degrees(given["glideslope"][0]), low)
    return {
        "engine 1\nthrust (kN)": (path["T"][:, 0] / 1e3, [Bound(most), Bound(least, False)]),
        "engine 2\nthrust (kN)": (path["T"][:, 1] / 1e3, outer),
        "engine 3\nthrust (kN)": (path["T"][:, 2] / 1e3, outer),
        "gimbal rate\n(deg/s)": (np.degrees(path["delta_dot"]), symmetric(angle("gimbal_rate"))),
        "mass (t)": (path["m"] / 1e3, [Bound(threshold(result, "fuel") / 1e3, False)]),
        "speed (m/s)": (np.linalg.norm(path["v"], axis=1), speeds),
        "gimbal angle\n(deg)": (np.degrees(path["delta"]), gimbal),
        "tilt (deg)": (np.degrees(path["theta"]), symmetric(angle("tilt_max"), low)),
        "angular rate\n(deg/s)": (np.degrees(path["omega"]), symmetric(angle("spin_max"), low)),
        "glideslope\nangle (deg)": (np.degrees(slope), glideslope),
    }


def _plane(axes: Axes, result: Result) -> None:
    mission, path = result.problem.mission, result.dense
    points, low = path["r"][:, ::-1], threshold(result, "low")
    line = shapes.add_path(axes, points, np.linalg.norm(path["v"], axis=1))
    line.set(linewidth=2, zorder=1.5)
    axes.plot(*result["r"].T[::-1], **style.NODE, zorder=1.6)
    for sample in spaced(points, 7):
        vehicles.add_vehicle(axes, vehicles.pictured(mission, path), sample)
    left, right = points[:, 0].min() - 55, points[:, 0].max() + 45
    axes.set(xlim=(left, right), ylim=(-20, points[:, 1].max() + 25), aspect="equal")
    axes.set(xlabel="downrange (m)", ylabel="altitude (m)")
    axes.axhspan(0, low, color=SHADE, linewidth=0, zorder=0)
    axes.axhspan(-20, 0, color="#EDE7DD", linewidth=0, zorder=0)
    axes.text(right - 4, low + 4, "trigger altitude", ha="right", size=8)
    rim = low * np.tan(mission.parameters["glideslope"][0])
    axes.plot([-rim, 0, rim], [low, 0, low], **style.LIMIT, zorder=3)
    leader = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6}
    cone = (0.75 * rim, 0.75 * low)
    axes.annotate("glideslope cone", cone, (35, cone[1]), size=8, va="center", arrowprops=leader)
    axes.figure.colorbar(line, cax=axes.inset_axes((1.04, 0.2, 0.04, 0.6)), label="speed (m/s)")
