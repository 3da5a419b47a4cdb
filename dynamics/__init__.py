"""Vehicle models and their discretization."""

from dynamics.integrators import DoubleIntegrator, SingleIntegrator
from dynamics.quadrotor import Quadrotor
from dynamics.rocket import Rocket
from dynamics.unicycle import Unicycle
from dynamics.vehicle import Vehicle

__all__ = [
    "MODELS",
    "DoubleIntegrator",
    "Quadrotor",
    "Rocket",
    "SingleIntegrator",
    "Unicycle",
    "Vehicle",
]

MODELS: dict[str, type[Vehicle]] = {
    "quadrotor": Quadrotor,
    "rocket": Rocket,
    "single_integrator": SingleIntegrator,
    "double_integrator": DoubleIntegrator,
    "unicycle": Unicycle,
}
"""The built-in models, by the names that problem files use."""
