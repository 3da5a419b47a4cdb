"""The numbers that tune the finish by Newton's method. Lengths and costs are scaled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NewtonSettings:
    # IPOPT
    tolerance: float = 1e-8
    acceptable: float = 1e-6  # this error will do, once it has lasted
    acceptable_count: int = 8  # for this many iterations
    give: float = 1e-9  # by which bounds are relaxed
    push: float = 1e-2  # the farthest that a start is moved inside its bounds
    inequalities: int = 100  # with more, the barrier parameters below shrink in proportion
    least_cost: float = 1e-2  # of its scale: the cost at a start counts as at least this
    cold_barrier: float = 1e-2
    warm_barrier: float = 1e-5
    near_barrier: float = 1e-3
    iterations: int = 120
    time_share: float = 0.5  # of the time that is left, for one run

    # The finish
    most_linear_states: int = 10  # see `Context.crowded`
    hopeful: float = 0.1  # the greatest infeasibility with which a run that was cut off goes on
    least_gain: float = 1e-4  # of the cost, by which it must beat the run before
    stale_cost: float = 200.0  # a run whose cost has fallen by this factor is followed by another
    rounds: int = 5  # runs of IPOPT, each on a finer mesh
    rounding: float = 1e-4  # the radius of kinks
    first_rounding: float = 1e-2  # in a first run from afar
    shooting_error: float = 0.3  # of the mesh's, for the shooting that measures it
    shooting_steps: int = 256


NEWTON = NewtonSettings()
