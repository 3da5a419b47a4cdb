"""What `method: auto` adds to the paper's algorithm. `solver.without` leaves parts out."""

from __future__ import annotations

from typing import Literal, get_args

from scvx.mission.mission import Settings

Strategy = Literal[
    "convex_predicates",
    "concave_robustness",
    "fitted_proximal",
    "rescaling",
    "simulation",
    "fit",
    "second_order",
    "multistart",
    "bypass",
    "search",
    "walls",
    "routes",
    "detours",
    "branches",
    "neighbours",
    "restarts",
    "mixed_integer",
]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
RETIRED = ("damping",)
"""`solver.without` accepts these names too, and ignores them."""


def uses(settings: Settings, strategy: Strategy) -> bool:
    return settings.method == "auto" and strategy not in settings.without
