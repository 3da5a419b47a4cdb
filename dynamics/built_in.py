"""The built-in models, by the names that problem files use."""

from dynamics.bicycle import Bicycle
from dynamics.integrators import DoubleIntegrator, SingleIntegrator
from dynamics.quadrotor import Quadrotor
from dynamics.relative_orbit import RelativeOrbit
from dynamics.rigid_bodies import Quadrotor6DoF, Rocket6DoF
from dynamics.rocket import Rocket
from dynamics.unicycle import Unicycle
from dynamics.vehicle import Vehicle

MODELS: dict[str, type[Vehicle]] = {
    "quadrotor": Quadrotor,
    "rocket": Rocket,
    "single_integrator": SingleIntegrator,
    "double_integrator": DoubleIntegrator,
    "unicycle": Unicycle,
    "bicycle": Bicycle,
    "quadrotor_6dof": Quadrotor6DoF,
    "rocket_6dof": Rocket6DoF,
    "relative_orbit": RelativeOrbit,
}
