"""A GIF of the flight. The scenery is drawn once, and each frame adds only what moves."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from scvx.mission.mission import Array
from scvx.report.figures import path, rocket, shapes, style
from scvx.report.figures.layout import foot_legend, heading, place
from scvx.report.view import View, drawable

FRAMES, _MILLISECONDS, _PAUSE = 81, 60, 1200
_DPI = 80
_NODE: dict[str, Any] = style.NODE | {"color": style.GREY}
Painter = Callable[[float], list[Any]]
"""Moves its artists to a time, and returns them from the back to the front."""


def draw_animation(view: View, file: Path) -> None:
    """A vehicle without a path has its states traced against time."""
    scene = path.scene(view)
    with style.drawing(path.figure_size(scene) if scene else (7, 4.5), layout="none") as figure:
        figure.set_dpi(_DPI)
        heading(figure, view, "flight")
        paint = _flight(figure, scene) if scene else _traces(figure, view)
        clock = figure.text(0.98, 1 - 0.16 / figure.get_figheight(), "", ha="right", va="top")
        canvas: Any = figure.canvas
        for artist in paint(0.0):
            artist.set_animated(True)
        canvas.draw()
        scenery = canvas.copy_from_bbox(figure.bbox)
        frames, decimals = [], max(0, 2 - int(np.floor(np.log10(view.dense.times[-1]))))
        for time in np.linspace(0, view.dense.times[-1], FRAMES):
            canvas.restore_region(scenery)
            clock.set_text(f"t = {time:.{decimals}f} s")
            for artist in [*paint(time), clock]:
                if hasattr(artist, "do_3d_projection"):
                    artist.do_3d_projection()
                figure.draw_artist(artist)
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames, so that the scenery neither flickers nor is stored again.
    strip = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[:: FRAMES // 2]]))
    palette = strip.quantize(255, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 246] = 255  # Pillow's match is rough, and would tint the paper
    palette.putpalette(colours.ravel().tolist())
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [_MILLISECONDS] * len(rest) + [_PAUSE]
    first.save(file, save_all=True, append_images=rest, duration=durations, loop=0, optimize=False)


def _up_to(times: Array, points: Array, time: float) -> Array:
    """The points up to a time, with shape (axes, samples), the last one interpolated."""
    now = [np.interp(time, times, axis) for axis in points.T]
    return np.vstack([points[times < time], now]).T


def _flight(figure: Figure, scene: path.Scene) -> Painter:
    view, times = scene.view, scene.view.dense.times
    axes, legend = path.stage(figure, scene, moving=True)
    trails = []
    for number, body in enumerate(scene.bodies):
        axes.plot(*body.dense.T, color="#BBBBBB", linewidth=1)
        axes.plot(*body.nodes.T, **_NODE)
        colour = style.COLOURS[number % len(style.COLOURS)]
        size = 3 if path.is_rocket(view) else 9
        trails += axes.plot(*body.dense.T, "o-", color=colour, lw=2, markevery=[-1], ms=size)
    foot_legend(figure, {"node": _NODE} | legend)
    movers = [
        (r, shapes.add_faces(axes, shapes.faces(r, scene.extent), shapes.LOOKS[r.role][1], r.round))
        for r in scene.regions
        if r.moves
    ]
    outline = rocket.outline(view.mission, view.dense, 0) if path.is_rocket(view) else []
    rockets = [rocket.add_rocket(axes, outline)] if outline else []

    def paint(time: float) -> list[Any]:
        sample = path.nearest(times, time)
        for region, artist in movers:
            artist.set_verts(shapes.faces(region, scene.extent, sample))
        for artist in rockets:
            artist.set_verts(rocket.outline(view.mission, view.dense, sample))
        for body, trail in zip(scene.bodies, trails, strict=True):
            getattr(trail, "set_data_3d", trail.set_data)(*_up_to(times, body.dense, time))
        return [*(artist for _, artist in movers), *trails, *rockets]

    return paint


def _traces(figure: Figure, view: View) -> Painter:
    model, times = view.mission.model, view.dense.times
    axes = place(figure, 0.9, 0.55, 5.8, 3.0, xlabel="t (s)", ylabel="state")
    columns = model.columns[: min(model.state_size, len(style.COLOURS))]
    curves = [np.column_stack([times, drawable(v)]) for v in view.dense.values.T[: len(columns)]]
    trails = []
    for curve, colour in zip(curves, style.COLOURS, strict=False):
        axes.plot(*curve.T, color="#BBBBBB", linewidth=1)
        trails += axes.plot(*curve.T, "o-", color=colour, markevery=[-1], markersize=8)
    style.plain_ticks(axes)
    foot_legend(
        figure, {name: {"color": c} for name, c in zip(columns, style.COLOURS, strict=False)}
    )

    def paint(time: float) -> list[Any]:
        for curve, trail in zip(curves, trails, strict=True):
            trail.set_data(*_up_to(times, curve, time))
        return trails

    return paint
