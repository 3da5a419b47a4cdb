"""Truth over time and witnesses, on a flight in which p[0] is the time."""

import numpy as np
import pytest

from scvx.api import view_of
from scvx.report.tree import MAX_OPERANDS, trees
from scvx.verification.spans import contains
from scvx.verification.verify import verify
from tests.scvx.report.flights import line, staged


def grown(result):
    view = view_of(result)
    return trees(view, verify(view.mission, view.nodes).flight)


def rows(spec, semantics="continuous", **keys):
    return list(grown(line({"task": spec}, semantics, **keys))["task"].walk())


def near(found, expected):
    np.testing.assert_allclose([part[: len(expected[0])] for part in found], expected, atol=1e-4)


@pytest.mark.parametrize(("semantics", "begins"), [("continuous", 3.5), ("nodes", 4)])
def test_the_witnesses_of_a_dwell(semantics, begins):
    way = "(u[0] <= 2) until (always[0s, 2s] (3.5 <= p[0] <= 7.25))"
    _, slow, dwell, inside = rows(way, semantics)
    near(slow.witnesses, [(0, begins, True)])
    near(dwell.witnesses, [(begins, begins, True)])
    near(inside.witnesses, [(begins, begins + 2, True)])
    near(inside.flown.true, [(3.5, 7.25)])
    near(dwell.judged.true, [(begins, 5.25 if semantics == "continuous" else 5)])
    assert dwell.judged.false[-1].end == 8  # Later, its window would pass the end.


@pytest.mark.parametrize(
    ("spec", "witnesses"),
    [
        ("always (p[0] <= 6.5)", [(6.5, 6.5, False)]),
        ("not eventually (p[0] >= 6.5)", [(6.5, 6.5, True)]),
        ("eventually[1s, 3s] (p[0] >= 6.5)", [(1, 3, False)]),
        ("(p[0] <= 2.5) until (p[0] >= 6.5)", [(2.5, 2.5, False), (6.5, 6.5, True)]),
        ("(p[0] >= 2.5) release (p[0] <= 6.5)", [(2.5, 2.5, True), (6.5, 6.5, False)]),
        ("always (p[0] <= 1) or eventually (p[0] >= 4.5)", [(4.5, 4.5, True)]),
        ("eventually[6s, 6s] historically[1s, 2s] (p[0] >= 3)", [(6, 6, True), (4, 5, True)]),
    ],
)
def test_witnesses_say_why(spec, witnesses):
    near([witness for row in rows(spec) for witness in row.witnesses], witnesses)


@pytest.mark.parametrize("semantics", ["continuous", "nodes"])
def test_a_tree_agrees_with_the_verdict_at_the_edge_of_its_tolerance(semantics):
    specs = [
        *(f"always (u[0] <= 1 - {gap})" for gap in (0, 1e-10, 1e-4)),
        *(f"not eventually (p[0] > 10 - {gap})" for gap in (1e-10, 1e-3)),
        "always (p[0] >= 4 implies p[0] > 3.9)",
        "always (p[0] < 5 or p[0] > 5)",
        "always (p[0] <= 2.2 or p[0] >= 2.4)",
        "always (p[0] <= 4.5 iff t <= 4.5)",
        "(p[0] <= 5) unless[1s, 8s] (p[0] >= 6)",
        "next (p[0] == 1) and true",
        "eventually (p[0] >= 8 and (u[0] >= 0 since p[0] <= 1))",
        "always (log(p[0] - 1) <= 9)",
    ]
    result = line({f"s{n}": spec for n, spec in enumerate(specs)}, semantics)
    verdicts = {name: entry["satisfied"] for name, entry in result.summary["specs"].items()}
    assert {n: contains(t.judged.true, 0.0) for n, t in grown(result).items()} == verdicts
    assert set(verdicts.values()) == {True, False}


def test_a_long_conjunction_keeps_the_operand_that_fails():
    _, every, *operands = rows("always all(p[0] <= 69.5 - i for i in range(61))")
    assert (len(operands), every.left_out) == (MAX_OPERANDS, 61 - MAX_OPERANDS)
    near(operands[-1].judged.false, [(9.5, 10)])


@pytest.mark.parametrize("semantics", ["continuous", "nodes"])
def test_a_phase_has_its_truth_too(semantics):
    result = staged({"task": "always (late implies eventually[0s, 2s] (p[0] >= 7))"}, semantics)
    always, _, late, _, far = grown(result)["task"].walk()
    assert result.status == "solved" and contains(always.judged.true, 0.0)
    near(late.judged.true, [(4, 10)])
    near(far.judged.true, [(6, 10)])
