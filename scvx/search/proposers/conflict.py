"""Once the first starts have failed, looks for convex requirements that exclude each other."""

from __future__ import annotations

from collections.abc import Iterator

from scvx.search.candidate import Attempt, Proof
from scvx.search.proofs import accurate
from scvx.search.standings import Standings


def propose(standings: Standings, attempt: Attempt | None) -> Iterator[Proof]:
    if standings.best or not (context := standings.ground(attempt)):
        return
    from scvx.search.conflict import find_conflict  # CVXPY is slow to import.

    iterate = standings.closest_on(context)
    if iterate and (proof := find_conflict(context, *accurate(context, iterate))):
        yield proof
