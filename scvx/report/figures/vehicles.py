"""A vehicle's shape and attitude: the picture that it declares, or an arrow that shows them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from dgmsr.expression import Call
from dgmsr.node import walk
from dynamics.pictures import Part
from scvx.mission.mission import Array, Mission
from scvx.mission.trajectory import Trajectory
from scvx.report.figures import style
from scvx.report.figures.position import members, picture, positions
from scvx.verification.sampling import named

BODY = "#E4E4E4"
_ARROW = np.array([1, -0.7 + 0.6j, -0.3, -0.7 - 0.6j])
"""In the complex plane, pointing along the real axis."""
_DECK = np.array([(1, 0, 0), (-0.7, 0.7, 0), (-0.3, 0, 0), (-0.7, -0.7, 0)])
_MAST = np.array([(0, 0, 0), (0, 0, 1.2)])
_UNIT_NORM = 0.05
"""How far the norm of a quaternion may be from 1."""


def pictured(mission: Mission, flight: Trajectory, body: int = 0) -> list[Part]:
    """The declared picture along the flight, in the figure's coordinates. Empty without one."""
    if (declared := picture(mission)) is None:
        return []
    values, suffix = named(mission, flight), members(mission.model)[body]
    values |= {name: values[name + suffix] for name in mission.model.teams}
    place = values[declared.position][:, None, declared.axes]
    return [Part(part.corners + place, part.flame) for part in declared.parts(values)]


def arrow(mission: Mission, flight: Trajectory, body: int, size: float) -> list[Part]:
    """An arrow along the body's first axis, and in space a mast along its third.

    In the plane, the attitude is the state whose cosine and sine drive the position. In space it
    is a state of size 4 and norm 1: a quaternion, scalar part first. Empty without one.
    """
    model, places = mission.model, positions(mission)
    if body >= len(places) or max(places[body]) >= model.state_size:
        return []
    place = flight.values[:, None, places[body]]
    if len(places[body]) == 2:
        across, up = (
            {str(n.args[0]) for n in walk(equation) if isinstance(n, Call) and n.function == name}
            for equation, name in zip(
                (model.equations[at] for at in places[body]), ("cos", "sin"), strict=True
            )
        )
        for column in sorted({text.replace("`", "") for text in across & up} & {*model.columns}):
            turned = size * _ARROW * np.exp(1j * flight.values[:, [model.columns.index(column)]])
            return [Part(place + np.stack([turned.real, turned.imag], axis=-1))]
        return []
    states = (flight[state.name] for state in model.states if state.size == 4)
    units = [q for q in states if np.abs(np.linalg.norm(q, axis=1) - 1).max() < _UNIT_NORM]
    if len(units) != len(places):
        return []
    return [Part(place + _rotated(units[body], size * part)) for part in (_DECK, _MAST)]


def _rotated(quaternions: Array, corners: Array) -> Array:
    scalar, vector = quaternions[:, None, :1], quaternions[:, None, 1:]
    twice = 2 * np.cross(vector, corners)
    return np.asarray(corners + scalar * twice + np.cross(vector, twice))


def move(vehicle: PolyCollection, parts: list[Part], sample: int) -> None:
    vehicle.set_verts([part.corners[sample] for part in parts])


def add_vehicle(axes: Axes, parts: list[Part], sample: int) -> PolyCollection:
    vehicle = PolyCollection(
        [part.corners[sample] for part in parts],
        facecolors=[style.ORANGE if part.flame else f"{BODY}D0" for part in parts],
        edgecolors=["none" if part.flame else style.INK for part in parts],
        linewidths=0.6,
        zorder=2,
    )
    axes.add_collection(vehicle, autolim=False)
    return vehicle
