"""The numbers that tune the search. Lengths, margins and costs are scaled."""

from dataclasses import dataclass

from scvx.descent.settings import Range


@dataclass(frozen=True)
class SearchSettings:
    # Starts
    dynamics: float = 10.0  # the first penalty weight on defects
    specs: float = 0.3  # and on shortfalls
    proximal: float = 2.0  # over the node count, since an integral is a mean and this is a sum
    binding_dynamics: float = 1e3  # weights that keep a start on its branches
    binding_specs: float = 30.0
    warm_proximal: float = 30.0  # the divisor of the proximal weight near a solution
    warm_tolerance: float = 3e-4  # of the cost, for a warm start
    shake: float = 1e-2  # of the guess, so that no symmetry stalls it
    start_error: float = 1e-3  # of the integration at a start
    start_steps: int = 128  # the most integration steps spent on that
    wild_steps: int = 8  # those of a start for which that is too few

    singular: float = 10.0  # a start is at a singularity if leaving it cuts the rates by this
    flights: int = 16  # simulated for one start
    same_rates: float = 1e-9  # an angle has wrapped if the equations change by less

    # A user's guess
    unguessed_metric: float = 1e-4  # what the other variables count for in the fit
    worth_fitting: float = 1e-3  # a guess that fails by less is first tried as it is
    fit_proximal: float = 1e-6  # the metric makes up for it, so only the atoms of cones go free
    fit_limit: int = 10  # subproblems
    route_specs: float = 3.0  # the first weights of a fit that keeps to a route's branches
    route_dynamics: float = 10.0
    route_metric: float = 1e-6  # in place of `unguessed_metric`, where linear dynamics allow it

    # Smooth problems
    handover: int = 15  # subproblems before Newton's method takes over
    handover_tolerance: float = 1e-3
    most_starts: int = 10  # after the first, once there is a solution
    agreeing: int = 3  # starts that must lead to the best optimum
    same_optimum: float = 1e-4  # of the cost
    cheap_work: float = 1.5e7  # no start follows a solution after this much; see `Budget.work`
    last_start_work: float = 1e8  # likewise while there is no solution, except the first few

    # Bypasses
    bumps: int = 8  # for one start
    bump_samples: int = 200  # tried for each
    bump_reach: Range = (0.02, 2.0)
    bump_ramp: float = 0.25  # the longest, as a share of the flight
    bump_price: float = 0.05  # of its reach, against the share of the violation that it leaves

    # Attempts
    brisk: int = 8  # subproblems after which a polish settles for `handover_tolerance`
    worth_polishing: float = 3e-3  # a search that fails by less missed only its own clearance
    worth_closing: float = 5e-2  # the greatest infeasibility of a polished iterate that is closed
    worth_verifying: float = 1e-5  # and of a closed one that goes to the verifier
    tightness: tuple[float, ...] = (1.0, 0.1, 0.01)  # factors on the closing tolerance, in turn
    explosive_attempts: int = 3  # if the closest of these cannot be integrated, no more follow
    short_polish: int = 20  # subproblems for a neighbour, or for the closest attempt
    defect_badness: float = 10.0  # a flight that cannot be flown is of less use than a near miss
    flyable: float = 100.0  # the dynamics' weight over the specs', for the closest attempt

    # Restarts
    restarts: int = 40
    restarts_first: int = 2  # these come before the mixed-integer program, which ignores the cost
    restarts_after: int = 60  # subproblems after a solution in which more may begin
    intricate: int = 8  # straight legs: none follows a route that was flown and has more
    restart_work: float = 3e7  # no restart follows a solution after this much
    unhurried_metric: float = 10.0  # the factor on the times' metric, on a long flight
    tame_every: int = 4  # all other restarts but the first are wild
    waypoints: int = 4
    tame_reach: Range = (0.3, 0.8)  # of the waypoints
    wild_reach: Range = (0.3, 1.7)
    wild_dynamics: float = 0.01  # the least factor on a wild start's weight on defects
    wild_specs: float = 10.0
    wild_proximal: float = 3.0

    # Detours
    detours: int = 3
    detour_dynamics: float = 30.0  # the weights that a detour starts with, at most
    detour_specs: float = 1.0
    detour_proximal: float = 0.02

    # Neighbours
    far_from_stationary: float = 1.0  # a solution with a greater residual is finished first
    neighbour_budget: int = 40  # subproblems after which no new neighbour is tried
    neighbour_reward: int = 12  # unless one has paid within so many
    neighbour_limit: int = 25  # subproblems for one
    neighbour_tries: int = 5  # neighbours of one solution
    neighbour_gain: float = 1e-3  # the share of the cost that one must save
    neighbour_tolerance: float = 1e-4
    decided: float = 0.3  # of what a neighbour saves: a step that gains less is its last
    candidates: int = 30  # margins that may be banned, those with the largest multipliers first
    shift_tries: int = 3  # runs of visits that are moved together, from one solution
    least_pull: float = 0.05  # of the strongest on any visit
    least_multiplier: float = 1e-4  # as a share of the cost
    banned: float = -1e6  # stands in for a banned margin
    crossing_limit: int = 5  # subproblems to change branch
    crossing_proximal: float = 1e-3
    hope: float = 2.0  # times what the proximal term held back: the most that is still to gain
    barrier_hope: float = 10.0  # times the predicted decrease, which a barrier understates
    close_call: float = 3e-3  # of the cost: the least that may be, if the dynamics are not linear
    blocked: float = 0.1  # a shorter step that still pays a penalty ends the try

    # Proofs
    relaxation_give: float = 1e-5
    far: float = 100.0  # stands in for the most that an unbounded margin can fail by
    deepest: float = 1e4  # a greater bound on that would blur the mixed-integer program
    least_entry: float = 1e-9  # HiGHS drops a smaller one from its matrix
    branch_nodes: int = 2000  # of the branch and bound
    most_choices: int = 4000  # integer unknowns: with more, even the first node takes too long
    diagonal_cuts: int = 4  # arguments of a cone between which there are diagonal tangents
    tangent_radii: tuple[float, ...] = (0.03, 0.1, 0.3, 1.0)  # where a power gets its tangents
    proof_error: float = 1e-9  # of the integration
    proof_agreement: float = 1e-6  # between that and the verifier's
    most_growth: float = 1e4  # of a state: past it, a solver takes a huge solution for none


SEARCH = SearchSettings()


@dataclass(frozen=True)
class GridSettings:
    brief_restarts: int = 3  # on a grid that a finer one can follow
    search_nodes: int = 41  # a mission that fails on this many gets no more
    last_work: float = 2e8  # no further grid is searched after this much; see `Budget.work`


GRIDS = GridSettings()


@dataclass(frozen=True)
class MultiplierSettings:
    loosening: float = 1e-5  # of each scaled limit, in the subproblem that gives the multipliers
    active_slack: float = 0.5  # a row with less than this share of that to spare is active
    proximal: float = 0.01  # the proximal weight there
    least: float = 1e-3  # as a share of the cost, for a change of a limit by its scale


MULTIPLIERS = MultiplierSettings()
