import math

import numpy as np
import pytest
from scipy import stats

from scvx.errors import ProblemError
from scvx.sweep.plan import make_plan
from scvx.sweep.study import wilson_interval


def column(plan, key):
    return [plan.changes(sample)[key] for sample in range(plan.runs)]


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ("[1, 2.5, 1e-8]", [1, 2.5, 1e-8]),
        ("1,2", [1, 2]),
        ("[7]", [7]),
        ("[−90 deg, pi/4]", [-math.pi / 2, math.pi / 4]),
        ("[[0, 1], [180 deg, 3]]", [[0, 1], [math.pi, 3]]),
        ("[0,1],[2,3]", [[0, 1], [2, 3]]),
        ("[ECOS, clarabel]", ["ECOS", "clarabel"]),
        ('["x <= 1", "2 * speed"]', ["x <= 1", "2 * speed"]),
    ],
)
def test_lists(spec, values):
    assert column(make_plan([f"a.b[0]={spec}"], 50, 0), "a.b[0]") == values


def test_draws_follow_their_distributions_and_are_independent():
    plan = make_plan(["a=uniform(-90 deg, 90 deg)", "b = Normal(3, 0.5)"], 2000, 1)
    a, b = column(plan, "a"), column(plan, "b")
    assert stats.kstest(a, stats.uniform(-math.pi / 2, math.pi).cdf).pvalue > 0.01
    assert stats.kstest(b, stats.norm(3, 0.5).cdf).pvalue > 0.01
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.06


def test_a_vector_is_drawn_by_component():
    drawn = np.array(column(make_plan(["r=normal([0, 100], 1)"], 500, 0), "r"))
    assert drawn.mean(axis=0) == pytest.approx([0, 100], abs=0.2)
    assert abs(np.corrcoef(drawn.T)[0, 1]) < 0.15


def test_a_keys_draws_depend_on_the_seed_alone():
    alone = column(make_plan(["a=uniform(0,1)"], 5, 3), "a")
    assert column(make_plan(["b=normal(0,1)", "a=uniform(0,1)"], 9, 3), "a")[:5] == alone
    assert not set(alone) & set(column(make_plan(["a=uniform(0,1)"], 5, 4), "a"))


def test_each_grid_point_gets_the_same_draws():
    plan = make_plan(["m=[1,2]", "a=uniform(0,1)", "n=[3,4,5]"], 2, 0)
    runs = {tuple(plan.changes(sample).values()) for sample in range(plan.runs)}
    draws = set(column(plan, "a"))
    assert len(draws) == 2
    assert runs == {(m, a, n) for m in (1, 2) for a in draws for n in (3, 4, 5)}


@pytest.mark.parametrize(
    ("varied", "cause"),
    [
        (["a"], "write uniform"),
        (["a=3"], "write uniform"),
        (["a=[]"], "write uniform"),
        (["a=[1,2"], "write uniform"),
        (["a=1:10"], "write uniform"),
        (["a=gauss(0,1)"], "write uniform"),
        (["a=uniform(1)"], "write uniform"),
        (["a=uniform(0,1"], "write uniform"),
        (["a=uniform(0,5 furlong)"], "two numbers"),
        (["a=uniform([0,0],[1,1,1])"], "one size"),
        (["a=uniform(2,1)"], "lo is above hi"),
        (["a=uniform(0,.inf)"], "finite"),
        (["a=normal(0,-1)"], "negative"),
        (["a=[1,.nan]"], "finite"),
        (["a..b=[1]"], "key path"),
        (["a=[1]", "a=[2]"], "twice"),
        ([f"k{i}=[1,2,3,4]" for i in range(40)], "limit"),
    ],
)
def test_bad_specs_are_refused_with_the_cause(varied, cause):
    with pytest.raises(ProblemError, match=cause):
        make_plan(varied, None, 0)


@pytest.mark.parametrize(("solved", "runs"), [(0, 10), (7, 20), (98, 100), (1000, 1000)])
def test_the_interval_is_scipys_wilson_interval(solved, runs):
    expected = stats.binomtest(solved, runs).proportion_ci(method="wilson")
    assert wilson_interval(solved, runs) == pytest.approx(tuple(expected), abs=1e-12)
