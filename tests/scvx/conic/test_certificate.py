"""A certificate of infeasibility is checked, and not believed."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from scvx.conic.certificate import is_certificate, proves_infeasible


def accepted(a, b, z, zero=0, nonneg=0, soc=(), exp=0):
    """Whether `z` proves that no x has `b - a x` in these cones."""
    cones = SimpleNamespace(zero=zero, nonneg=nonneg, soc=list(soc), exp=exp)
    a, b, z = (np.array(part, dtype=float) for part in (a, b, z))
    return is_certificate(sparse.csr_array(a), b, cones, z)


def contradiction(seed):
    """Inequalities `a x <= b` in mixed units, a certificate, and a `b` that some x meets."""
    rng = np.random.default_rng(seed)
    a, z = rng.standard_normal((6, 4)), rng.uniform(0.5, 2, 6)
    a[-1] = -(z[:-1] @ a[:-1]) / z[-1]
    tight, rows = a @ rng.standard_normal(4), 10 ** rng.uniform(-3, 3, 6)
    a = rows[:, None] * a * 10 ** rng.uniform(-9, 9, 4)
    return a, rows * (tight - 0.01), z / rows, rows * (tight + 0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_true_certificate_is_accepted_with_a_solvers_error_too(seed):
    a, b, z, _ = contradiction(seed)
    assert accepted(a, b, z, nonneg=6)
    assert accepted(a, b, z * (1 + 1e-6 * np.cos(range(6))), nonneg=6)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_certifies_inequalities_that_can_be_met(seed):
    a, _, z, b = contradiction(seed)
    changes = np.random.default_rng(seed).normal(1, 1, (10, 6))
    assert not any(accepted(a, b, z * change, nonneg=6) for change in [1, -1, 0, *changes])


@pytest.mark.parametrize("corruption", [-1, 0, np.nan, [1, 1, 0, 1, 1, 1]])
def test_a_corrupted_certificate_is_refused(corruption):
    a, b, z, _ = contradiction(0)
    assert not accepted(a, b, z * corruption, nonneg=6)


def test_a_small_residual_shows_only_that_no_solution_is_near():
    assert not accepted([[-1e-14]], [-1], [1], nonneg=1)  # x >= 1e14


def test_only_an_equality_may_have_a_negative_multiplier():
    a, b, z = [[1], [1]], [2, 1], [-1, 1]
    assert accepted(a, b, z, zero=1, nonneg=1)  # x == 2 and x <= 1
    assert not accepted(a, b, z, nonneg=2)  # x <= 2 and x <= 1


def test_a_multiplier_must_lie_in_the_second_order_cone():
    a = [[-1], [0], [-1]]  # x >= least, and |x| <= 1
    assert accepted(a, [-2, 1, 0], [1, 1.5, -1], nonneg=1, soc=[2])
    assert not accepted(a, [-0.9, 1, 0], [1, 0.5, -1], nonneg=1, soc=[2])


def test_a_multiplier_must_lie_in_the_dual_exponential_cone():
    a = [[-1], [-1], [0], [0]]  # x >= least, and exp(x) <= 1
    assert accepted(a, [-1, 0, 1, 1], [1, -1, -1, 1.5], nonneg=1, exp=1)
    assert not accepted(a, [0.1, 0, 1, 1], [1, -1, -1, 0.5], nonneg=1, exp=1)


@pytest.mark.parametrize(
    ("within", "most"),
    [
        (lambda x: x <= 1, 2),
        (lambda x: cp.norm(x) <= 1, np.sqrt(2)),
        (lambda x: cp.sum(cp.exp(x)) <= 4, 2 * np.log(2)),
    ],
)
def test_the_solvers_certificate_passes_just_beyond_the_edge_of_a_cone(within, most):
    x = cp.Variable(2)
    assert proves_infeasible([within(x), cp.sum(x) >= 1.01 * most])
    assert not proves_infeasible([within(x), cp.sum(x) >= 0.99 * most])


@pytest.mark.parametrize("least", [23, 30, 60])
def test_a_far_solution_is_not_taken_for_none(least):
    assert not proves_infeasible([cp.log(cp.Variable()) >= least])
