"""The numbers that tune a descent. Lengths, defects, margins and costs are scaled."""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class DescentSettings:
    # Acceptance. The ratio is the actual decrease of the merit over the predicted one.
    poor: float = 0.01  # a step is rejected up to this ratio, as by the D-GMSR authors
    good: float = 0.9  # from this ratio on, the proximal weight halves
    # Up to each ratio, the range of factors by which a fitted proximal weight may change.
    fitted: tuple[tuple[float, Range], ...] = (
        (poor, (3.0, 30.0)),
        (0.25, (2.0, 2.0)),
        (0.5, (1.0, 1.0)),
        (good, (0.25, 1.0)),
        (float("inf"), (0.25, 0.5)),
    )
    after_failure: float = 10.0  # the factor on the proximal weight after a failed subproblem
    zoom_out: float = 1e5  # and on the unit of the step, if that was the first
    zoom_back: float = 1e3  # likewise, if the step was one that closes
    proximal_range: Range = (1e-7, 1e8)
    short: float = 1e-5  # over a shorter step, the merit changes by less than the solver's error
    patience: int = 3  # failed or stalled subproblems in a row that end a descent

    # The merit's weight on a row: its multiplier times this, and a share of the largest.
    over_multiplier: float = 1.2
    defect_floor: float = 0.1
    margin_floor: float = 0.3
    feasible_floor: float = 0.02  # the factor on both shares, for a step that stays feasible

    # Penalty weights
    clearance: float = 3e-7  # margins are penalized below this, so rounding leaves them positive
    pinned: float = 3e-8  # a margin this near zero is an equality, and cannot clear it
    closed: float = 1e-7  # a defect below this counts as none
    feasible_defect: float = 1e-6  # a subproblem with no greater defect pays no penalty for it
    stuck: float = 0.02  # a step is stuck if it takes less than this share off the penalty
    dynamics_growth: float = 2.0  # in a step, while the subproblem prefers to pay the penalty
    specs_growth: float = 1.5
    stuck_growth: float = 2.0  # a further factor on both after a stuck step
    most_dynamics: float = 1e5  # above the specs', so that a mission that fails can still be flown
    most_specs: float = 1e3
    heavy_dynamics: float = 1e3  # from these weights on, a stuck step counts as a stall
    heavy_specs: float = 10.0

    # Phases
    near: float = 1e-2  # an infeasibility below this is a near miss
    search_clearance: float = 1e-3  # what a search asks of margins: at 0, D-GMSR has no gradient
    search_limit: int = 40  # subproblems
    sharpening: float = 1.1  # a step's factor on the preference for the nearest branch
    fading: float = 0.9  # a step's factor on the logarithm of a restart's bias
    polish_limit: int = 80
    binding_specs: float = 30.0  # a weight on shortfalls that keeps a descent on its branches
    tolerance: float = 2e-5  # of the cost: a smaller predicted decrease ends the polish
    cost_range: Range = (1e-4, 1.0)  # the cost counts as within this, whatever its offset
    polish_error: float = 1e-4  # of the integration while polishing
    polish_steps: int = 32  # the most integration steps spent on that
    stationary: float = 1e-2  # the greatest residual of a point that counts as converged
    runaway: float = 1e12  # a scale that has grown by this factor shows an unbounded objective
    progress: float = 0.9  # a step comes nearer if it leaves this share of the least residual

    # Closing
    worth_closing: float = 5e-2  # the greatest infeasibility of an iterate that is closed
    close_limit: int = 12
    close_error: float = 0.2  # of the verifier's tolerance, for the integration
    close_defect: float = 0.5  # of that tolerance: a defect that needs no more closing
    close_integral: float = 1e-7  # the error of an integral in a constraint
    close_margin: float = 1e-10  # a shortfall that needs no more closing
    close_tries: int = 4  # subproblems for one step
    close_gain: float = 0.9  # a step that leaves more than this share of the gap is the last
    least_zoom: float = 1e-6
    close_reach: float = 2e-3  # a margin that fails by more is left to fail
    coarse_defect: float = 1e-5  # above this, the first closing step still minds the cost
    close_proximal: float = 30.0  # the factor on the proximal weight in that step
    reserve: int = 3  # subproblems that the budget keeps for closing
    reserve_pace: int = 6  # it also keeps the time that this many of the latest took


DESCENT = DescentSettings()
