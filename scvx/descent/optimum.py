"""Takes a feasible iterate on to a stationary point. Only the user's limits cut that short."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from scvx.descent.context import Context
from scvx.descent.finish import finish
from scvx.descent.loop import State, rescaled, unbounded
from scvx.descent.phases import polish
from scvx.descent.settings import DESCENT
from scvx.descent.step import cost_size


def converge(context: Context, state: State, newton_first: bool = True) -> Iterator[State]:
    """Yields what is worth keeping on the way. Newton's method is tried ever more seldom."""
    for count in itertools.count(1 + (not newton_first)):
        before = rescaled(context, state.iterate, shrink=True)
        if state.converged and before is state.iterate:
            break
        if context.closing or unbounded(context, before):
            break
        state, size = (
            replace(state, iterate=before, done=False),
            cost_size(before) * before.scales.cost,
        )
        if (
            context.uses("second_order")
            and count & (count + 1) == 0
            and (found := finish(context, state))
        ):
            yield found
            if found.converged and found.iterate.value < before.value + DESCENT.near * size:
                return
            state = replace(found, done=False) if found.iterate.value < before.value else state
        before, state = state.iterate, polish(context, state, limit=DESCENT.round_limit)
        if not before.value - state.iterate.value > DESCENT.tolerance * size:
            break
    yield state
