"""The CVXPY constraint that ties a lifted call's variable to its arguments."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cvxpy as cp

from dgmsr.functions import Shape
from scvx.transcription.rows import Cone

CONSTRAINTS: dict[str, Callable[[Any, Any, Shape], Any]] = {
    "abs": lambda bound, x, _: cp.vstack([bound - x, bound + x]) >= 0,
    "norm": lambda bound, x, _: cp.SOC(bound, cp.vstack([x])),
    "sumsq": lambda bound, x, _: cp.SOC((bound + 1) / 2, cp.vstack([(bound - 1) / 2, x])),
    "pow": lambda bound, x, shape: shape.curvature * (cp.power(x, shape.degree) - bound) >= 0,
    "exp": lambda bound, x, _: cp.exp(x) <= bound,
    "log": lambda bound, x, _: cp.log(x) >= bound,
}
"""By `Shape.function`. `bound` is (sites,); `x` is too, or (arguments, sites) for several."""


def cone_constraint(cone: Cone, bound: Any, arguments: Any) -> Any:
    """The constraint of a cone, given its `parts` as CVXPY expressions."""
    if arguments.size > cone.sites:
        arguments = cp.reshape(arguments, (arguments.size // cone.sites, cone.sites), order="C")
    return CONSTRAINTS[cone.shape.function](bound, arguments, cone.shape)
