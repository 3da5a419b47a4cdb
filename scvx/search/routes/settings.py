"""The numbers that tune the search for routes. Lengths are shares of the map's diagonal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RouteSettings:
    # The map
    dimensions: int = 3  # the most coordinates of one vehicle
    same_unit: float = 30.0  # coordinates whose scales differ by less are taken to share a unit
    scouts: int = 24  # points that are projected onto each region, to find where it lies
    farthest: float = 1.5  # times the nearest one's distance: the map leaves out the rest
    projections: int = 8  # Newton steps onto a region
    difference: float = 1e-7  # the step of their finite differences
    inset: float = 2e-3  # how far into the region they aim
    rounding: float = 1e-9  # a margin that fails by less holds
    padding: float = 0.3  # around the regions, as a share of their extent
    cares: tuple[int, ...] = (1, 3)  # factors on that and on the samples, until there is a route
    snug: float = 5.0  # bounds within this many times the regions' extent are the map's edges
    samples: int = 6  # of free space, for each comparison that shapes it
    sample_range: tuple[int, int] = (60, 1000)
    rim_samples: int = 32  # around each obstacle
    stops: int = 16  # samples of each region
    neighbours: int = 20  # to which each sample is joined
    sights: int = 3000  # random pairs that are joined too, which straightens the ways
    short: float = 0.1  # an edge that is no longer is checked in few pieces
    pieces: int = 3
    long_pieces: int = 16  # for any other
    trespass: float = 30.0  # the factor on the length of an edge that should be avoided
    berth: tuple[float, ...] = (0.025, 0.012, 0.005)  # by which a corner is rounded, if it can be

    # Orders
    ticks: int = 240  # about how many the longest flight has
    beam: int = 2600  # partial routes that are kept for each count of legs
    timed_beam: int = 48  # likewise where time matters, since each pace is then searched anew
    brevity: int = (
        4  # the divisor of that, of the moves and of the shortlist, if there is a solution already
    )
    alike: int = 2  # of those, how many may be at one region with the same things left to do
    most_legs: int = 60
    most_moves: int = 150_000  # legs that are tried for one vehicle
    slowest: float = 0.4  # the first pace, in diagonals for the longest flight
    quickening: float = 1.25  # from one pace to the next
    paces: int = 20
    fruitful_paces: int = 2  # that give routes, after which no faster one is tried
    longer: float = 1.5  # than the shortest route: the most that is of interest
    shortlist: int = 24  # orders whose stops are placed at their best
    assignments: int = 64  # ways to share tasks out in a team that are compared

    # Timing
    rounds: int = 60  # of the random search, for each vehicle
    patience: int = 6  # of those without a gain, after which it ends
    brief_patience: int = 3  # likewise, if there is a solution already
    gain: float = 3e-3  # the least share of the effort that counts as one
    trials: int = 24  # in a round
    stretch: tuple[float, float] = (0.03, 1.5)  # the spread of the logarithm of a trial's factor
    briefest: float = 1e-3  # of a tick, for a leg
    fault: float = 3.0  # what a task that fails adds to the logarithm of the effort
    collision: float = 0.3  # likewise an invariant, and more if it fails deeply or for long
    yielding: int = 6  # the fewest legs of a vehicle that may have to give way

    # Flying
    nodes_per_leg: float = 2.5  # on a grid that is made for a route
    most_nodes: int = 121
    alignments: int = 6  # Gauss-Newton steps at each node, towards the route's velocity
    alignment_starts: int = 8
    alignment_reach: float = 1.0  # of those starts from the node before, in scales
    alignment_damping: float = 1e-3
    proximal: float = 0.1  # the factor on the first proximal weight on a route's own branches
    linear_proximal: float = 1e-3  # likewise, if the dynamics are linear
    tries: int = 4  # routes that are timed and may be flown
    brief_tries: int = 2  # likewise, if there is a solution already
    many_visits: int = 3
    same_way: float = 0.8  # two paths are one way if this share of each sees the other
    promising: float = 1.1  # times the estimate of a route that was flown: the most for another


ROUTES = RouteSettings()
