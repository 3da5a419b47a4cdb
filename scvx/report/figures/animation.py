"""A GIF of the flight. The background is drawn once, and each frame adds only what moves."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from scvx.mission.mission import Array
from scvx.report.figures import path, shapes, style, vehicles
from scvx.report.figures.layout import foot_legend, place, sheet
from scvx.report.figures.scene import Scene, point_at, scene_of
from scvx.report.view import View, drawable

FRAMES, _MILLISECONDS, _PAUSE = 81, 60, 1200
_DPI = 80
_NODE: dict[str, Any] = style.NODE | {"color": style.GREY}
Painter = Callable[[float], Any]
"""Moves an artist to a time, and returns it."""


def draw_animation(view: View, file: Path) -> None:
    """A vehicle without a path has its states traced against time."""
    scene = scene_of(view)
    with sheet(view, "flight", path.figure_size(scene) if scene else (7, 4.5)) as figure:
        figure.set_dpi(_DPI)
        painters = _flight(figure, scene) if scene else _states(figure, view)
        clock = figure.text(0.98, 1 - 0.16 / figure.get_figheight(), "", ha="right", va="top")
        canvas: Any = figure.canvas
        for paint in painters:
            paint(0.0).set_animated(True)
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        frames, decimals = [], max(0, 2 - int(np.floor(np.log10(view.dense.times[-1]))))
        for time in np.linspace(0, view.dense.times[-1], FRAMES):
            canvas.restore_region(background)
            clock.set_text(f"t = {time:.{decimals}f} s")
            for artist in [*(paint(time) for paint in painters), clock]:
                if hasattr(artist, "do_3d_projection"):
                    artist.do_3d_projection()
                figure.draw_artist(artist)
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames, so that the background neither flickers nor is stored again.
    strip = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[:: FRAMES // 2]]))
    palette = strip.quantize(255, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 246] = 255  # Pillow may map white to a near-white entry
    palette.putpalette(colours.ravel().tolist())
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [_MILLISECONDS] * len(rest) + [_PAUSE]
    first.save(file, save_all=True, append_images=rest, duration=durations, loop=0, optimize=False)


def _flight(figure: Figure, scene: Scene) -> list[Painter]:
    """From the back to the front: the regions that move, the paths, and the vehicles."""
    times = scene.view.dense.times
    axes, legend = path.backdrop(figure, scene, animated=True)
    foot_legend(figure, {"node": _NODE} | legend)
    painters = []
    for region in (region for region in scene.regions if region.moves):
        artist = shapes.add_region(axes, region, scene.extent)
        painters.append(_shape(artist, times, partial(shapes.move, artist, region, scene.extent)))
    for number, body in enumerate(scene.bodies):
        size = 3 if body.parts else 9
        painters.append(_trail(axes, times, body.dense, color=style.colour(number), lw=2, ms=size))
        axes.plot(*body.nodes.T, **_NODE)
    for parts in (body.parts for body in scene.bodies if body.parts):
        artist = vehicles.add_vehicle(axes, parts, 0)
        painters.append(_shape(artist, times, partial(vehicles.move, artist, parts)))
    return painters


def _states(figure: Figure, view: View) -> list[Painter]:
    model, times = view.mission.model, view.dense.times
    axes = place(figure, 0.9, 0.55, 5.8, 3.0, xlabel="t (s)", ylabel="state")
    colours = dict(zip(model.columns[: model.state_size], style.COLOURS, strict=False))
    painters = [
        _trail(axes, times, np.column_stack([times, drawable(values)]), color=colour, ms=8)
        for values, colour in zip(view.dense.values.T, colours.values(), strict=False)
    ]
    style.plain_ticks(axes)
    foot_legend(figure, {name: {"color": colour} for name, colour in colours.items()})
    return painters


def _trail(axes: Any, times: Array, points: Array, **look: Any) -> Painter:
    """A curve through points of shape (samples, axes): in grey, and in colour up to the time."""
    axes.plot(*points.T, color="#BBBBBB", linewidth=1)
    (trail,) = axes.plot(*points.T, "o-", markevery=[-1], **look)

    def paint(time: float) -> Any:
        flown = np.vstack([points[times < time], point_at(time, times, points)])
        getattr(trail, "set_data_3d", trail.set_data)(*flown.T)
        return trail

    return paint


def _shape(artist: Any, times: Array, move: Callable[[int], None]) -> Painter:
    """`move` gives the artist its shape at a sample."""

    def paint(time: float) -> Any:
        move(path.nearest(times, time))
        return artist

    return paint
