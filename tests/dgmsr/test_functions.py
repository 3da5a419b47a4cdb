"""Every claim in a function's record, against its values."""

import itertools

import casadi
import numpy as np
import pytest

from dgmsr.expression import Call, Name, Vector
from dgmsr.functions import FUNCTIONS
from dgmsr.numeric import Evaluator
from dynamics.symbolic import declare, translate

COMPUTED = [name for name, function in FUNCTIONS.items() if function.value]


def applied(name):
    """A call on scalars of its own, and their names."""
    reduction = FUNCTIONS[name].kind == "reduction"
    inputs = tuple(map(Name, "abc"[: 3 if reduction else FUNCTIONS[name].arity]))
    return Call(name, (Vector(inputs),) if reduction else inputs), inputs


def value_and_partials(name, points):
    call, inputs = applied(name)
    values = {x.name: column[:, None] for x, column in zip(inputs, points, strict=True)}
    evaluator = Evaluator([call])
    partials = evaluator.pull_back(values, np.ones((1, points.shape[1])))
    return evaluator(values)[0], np.array([partials[x.name][:, 0] for x in inputs])


def sample(name, signs, seed=0):
    """Points (inputs, count) of these signs at which the function is defined."""
    random = np.random.default_rng(seed)
    points = np.array([random.uniform(0.1, 1.4, 200) for _ in signs])
    points *= [np.full(200, sign) if sign else random.choice([-1, 1], 200) for sign in signs]
    return points[:, np.isfinite(value_and_partials(name, points)[0])]


@pytest.mark.parametrize("name", COMPUTED)
def test_casadi_has_the_same_value_and_derivatives(name):
    call, inputs = applied(name)
    column, symbols = declare(inputs)
    value = translate([call], symbols)
    function = casadi.Function("f", [column], [value, casadi.gradient(value, column)])
    points = sample(name, [0] * len(inputs))
    for ours, theirs in zip(value_and_partials(name, points), function(points), strict=True):
        np.testing.assert_allclose(np.atleast_2d(ours), theirs.full(), rtol=1e-10)


@pytest.mark.parametrize("name", COMPUTED)
def test_sign_and_monotonicity(name):
    function = FUNCTIONS[name]
    for signs in itertools.product((1, 0, -1), repeat=len(applied(name)[1])):
        value, partials = value_and_partials(name, sample(name, signs))
        assert (function.sign(*signs) * value >= 0).all()
        assert (np.array(function.monotonicity(*signs))[:, None] * partials >= 0).all()


@pytest.mark.parametrize("name", [name for name in COMPUTED if FUNCTIONS[name].shape])
def test_shape(name):
    shape, points = FUNCTIONS[name].shape, sample(name, [0] * len(applied(name)[1]))
    value, others = value_and_partials(name, points)[0], points[:, ::-1]
    middle = value_and_partials(name, (points + others) / 2)[0]
    assert (shape.curvature * (middle - (value + value[::-1]) / 2) >= -1e-12).all()
    assert shape.restricted == (points.min() > 0)
    assert shape.even == np.allclose(value_and_partials(name, -points)[0], value)
    if shape.degree:
        np.testing.assert_allclose(value_and_partials(name, 3 * points)[0], 3**shape.degree * value)


@pytest.mark.parametrize("name", [name for name in COMPUTED if FUNCTIONS[name].linear_in])
def test_linearity(name):
    points = sample(name, [0] * FUNCTIONS[name].arity)
    value, partials = value_and_partials(name, points)
    for group in map(list, FUNCTIONS[name].linear_in):
        np.testing.assert_allclose((partials * points)[group].sum(axis=0), value, atol=1e-12)
