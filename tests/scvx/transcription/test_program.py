"""Which rows a mission is lowered to."""

import pytest

import scvx
from scvx.transcription.logic import wire
from scvx.transcription.program import lower


@pytest.mark.parametrize(
    ("method", "semantics", "smooth"),
    [
        ("prox_linear", "nodes", True),
        ("prox_linear", "continuous", False),
        ("auto", "nodes", False),
        ("auto", "continuous", False),
    ],
)
def test_only_prox_linear_at_the_nodes_has_the_papers_constraints(method, semantics, smooth):
    mission = scvx.Problem(
        vehicle={"model": "double_integrator"},
        time={"final": 10, "nodes": 11, "semantics": semantics},
        initial={"p": [0, 0], "v": 0},
        specs={"visit": "eventually (p[0] >= 3)"},
        solver={"method": method},
    ).mission
    program = lower(mission, frozenset({"linear", "second_order"}))
    assert len(program.smooth_specs) == smooth
    assert [row.role for row in program.nodes.rows] == ["term" if smooth else "margin"]
    assert wire(program, mission).circuit.has_choices != smooth
