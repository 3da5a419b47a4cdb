"""Missions with past operators, `unless`, `release` and `xor`, whose optimum is known."""

import pytest

import scvx

CART = {"states": {"x": 1}, "controls": {"u": 1}, "dynamics": {"x": "u"}}
# From 0 to 4 in 4 s, at the least integral of u². Unhindered, x = t, at a cost of 4.
CASES = {
    # It must fetch a key at -1 first: 6 m at an even speed.
    "always (x >= 2 implies once x <= -1)": 9,
    # In these it is at 1 or at 3 at t = 2.
    "eventually[4s,4s] historically[2s,4s] x <= 1": 5,
    "eventually[4s,4s] (x >= 3 since[2s,4s] x >= 3)": 5,
    "(x <= 1) unless (t >= 2)": 5,
    "(t > 2) release (x <= 1)": 5,
    "always[2s,2s] (x >= 1 xor x <= 2.5)": 4.25,
    # Early on, this window lies before the start.
    "always (x <= 1 or (true since[2.001s,4s] x <= 9))": 5,
}
STEPS = {
    "always (rise(x > 1) implies t > 2)": 5,
    "eventually[2s,2s] fall(x <= 3)": 5,
    "eventually[7,7] prev x <= 1": 5,
}


def cart(spec, **time):
    return scvx.Problem(
        vehicle=CART,
        time={"final": 4, "hold": "zero_order", **time},
        initial={"x": 0},
        final={"x": 4},
        specs={"it": spec},
        objective={"minimize": "integral(u^2)"},
        robustness={"until": "closed"},
    )


@pytest.mark.parametrize("spec, cost", (CASES | STEPS).items())
def test_at_the_nodes(spec, cost):
    result = cart(spec, nodes=13).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(cost, rel=1e-3))


@pytest.mark.parametrize("spec, cost", CASES.items())
def test_in_continuous_time(spec, cost):
    result = cart(spec).solve()
    assert (result.status, result.objective) == ("solved", pytest.approx(cost, rel=2e-3))


@pytest.mark.parametrize("word", ["prev", "rise", "fall"])
@pytest.mark.parametrize("time", [{}, {"semantics": "continuous", "nodes": 5}])
def test_continuous_time_has_no_step_before(word, time):
    with pytest.raises(scvx.ProblemError, match=f"specs.it: `{word}` .*semantics: nodes"):
        cart(f"eventually {word}(x >= 1)", **time)
