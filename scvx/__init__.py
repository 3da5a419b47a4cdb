"""Verified trajectories from a vehicle and a mission in signal temporal logic."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scvx.errors import ProblemError, SetupError
from scvx.shadowing import reach_hidden_dynamics

if TYPE_CHECKING:
    from dynamics.vehicle import Vehicle
    from scvx.api import Problem, Result, load

reach_hidden_dynamics()

__all__ = ["Problem", "ProblemError", "Result", "SetupError", "Vehicle", "load"]

# Imported on first use, so that each command loads only what it needs.
_HOMES = {
    "Problem": "scvx.api",
    "Result": "scvx.api",
    "load": "scvx.api",
    "Vehicle": "dynamics.vehicle",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scvx' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
