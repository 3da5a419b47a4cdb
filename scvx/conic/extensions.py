"""A user's own CVXPY constraints and cost terms, written in terms of the step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from scvx.errors import ProblemError
from scvx.mission.mission import Extension, Mission
from scvx.transcription.iterate import Iterate
from scvx.transcription.layout import Layout


def _build(mission: Mission, points: Any) -> Iterator[tuple[Extension, list[Any]]]:
    """Each extension with its constraints or its cost, on CVXPY `points` (nodes, columns + 1)."""
    grid = mission.grid
    fixed = cp.Constant(grid.times(grid.longest))
    variables = {"t": points[:, -1] if grid.stretches else fixed}
    for name, where in mission.model.slices.items():
        variables[name] = points[:, where if where.stop - where.start > 1 else where.start]
    for extension in mission.extensions:
        built = extension.build(variables)
        yield extension, list(built) if isinstance(built, list | tuple) else [built]


def _check(extension: Extension, part: Any, step: Any) -> None:
    where = f"{extension.kind} {extension.name!r}"
    if extension.kind == "cost":
        if not (isinstance(part, cp.Expression) and part.is_scalar() and part.is_convex()):
            raise ProblemError(f"{where} must give a scalar that is convex by CVXPY's rules")
    elif not (isinstance(part, cp.Constraint) and part.is_dcp()):
        raise ProblemError(f"{where} must give constraints that are convex by CVXPY's rules")
    if any(variable.id != step.id for variable in part.variables()):
        raise ProblemError(
            f"{where} has a CVXPY variable of its own, which the verifier could not check. "
            "Add it to the vehicle as a control."
        )


class Extensions:
    """The constraints by name, and the scaled cost, for a subproblem in `step`."""

    def __init__(self, mission: Mission, layout: Layout, step: Any = None) -> None:
        self.step = step = cp.Variable(layout.variables) if step is None else step
        self.weight, columns = 1.0, layout.points
        """Of the cost."""
        self.constraints: dict[str, list[Any]] = {}
        self.cost: Any = 0.0
        self._moving = columns >= 0
        self._parameters: list[Any] = []
        if not mission.extensions:
            return
        self._parameters = [
            cp.Parameter(columns.shape),
            cp.Parameter(columns.shape),
            cp.Parameter(),
        ]
        centre, scales, cost_scale = self._parameters
        points = centre + cp.multiply(scales, step[np.maximum(columns, 0)])
        for extension, parts in _build(mission, points):
            for part in parts:
                _check(extension, part, step)
            if extension.kind == "cost":
                # A bound of its own keeps the product of weight and cost free of parameters.
                bound = cp.Variable()
                self.cost, parts = self.cost + bound, [sum(parts) <= cost_scale * bound]
            self.constraints.setdefault(extension.name, []).extend(parts)

    def centre(self, iterate: Iterate, zoom: float = 1.0, weight: float = 1.0) -> None:
        self.weight = weight
        values = iterate.points, zoom * iterate.scales.variables * self._moving, iterate.scales.cost
        for parameter, value in zip(self._parameters, values, strict=False):
            parameter.value = value
