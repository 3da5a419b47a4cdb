"""The encoding at the nodes, against the definitions of the operators."""

import math
import random

import numpy as np
import pytest

import dgmsr
from dgmsr.operators import UNTILS
from dgmsr.trace import Reading
from scvx.mission.grid import Grid
from scvx.mission.timed import Always, And, Literal, Or, normal_form
from scvx.transcription.encoder import Encoder, LeafMargins
from scvx.transcription.semantics import ContinuousSemantics, NodeSemantics
from scvx.transcription.wiring import FALSE, TRUE, Wiring
from tests.dgmsr.reference import NAMES, random_formula, random_trace, signal


def encoded_robustness(formula, trace, until):
    reading, count, final = Reading(formula, trace, until), len(trace["t"]), trace["t"][-1]
    sizes = tuple((name, 1) for name in NAMES)
    tree, leaves = normal_form(formula, sizes, until, None, reading.monitor.leaves)
    assert leaves == reading.monitor.leaves
    grid = Grid(count, final, final, fractions=tuple(t / final for t in trace["t"]))
    wiring, margins = Wiring(reading.margins.size), range(0, reading.margins.size, count)
    root = Encoder(wiring, NodeSemantics(grid)).formula(tree, list(map(LeafMargins, margins)))
    if root in (TRUE, FALSE):
        return math.inf if root == TRUE else -math.inf
    circuit = wiring.circuit(root)
    return circuit.robustness(reading.margins.ravel()[circuit.used])


def test_a_node_of_unknown_kind_is_an_error():
    encoder = Encoder(Wiring(2), NodeSemantics(Grid(2, 1, 1)))
    with pytest.raises(AssertionError, match="unreachable"):
        encoder.formula(And((Literal(0), object())), [LeafMargins(0)])


@pytest.mark.parametrize("until", UNTILS)
def test_the_graph_has_the_robustness_of_its_formula(until):
    rng, finite = random.Random(until), 0
    for _ in range(200):
        inner = random_formula(rng, 2, seconds=True, constants=True)
        step, count = rng.randrange(6), rng.choice([12] * 9 + [40])
        formula = rng.choice([inner.always(), inner.eventually(), inner.always(step, step)])
        trace = random_trace(rng, count, uneven=True)
        try:
            found = encoded_robustness(formula, trace, until)
        except dgmsr.TraceError:
            continue
        assert found == signal(formula, trace, until=until)[0], formula
        finite += math.isfinite(found)
    assert finite > 120


@pytest.mark.parametrize("text", ["x > 0 implies always y > 0", "x > -1.9 until y > 1.9"])
@pytest.mark.parametrize("until", UNTILS)
def test_long_windows_keep_their_robustness(text, until):
    trace = random_trace(random.Random(0), 70)
    for step in (0, 1, 5):
        formula = dgmsr.parse(text).always(step, 30)
        assert encoded_robustness(formula, trace, until) == formula.robustness(trace, until=until)


@pytest.mark.parametrize("continuous", [False, True])
def test_nested_long_windows_take_n_log_n_wires(continuous):
    count = 256
    grid, wiring = Grid(count, 1, 1), Wiring(2 * count)
    leaves = [LeafMargins(first, [[first, first + 1]] * 2) for first in (0, count)]
    encoder = Encoder(
        wiring, ContinuousSemantics(grid, wiring) if continuous else NodeSemantics(grid)
    )
    circuit = wiring.circuit(encoder.formula(Always(Or((Literal(0), Always(Literal(1))))), leaves))
    assert count < sum(len(layer.inputs) for layer in circuit.layers) < 3 * count * np.log2(count)
