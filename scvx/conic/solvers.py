"""Chooses a conic solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scvx.conic.settings import CONIC

DEFAULT = ("CLARABEL",)
NO_LICENCE = "has lost its licence"
"""In the message of a `SolverStopped` that every later solve would meet too."""

_ACCURATE = dict.fromkeys(("eps_abs", "eps_rel"), CONIC.first_order_accuracy)
_CAREFUL = {"equilibrate_enable": True, "iterative_refinement_enable": True}
_OPTIONS: dict[str, dict[str, Any]] = {
    "CLARABEL": {
        "accept_unknown": True,  # Its last point is a step, even if it stalled there.
        "direct_solve_method": "qdldl",  # On these banded systems, its threaded one is slower.
    },
    "SCS": _ACCURATE | {"max_iters": CONIC.first_order_iterations},
    "OSQP": _ACCURATE | {"max_iter": CONIC.first_order_iterations},
}


@dataclass(frozen=True)
class Solver:
    name: str
    cones: frozenset[str]
    """Convex functions that need any other are linearized."""
    options: Mapping[str, Any]


class SolverStopped(Exception):
    """The conic solver cannot go on, as without its licence. The message says why."""


def choose(names: Sequence[str], options: Mapping[str, Any], scaled: bool = True) -> Solver:
    """The first usable of `names`, or the default. It must scale rows that are not `scaled`."""
    name, cones = DEFAULT[0], frozenset({"linear", "second_order", "exponential"})
    if options or set(names) - {name}:
        from scvx.conic.installed import first_usable  # CVXPY is slow to import.

        name, cones = first_usable(names or DEFAULT, options)
    careful = _CAREFUL if name == "CLARABEL" and not scaled else {}
    return Solver(name, cones, {**_OPTIONS.get(name, {}), **careful, **options})
