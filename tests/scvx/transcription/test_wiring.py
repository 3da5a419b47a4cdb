"""The and-or graph takes no node on trust."""

import random

import numpy as np
import pytest

import dgmsr
from dgmsr.trace import Reading
from dgmsr.tree import Junction, Literal
from scvx.transcription.wiring import Wiring, windows
from tests.dgmsr.reference import random_formula, random_trace


def test_a_node_of_unknown_kind_is_an_error():
    tree = Junction(True, (Literal(0), object()))
    with pytest.raises(AssertionError, match="unreachable"):
        Wiring(1).formula(tree, lambda leaf, step: leaf)
    with pytest.raises(AssertionError, match="unreachable"):
        windows(tree)


def test_the_graph_has_the_robustness_of_its_formula():
    rng, compared = random.Random(0), 0
    for _ in range(200):
        formula = random_formula(rng, 2, seconds=True).always()
        steps, until = rng.choice([12, 12, 40]), rng.choice(["paper", "closed", "strict"])
        try:
            reading = Reading(formula, random_trace(rng, steps, uneven=True), until)
        except dgmsr.TraceError:
            continue
        wiring, expected = Wiring(reading.margins.size), reading.explain().robustness
        root = wiring.formula(reading.monitor.root, lambda leaf, k, n=steps: leaf * n + k)
        assert (root is None) == np.isinf(expected), formula
        if root is not None:
            circuit = wiring.circuit([root])
            assert circuit.robustness(reading.margins.ravel()[circuit.used]) == expected, formula
            compared += 1
    assert compared > 120
