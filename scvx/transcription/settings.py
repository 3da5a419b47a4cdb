"""The numbers that tune the transcription. Lengths and margins are scaled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TranscriptionSettings:
    # The logic
    held: float = 1e-6  # a margin above minus this counts as holding
    tie_digits: int = 5  # margins equal to this many digits tie, whatever the solver's noise
    strict_clearance: float = 3e-5  # of a strict predicate whose opposite is in the mission too
    magnification: float = 1e3  # of a spec's margins, to narrow D-GMSR's flat band around zero
    thinnest: float = 1e-5  # a margin below this is too ill-conditioned for a reciprocal's cone

    # Continuous time
    stretch: tuple[float, float] = (0.02, 4.0)  # of a moving interval, from its share of the grid
    same_time: float = 1e-12  # of the final time: the rounding of a node's time
    least_cost: float = 1e-7  # of its scale: a cost counts as at least this
    parallel: float = 1e-6  # two margins whose sum varies by less are sides of one wall
    narrow_gap: float = 2e-3  # a node can be caught between two sides that are this near
    handicap: float = 2.0  # on a branch that no step can meet, when branches are chosen
    instant: float = 1e-5  # of the final time: the least by which one time is before another

    # The scales of variables
    pace: float = 3.0  # a variable is taken to cover its demand in 1 / this of the flight
    headroom: float = 2.0  # a scale is this many demands, where there is room
    least_component: float = 0.1  # of the largest demand in the same vector
    nudge: float = 1 / 8  # of its demand: how far from rest a variable is probed
    settled: float = 0.3  # the relative change at which demands stop being propagated

    trial_flights: int = 8  # simulated, to see how far the states really move
    simulation_steps: int = 6  # in each interval of one
    stiff_simulation_steps: int = 2
    blown_up: float = 1e4  # where their distances differ by this factor, they are flown again
    beyond_reach: float = 10.0  # no state's first scale is more than this times that distance
    outgrown: float = 3.0  # a variable that moves by this many scales gets a new one
    oversized: float = 20.0  # and so does one whose scale is this many times its movement
    most_change: float = 100.0  # the greatest factor of one correction
    idle: float = 1e-7  # a variable that moves less says nothing of its scale

    # The scales of rows
    samples: int = 25  # points at which gradients are sampled
    scatter: float = 0.3  # their distance from the guess
    least_power: float = 1e-3  # of its scale: the least that divides a logarithm's argument
    least_total: float = 0.1  # integrals are sampled from this share of their scale up

    # The first guess
    bound_passes: int = 3  # of interval propagation
    inset: float = 0.25  # its distance from the bounds
    state_inset: float = 0.2  # the share of that for a state with a boundary value
    shortest_guess: float = 0.01  # of the longest final time: a lower limit counts as this

    # Integration
    most_steps: int = 1024  # in one interval
    step_safety: float = 1.1  # the factor on the step count that the error calls for
    step_growth: float = 4.0  # the most by which that count multiplies at once
    stiff: float = 200.0  # time constants in an interval, from which implicit steps are cheaper
    stiffest: float = 1e8  # a greater count is taken as this
    steepest: float = 1e3  # times its slope nearby: a steeper integrand has no derivative
    exact_quadrature: float = 1e-7  # three points suffice where more change an integrand by less

    # The rest
    linear_control: float = 1e-3  # proximal metric of a control in which the dynamics are linear
    least_steps: int = 16  # in an interval, for a parabola to find a margin's lowest point
    farthest_vertex: float = 0.9  # in steps: that point stays short of the next one


TRANSCRIPTION = TranscriptionSettings()
