"""Vehicle models and their discretization."""

from dynamics.bicycle import Bicycle
from dynamics.built_in import MODELS
from dynamics.integrators import DoubleIntegrator, SingleIntegrator
from dynamics.quadrotor import Quadrotor
from dynamics.relative_orbit import RelativeOrbit
from dynamics.rigid_bodies import Quadrotor6DoF, Rocket6DoF
from dynamics.rocket import Rocket
from dynamics.unicycle import Unicycle
from dynamics.vehicle import Vehicle

__all__ = [
    "MODELS",
    "Bicycle",
    "DoubleIntegrator",
    "Quadrotor",
    "Quadrotor6DoF",
    "RelativeOrbit",
    "Rocket",
    "Rocket6DoF",
    "SingleIntegrator",
    "Unicycle",
    "Vehicle",
]
