"""Tries each way to meet a rule such as `zone implies (high or quiet)` for the whole flight.

A descent picks the nearest branch at each instant, so it pays for a limit in a zone that it could
have flown around. The branches that read the same variables count as one, as a box's walls do.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dgmsr.expression import names
from scvx.descent.context import Context
from scvx.descent.phases import nearest
from scvx.mission.timed import Literal, Or, Timed, operands, parts
from scvx.search import starts
from scvx.search.candidate import Attempt, Candidate
from scvx.search.routes.tasks import pointwise
from scvx.search.standings import Standings
from scvx.transcription.points import trajectory_of
from scvx.transcription.rows import Mask
from scvx.verification.sampling import margins


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Candidate]:
    if attempt or not (context := standings.ground(attempt)):
        return
    for zone, limits in _rules(context):
        kept = [zone | limit for limit in limits] if len(limits) > 1 else []
        for allowed in (zone, *kept):
            ban, best = np.any(limits, axis=0) & ~allowed, standings.best
            if not standings.open(context):
                return
            if best and best.context is context and not (best.costly & ban).any():
                continue
            start = starts.guessed(context, standings.rng)
            if best and best.context is context:
                start = starts.at(context, best.closed.points)
            yield Candidate("branches", "guess", context, start, branches=nearest(context, ban))


def _rules(context: Context) -> Iterator[tuple[Mask, list[Mask]]]:
    """The margins of each rule: those that say that it does not apply, and those of each limit.

    A rule is left out if it applies at either end of the flight.
    """
    mission, structure = context.mission, context.structure
    ends = trajectory_of(mission, context.transcription.guess[[0, -1]])
    for requirement, rows in zip(mission.requirements, structure.program.leaves, strict=True):
        leaves = requirement.monitor.leaves
        for rule in _disjunctions(requirement.tree) if requirement.kind != "boundary" else ():
            groups: dict[frozenset[str], list[int]] = {}
            for leaf in (part.leaf for part in parts(rule) if isinstance(part, Literal)):
                read = names(leaves[leaf].margin).intersection(mission.model.slices)
                groups.setdefault(read, []).append(leaf)
            if len(groups) < 2 or not all(groups):
                continue
            zone = tuple(leaves[i] for i in next(iter(groups.values())))
            if (margins(mission, zone, ends) >= 0).all(axis=1).any():
                masks = [structure.margins_of(rows[i] for i in own) for own in groups.values()]
                yield masks[0], masks[1:]


def _disjunctions(tree: Timed) -> Iterator[Timed]:
    """The outermost ones that have no temporal operator."""
    if isinstance(tree, Or) and pointwise(tree):
        yield tree
    else:
        for child in operands(tree):
            yield from _disjunctions(child)
