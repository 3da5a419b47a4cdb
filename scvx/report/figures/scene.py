"""What the path's figure, the animation and the report show: bodies among regions."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from dgmsr.expression import Expression, Name, names
from dynamics.pictures import Part
from scvx.mission.mission import Array
from scvx.report.figures import shapes, style
from scvx.report.figures.position import positions
from scvx.report.figures.regions import Zone, regions
from scvx.report.figures.vehicles import pictured
from scvx.report.view import View

MAX_NAMES = 40


@dataclass(frozen=True, eq=False)
class Body:
    """Something that has a path. Its points have shape (samples, axes)."""

    name: str
    variables: frozenset[str]
    labels: list[str]
    dense: Array
    nodes: Array
    regions: list[Zone]
    parts: list[Part]
    """Of the picture that its vehicle declares, at each sample of `dense`."""


@dataclass(frozen=True, eq=False)
class Scene:
    view: View
    bodies: list[Body]
    regions: list[Zone]
    extent: Array
    """The lowest and the highest coordinates shown."""

    @property
    def cut(self) -> Array:
        """Where an unbounded region is cut off. In the plane, that is just out of sight."""
        beyond = 0.02 * (self.extent.shape[1] == 2) * np.ptp(self.extent, axis=0)
        return np.asarray(self.extent + np.array([-beyond, beyond]))

    @property
    def labels(self) -> list[str]:
        """Of the axes. Those of a crowd are its first body's and its last's."""
        across = zip(*(body.labels for body in self.bodies), strict=True)
        return [", ".join(each) if len(each) < 4 else f"{each[0]} … {each[-1]}" for each in across]

    @cached_property
    def in_view(self) -> list[Zone]:
        """The regions that have an edge to show, from the back to the front."""

        def seen(region: Zone) -> bool:
            low, high = self.extent
            if region.moves:
                return True
            if region.margin:
                return bool(shapes.edges(region, self.cut))
            fills = ((region.low <= low) & (region.high >= high)).all()
            return not (fills or ((region.high < low) | (region.low > high)).any())

        return [r for role in shapes.LOOKS for r in self.regions if r.role == role and seen(r)]

    def named_points(self, region: Zone, sample: int = 0) -> Array:
        """Those of a region's edge beside which its name belongs. There may be none."""
        points = np.vstack([self.extent[:0], *shapes.edges(region, self.cut, sample)])
        clipped = np.clip(points, *self.extent)
        if region.margin and not shapes.look_of(region)["facecolor"][3]:
            within = points[(points == clipped).all(axis=1)]
            return np.asarray(within[np.argsort(within[:, -1])][3 * len(within) // 4 :][:1])
        return np.asarray(clipped)

    @cached_property
    def violations(self) -> dict[str, Array]:
        """By the name of their mark, the points where requirements on a position fail worst."""
        view = self.view
        points: dict[str, list[Array]] = {}
        for requirement in view.mission.requirements:
            if requirement.kind != "boundary" and (violation := view.violation(requirement.name)):
                read = [b for b in self.bodies if b.variables & names(requirement.formula)]
                text = violation.predicate or ""
                blamed = [b for b in read if any(name in text for name in b.variables)]
                for body in blamed or read:
                    point = point_at(violation.time, view.dense.times, body.dense)
                    points.setdefault(violation.label, []).append(point)
        return {label: np.array(each) for label, each in points.items()}


@lru_cache(1)
def scene_of(view: View) -> Scene | None:
    """None for a vehicle without a position."""
    model = view.mission.model
    columns = [scalar for v in model.variables for scalar in view.scalars(Name(v.name))]
    bodies = [
        _body(view, tuple(columns[column] for column in position))
        for position in positions(view.mission)
    ]
    if (known := max(map(_known, bodies), default=0)) < 2 and not view.mission.position:
        # The regions may be for a point that is no state, such as the tip of an arm.
        for node, name in view.named.items():
            if isinstance(node, Expression) and names(node) & model.slices.keys():
                axes = view.scalars(node)
                if len(axes) in (2, 3) and _known(body := _body(view, axes, name)) > known:
                    bodies = [body]
                    break
    if not bodies or not all(np.isfinite(body.dense).all() for body in bodies):
        return None
    distinct: dict[object, Zone] = {}  # Bodies that share a region draw it once.
    for region in (region for body in bodies for region in body.regions):
        key = region.role, region.place
        distinct[key] = distinct.get(key, region).with_comparisons_of(region)
    found = list(distinct.values())
    bodies = [replace(b, parts=pictured(view.mission, view.dense, n)) for n, b in enumerate(bodies)]
    corners = (part.corners[::10].reshape(-1, 2) for body in bodies for part in body.parts)
    points = np.vstack([*(body.dense for body in bodies), *corners])
    points = points[np.isfinite(points).all(axis=1)]
    return Scene(view, bodies, found, _extent(points, found))


def _known(body: Body) -> int:
    """2 if one of its regions has a known shape, 1 if all are contoured, and 0 without any."""
    return max((1 if region.margin else 2 for region in body.regions), default=0)


def _body(view: View, axes: tuple[Expression, ...], name: str = "") -> Body:
    dense, nodes = (view.values(axes, samples) for samples in (view.dense, view.nodes))
    labels = [
        f"{name}[{index}]" if name else style.label(str(axis), view.unit(axis))
        for index, axis in enumerate(axes)
    ]
    found = regions(view.mission, axes, view.dense.times, dense)
    variables = frozenset().union(*map(names, axes)).intersection(view.mission.model.slices)
    name = name or ", ".join(sorted(variables))
    return Body(name, variables, labels, dense.T, nodes.T, found, [])


def _extent(points: Array, found: list[Zone]) -> Array:
    """Holds the path, what it must reach, and the other regions' edges unless they are far off."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 1.5 * (high - low).max()
    near = low - reach, high + reach
    for region in found:
        ends = np.vstack([region.low, region.high])
        shown = np.isfinite(ends)
        if region.role != "reach":
            shown &= shown.all() or not region.margin  # An open contour's box is only its grid's.
            shown &= ((near[0] <= ends) & (ends <= near[1]) | ~shown).all()
        low = np.minimum(low, np.where(shown, ends, np.inf).min(axis=0))
        high = np.maximum(high, np.where(shown, ends, -np.inf).max(axis=0))
    longest = max((high - low).max(), 1e-6 * np.abs(low).max()) or 1.0
    half = np.maximum((high - low) / 2 + 0.05 * longest, 0.2 * longest)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def point_at(time: float, times: Array, points: Array) -> Array:
    """Interpolates points of shape (samples, axes)."""
    return np.array([np.interp(time, times, axis) for axis in points.T])
