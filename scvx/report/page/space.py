"""The chart of the path among the regions, and the frames of all that moves in it."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgba

from scvx.mission.mission import Array
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import shapes, style, vehicles
from scvx.report.figures.regions import Zone
from scvx.report.figures.scene import MAX_NAMES, Scene
from scvx.report.page.document import Json, axis, curve, joined, label, layout
from scvx.verification.evaluation import Indices

_PATH_POINTS, _MOST_SAMPLES, _MOST_NODES = 20_000, 2_000, 300
"""Of all paths together; of one path; and the most nodes that are marked."""
_REGION_FRAMES, _CONTOUR_FRAMES, _FRAME_NUMBERS = 201, 25, 400_000
"""The most frames of a moving region, of one that is contoured, and of all their numbers."""
_ARROW = 0.03
"""Half the length of an arrow, as a share of the chart's longest side."""
_LETTER = 0.014
"""The width of a letter, likewise."""
_DASHES = {"--": "dash", ":": "dot"}


def colour(look: Any, opacity: float | None = None) -> str:
    *shares, alpha = to_rgba(look, opacity)
    return f"rgba({','.join(str(round(255 * share)) for share in shares)},{alpha:.2f})"


class SpacePlot:
    """The regions, to which `add_flight` adds the rest. Traces are referred to by their index."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.axes = scene, scene.extent.shape[1]
        self.traces: list[Json] = []
        self.movers: list[Json] = []
        """Each has a `trace`, `times`, and `frames` of shape (times, axes, points)."""
        self.outlines: dict[Zone, int] = {}
        self._width = 1 if self.axes == 2 else 2  # WebGL draws its lines thinner
        for region in scene.in_view:
            self._region(region)
        self._names()

    def add_flight(self) -> None:
        dense = self.scene.view.dense
        count = min(len(dense.times), _MOST_SAMPLES, _PATH_POINTS // len(self.scene.bodies))
        samples = np.linspace(0, len(dense.times) - 1, max(count, 2)).round().astype(int)
        self._paths(samples)
        self._vehicles(samples)

    def chart(self) -> Json:
        scene = self.scene
        azimuth = shapes.side_azimuth(np.vstack([body.dense for body in scene.bodies]))
        return {"data": self.traces, "layout": frame(scene.extent, scene.labels, azimuth)}

    def _moving(self, times: Array, frames: Array, smooth: bool = True, **look: Any) -> None:
        """`frames` has shape (times, points, axes). Smooth ones are interpolated."""
        if len(frames) > 1:
            mover = {"times": times, "frames": frames.swapaxes(1, 2), "smooth": smooth}
            self.movers.append(mover | {"trace": len(self.traces), "axes": "xyz"[: self.axes]})
        self.traces.append(curve(frames[0], **look))

    def _region(self, region: Zone) -> None:
        extent, times = self.scene.extent, self.scene.view.dense.times
        meaning, look, cut = shapes.LOOKS[region.role][0], shapes.look_of(region), self.scene.cut
        count = 1
        if region.moves:
            size = joined(shapes.edges(region, cut), self.axes).size + 1
            room = _FRAME_NUMBERS // (size * sum(other.moves for other in self.scene.regions))
            count = np.clip(room, 2, _CONTOUR_FRAMES if region.margin else _REGION_FRAMES)
        samples = np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))
        edges = [shapes.edges(region, cut, sample) for sample in samples]
        fill, smooth = look["facecolor"], not region.margin
        faint = self.axes == 3 and region.margin and region.role == "stay"
        line = {"color": colour("#999999" if faint else look["edgecolor"]), "width": self._width}
        if self.axes == 2 or not (region.margin or region.round):
            line["dash"] = _DASHES.get(look.get("linestyle", ""), "solid")
        first = not any(other.role == region.role for other in self.outlines)
        how: Json = {"line": line, "name": meaning, "legendgroup": meaning, "showlegend": first}
        area = {"fill": "toself", "fillcolor": colour(fill)}
        if self.axes == 2 and region.margin:
            frames = _padded([_bridged(rings) for rings in edges])
            self._moving(times[samples], frames, smooth, mode="none", legendgroup=meaning, **area)
        elif self.axes == 2:
            how |= area
        elif fill[3] and not (region.margin or region.moves):
            self.traces.append(
                _solid(shapes.faces(region, extent), fill) | {"legendgroup": meaning}
            )
        self.outlines[region] = len(self.traces)
        frames = _padded([joined(curves, self.axes) for curves in edges])
        self._moving(times[samples], frames, smooth, **how)

    def _paths(self, samples: Indices) -> None:
        scene, times = self.scene, self.scene.view.dense.times[samples]
        for number, body in enumerate(scene.bodies):
            points, ink = body.dense[samples], style.colour(number)
            if self.axes == 3:
                shadow = np.column_stack([points[:, :2], np.full(len(points), scene.extent[0, 2])])
                self.traces.append(curve(shadow, line={"color": "#C8C8C8", "width": 2}))
            dash = "dot" if scene.view.mission.model.discrete else "solid"
            line = {"color": ink, "width": 2 * self._width, "dash": dash}
            hover = {"customdata": times, "hovertemplate": "t = %{customdata:.4g} s<extra></extra>"}
            self.traces.append(curve(points, line=line, hoverinfo="all", **hover))
            if len(body.nodes) <= _MOST_NODES:
                dots = {"color": ink, "size": 5 / self._width}
                self.traces.append(curve(body.nodes, mode="markers", marker=dots))
        for meaning, points in scene.violations.items():
            mark = {"symbol": "x" if meaning == "violated" else "circle-open", "color": style.RED}
            size = 4 if (self.axes, meaning) == (3, "violated") else 12 / self._width
            how = {"marker": mark | {"size": size, "line": {"width": 2, "color": style.RED}}}
            self.traces.append(curve(points, mode="markers", name=meaning, showlegend=True, **how))

    def _names(self) -> None:
        """Each in its region or above it, unless another is there. A moving one's goes along."""
        scene = self.scene
        taken: list[tuple[Array, Array]] = []
        letter = _LETTER * np.ptp(scene.extent, axis=0).max()
        movers = {mover["trace"]: mover for mover in self.movers}
        for region in [r for r in reversed(self.outlines) if r.role != "stay"][:MAX_NAMES]:
            if mover := movers.get(self.outlines[region]):
                times, points = mover["times"], mover["frames"].swapaxes(1, 2)
            else:
                times, points = np.zeros(1), scene.named_points(region)[None]
            low, high = (f.reduce(points, axis=1, initial=np.nan) for f in (np.fmin, np.fmax))
            inside, above = (low + high) / 2, (low + high) / 2
            above[:, -1] = high[:, -1] + letter
            half = letter * np.array([min(len(region.name), 24) / 2, 1, 1])[: self.axes]
            roomy = self.axes == 2 and ((high - low)[0] > [1.3 * half[0], 5 * letter]).all()
            for place in [inside] * int(roomy) + [above]:
                if mover or not any((abs(place[0] - at) < half + room).all() for at, room in taken):
                    taken.append((place[0], half))
                    text: Json = {"text": [label(region.name, 24)], "textfont": {"size": 11}}
                    self._moving(times, place[:, None], mode="text", **text)
                    break

    def _vehicles(self, samples: Indices) -> None:
        scene, dense = self.scene, self.scene.view.dense
        flight = Trajectory(dense.model, dense.times[samples], dense.values[samples])
        size = _ARROW * np.ptp(scene.extent, axis=0).max() * self._width
        sizes = []
        for number, body in enumerate(scene.bodies):
            parts = [part._replace(corners=part.corners[samples]) for part in body.parts]
            parts = parts or vehicles.arrow(scene.view.mission, flight, number, size)
            for part in parts:
                fill = style.ORANGE if part.flame else vehicles.BODY
                look: Json = {
                    "line": {"color": style.INK, "width": self._width**2 * (not part.flame)}
                }
                look |= {"fill": "toself", "fillcolor": fill} if self.axes == 2 else {}
                self._moving(flight.times, np.hstack([part.corners, part.corners[:, :1]]), **look)
            sizes.append((6 if parts else 14) / self._width)
        colours = [style.colour(number) for number in range(len(sizes))]
        how: Json = {"marker": {"color": colours, "size": sizes, "opacity": 1}, "mode": "markers"}
        if self.axes == 3:  # Plotly halves the sizes of a list there.
            how["marker"]["size"] = [2 * size for size in sizes]
        if len(sizes) > 1:
            names = [label(body.name, 16) for body in scene.bodies]
            how |= {"mode": "markers+text", "text": names, "textposition": "top center"}
        places = np.stack([body.dense[samples] for body in scene.bodies], axis=1)
        self._moving(flight.times, places, name="vehicles", **how)


def frame(extent: Array, labels: list[str], azimuth: float) -> Json:
    """The layout of a chart whose axes have one scale. In space it is seen from `azimuth` (deg)."""
    ranges = zip("xyz", labels, extent.T.tolist(), strict=False)
    axes = {f"{letter}axis": axis(name, range=ends) for letter, name, ends in ranges}
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "tracegroupgap": 0}
    shared = {"showlegend": True, "legend": legend, "hovermode": "closest"}
    if len(labels) == 2:
        axes["xaxis"] |= {"constrain": "domain"}
        axes["yaxis"] |= {"constrain": "domain", "constraintoward": "top", "scaleanchor": "x"}
        return layout(**shared, **axes)
    sides, turn = extent[1] - extent[0], np.radians(azimuth)
    ratio = dict(zip("xyz", (1.75 * sides / np.linalg.norm(sides)).tolist(), strict=True))
    eye = {"x": 2.3 * np.cos(turn), "y": 2.3 * np.sin(turn), "z": 1.05}
    camera = {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.12}}
    for one in axes.values():
        one |= {"title": {"text": one["title"]["text"]}, "showspikes": False, "nticks": 6}
    scene = axes | {"aspectmode": "manual", "aspectratio": ratio, "camera": camera}
    return layout(**shared, scene=scene, margin=dict.fromkeys("lrtb", 0))


def _solid(quads: Array, fill: tuple[float, float, float, float]) -> Json:
    first = 4 * np.arange(len(quads))
    triangles = np.vstack([first[:, None] + corners for corners in ([0, 1, 2], [0, 2, 3])])
    look = {"type": "mesh3d", "color": to_hex(fill[:3]), "opacity": fill[3], "hoverinfo": "skip"}
    corners = dict(zip("xyz", quads.reshape(-1, 3).T, strict=True))
    return look | corners | dict(zip("ijk", triangles.T.tolist(), strict=True))


def _bridged(rings: list[Array]) -> Array:
    """One polygon that fills as the rings do, holes and all: it returns to its start after each."""
    return np.vstack([np.empty((0, 2)), *(part for ring in rings for part in (ring, rings[0][:1]))])


def _padded(frames: list[Array]) -> Array:
    """Frames of unequal lengths as one array."""
    most = max(1, *map(len, frames))
    return np.array(
        [np.pad(f, ((0, most - len(f)), (0, 0)), constant_values=np.nan) for f in frames]
    )
