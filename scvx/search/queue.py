"""The search: one queue of candidates, the proposers that fill it, and the rule that ends it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import inf

from scvx.mission.strategies import Strategy
from scvx.search.attempt import attempt
from scvx.search.candidate import Attempt, Candidate, Proof
from scvx.search.proposers import (
    branches,
    closest,
    conflict,
    detours,
    grids,
    guess,
    mixed_integer,
    multistart,
    near_miss,
    neighbours,
    optimum,
    refinement,
    restarts,
    routes,
    unwrapped,
    warm_start,
)
from scvx.search.standings import LEAST_GAIN, Standings

Offers = Iterator[Candidate | Proof]


@dataclass(frozen=True)
class Proposer:
    propose: Callable[[Standings, Attempt | None], Offers]
    strategy: Strategy | None = None
    """Its name in `solver.without`. None if the method cannot do without it."""
    seconds: float = inf
    descents: float = 0.0
    """Its patience is so many nominal `seconds`, and so many times the first descent's work."""


PROPOSERS = (
    Proposer(warm_start.propose),
    Proposer(guess.propose),
    Proposer(unwrapped.propose, "multistart"),
    Proposer(routes.propose, "routes"),
    Proposer(conflict.propose),
    Proposer(branches.propose, "branches", seconds=0.5, descents=2),
    Proposer(near_miss.propose),
    Proposer(detours.propose, "detours", seconds=0.4, descents=1.0),
    Proposer(mixed_integer.propose, "mixed_integer"),
    Proposer(multistart.propose, "multistart", seconds=1.0),
    Proposer(restarts.propose, "restarts", seconds=0.4, descents=2.0),
    Proposer(grids.propose, seconds=0.0),
    Proposer(closest.propose),
    Proposer(neighbours.propose, "neighbours", seconds=0.2, descents=1.5),
    Proposer(optimum.propose),
    Proposer(refinement.propose),
)
"""In the order of their turns: none is asked while one above it has an offer."""

_UNSOLVED = 15.0
"""Every proposer's least patience while there is no solution."""
_MOST_SIGNS = 4
_CONFIRMED = 0.1


@dataclass
class _Lane:
    """One proposer's part of the queue."""

    proposer: Proposer
    offers: deque[Offers] = field(default_factory=deque)
    idle: float = 0.0
    """The work that it has taken since it last lowered the cost."""
    gains: int = 0
    """How often it has done so."""


def run(standings: Standings) -> None:
    context, budget = standings.context, standings.context.budget
    lanes = [_Lane(p) for p in PROPOSERS if p.strategy is None or context.uses(p.strategy)]
    for lane in lanes:
        lane.offers.append(lane.proposer.propose(standings, None))
    descent = 0.0
    while waiting := [x for x in lanes if x.offers and _worth(x, standings, descent)]:
        lane = waiting[0]
        began, before = budget.work, standings.best
        offer = next(lane.offers[0], None)
        if offer is None:
            lane.offers.popleft()
        elif isinstance(offer, Proof):
            standings.proofs.append(offer)
        else:
            if lane.proposer.strategy:
                context.history.note(lane.proposer.strategy)
            standings.add(made := attempt(offer, standings))
            for each in lanes:
                each.offers.append(each.proposer.propose(standings, made))
            descent = budget.work if made is standings.first else descent
        gained = standings.best is not before and standings.gain > LEAST_GAIN
        lane.gains += gained
        lane.idle = 0.0 if gained else lane.idle + budget.work - began


def _worth(lane: _Lane, standings: Standings, descent: float) -> bool:
    """The stopping rule: whether a proposer's patience would last for one more `descent`.

    It counts once more for each sign that there is more to find: a gain, or an optimum that only
    one start has led to. Where starts have led to every optimum twice, little of it is left.
    """
    patience = lane.proposer.seconds + lane.proposer.descents * descent
    if standings.best is None:
        return lane.idle < max(patience, _UNSOLVED)
    signs: float = 1 + lane.gains
    if standings.optima and lane.proposer.strategy == "multistart":
        failed = standings.first is not None and standings.first.optimum is None
        signs = standings.singletons * (1 + 2 * failed) or _CONFIRMED
    return lane.idle + descent < patience * min(signs, _MOST_SIGNS)
