"""The encoding of continuous time, against a monitor on a fine grid.

All times are whole seconds. The monitor has a sample at each, and one for the open second after
it, which makes it exact.
"""

import math
import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from dgmsr.operators import UNTILS
from scvx.mission.grid import Grid
from scvx.mission.timed import (
    Always,
    And,
    Eventually,
    Literal,
    Or,
    Past,
    Release,
    Until,
    horizon,
    operands,
)
from scvx.transcription.encoder import Encoder, LeafMargins
from scvx.transcription.semantics import ContinuousSemantics
from scvx.transcription.wiring import FALSE, Wiring

LEAVES, HELD, END = 3, 2, 14


def formula(rng, depth, past=0.0):
    if not depth:
        return Literal(rng.randrange(LEAVES))
    kind = rng.choice([And, Or, Always, Always, Eventually, Eventually, Until, Release])
    a, b = formula(rng, depth - 1, past), formula(rng, rng.randrange(depth), past)
    low = rng.choice([0, 0, 1, 2])
    interval = rng.choice(
        [None, (low, math.inf), (low, low), *[(low, low + rng.randint(1, 4))] * 3]
    )
    if kind in (And, Or):
        return kind((a, b))
    if kind in (Always, Eventually):
        tree = kind(a, interval)
    else:
        tree = kind(*rng.sample([a, b], 2), interval, rng.choice(list(UNTILS.values())))
    return Past(tree) if rng.random() < past else tree


def signals(rng, times):
    """A continuous margin holds on a closed set. A held control's keeps its value from a node."""
    share = rng.choice([0.4, 0.7, 0.9])
    truth = np.array([[rng.random() < share for _ in range(2 * END + 1)] for _ in range(LEAVES)])
    truth[:, 0:-1:2] |= truth[:, 1::2]
    truth[:, 2::2] |= truth[:, 1::2]
    for start, stop in pairwise(times):
        truth[HELD, 2 * start : 2 * stop + 1] = rng.random() < share
    return truth


def monitor(root, truth):
    @cache
    def holds(tree, i):
        if isinstance(tree, Literal):
            return truth[tree.leaf, i]
        if isinstance(tree, And | Or):
            return (all if isinstance(tree, And) else any)(holds(c, i) for c in tree.children)
        step, tree = (-1, tree.mirror) if isinstance(tree, Past) else (1, tree)
        low, high = tree.interval or (0, math.inf)
        last = 2 * (END - max(map(horizon, operands(tree)))) if high == math.inf else i + 2 * high
        last = last if step > 0 else max(i - 2 * high, 0)
        window = range(i + 2 * low * step, int(last) + step, step)
        if isinstance(tree, Always | Eventually):
            return (all if isinstance(tree, Always) else any)(holds(tree.child, j) for j in window)
        start = i if tree.convention.from_present else window.start

        def way(j):
            short = tree.convention.strict and (j % 2 == 0 or j == start)
            return (holds(tree.left, k) for k in range(start, j + step * (1 - short), step))

        if isinstance(tree, Until):
            return any(holds(tree.right, j) and all(way(j)) for j in window)
        return all(holds(tree.right, j) or any(way(j)) for j in window)

    return horizon(root) <= END and holds(root, 0)


def accepts(root, truth, times, moving):
    count = len(times)
    grid = Grid(count, END, END, fractions=tuple(t / END for t in times), moving=moving)
    wiring = Wiring(2 * LEAVES * count)
    leaves = [
        LeafMargins(leaf * count, [[(LEAVES + leaf) * count]] * 2, held=leaf == HELD)
        for leaf in range(LEAVES)
    ]
    if (top := Encoder(wiring, ContinuousSemantics(grid, wiring)).formula(root, leaves)) == FALSE:
        return False
    spans = [(2 * a, 2 * b) for a, b in zip(times, [*times[1:], END + 1], strict=True)]
    known = [truth[leaf, a] for leaf in range(LEAVES) for a, _ in spans]
    known += [truth[leaf, a:b].all() for leaf in range(LEAVES) for a, b in spans]
    known += [times[later] - times[earlier] >= gap for later, earlier, gap in wiring.lags]
    circuit = wiring.circuit(top)
    return circuit.robustness(np.where(known, 1.0, -1.0)[circuit.used]) > 0


@pytest.mark.parametrize("moving", [False, True])
def test_the_encoding_never_accepts_what_a_fine_grid_rejects(moving):
    accepted = true = 0
    for seed in range(700):
        rng = random.Random(seed)
        times = [0, *sorted(rng.sample(range(1, END), rng.randint(2, END - 1))), END]
        root, truth = formula(rng, rng.randint(1, 3)), signals(rng, times)
        holds, found = monitor(root, truth), accepts(root, truth, times, moving)
        assert holds or not found, (seed, root)
        accepted, true = accepted + found, true + holds
    assert accepted > 0.7 * true > 150


def test_with_a_node_at_every_change_the_encoding_is_exact():
    for seed in range(300):
        rng, times = random.Random(seed), list(range(END + 1))
        root, truth = formula(rng, 1), signals(rng, times)
        assert accepts(root, truth, times, False) == monitor(root, truth), (seed, root)


@pytest.mark.parametrize("moving", [False, True])
def test_nor_does_that_of_the_past(moving):
    accepted = true = 0
    for seed in range(400):
        rng = random.Random(seed)
        times = [0, *sorted(rng.sample(range(1, END), rng.randint(2, END - 1))), END]
        start, truth = rng.randint(0, 7), signals(rng, times)
        inner = formula(rng, rng.randint(1, 2), past=0.7)
        root = rng.choice([Always, Eventually])(inner, (start, start + rng.randint(0, 3)))
        holds, found = monitor(root, truth), accepts(root, truth, times, moving)
        assert holds or not found, (seed, root)
        accepted, true = accepted + found, true + holds
    assert accepted > 0.7 * true > 100


def test_with_a_node_at_every_change_the_past_is_exact_too():
    for seed in range(300):
        rng, times = random.Random(seed), list(range(END + 1))
        now, truth = rng.randint(0, END), signals(rng, times)
        root = Eventually(formula(rng, 1, past=1), (now, now))
        assert accepts(root, truth, times, False) == monitor(root, truth), (seed, root)


def test_shared_blocks_accept_the_same(monkeypatch):
    for seed in range(100):
        rng, times = random.Random(seed), list(range(END + 1))
        root, truth = Always(formula(rng, 1, past=0.5)), signals(rng, times)
        plain = accepts(root, truth, times, False)
        with monkeypatch.context() as patch:
            patch.setattr("scvx.transcription.encoder._LONG_RUN", 1)
            assert accepts(root, truth, times, False) == plain, (seed, root)
