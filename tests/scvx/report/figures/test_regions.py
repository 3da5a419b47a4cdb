"""The choice of path, and the regions around it, against geometry worked out by hand."""

import numpy as np
import pytest
from numpy import inf

import scvx
from dgmsr.expression import Name
from scvx.input import examples
from scvx.report.figures.position import positions
from scvx.report.figures.regions import regions
from scvx.report.figures.shapes import edges, faces


def problem(states, **keys):
    vehicle = {"states": states, "controls": {"u": 1}, "dynamics": dict.fromkeys(states, "u")}
    return scvx.Problem(vehicle=vehicle, time={"final": 2, "nodes": 5}, **keys)


def columns(problem):
    names = problem.mission.model.columns
    return [
        " ".join(names[column] for column in position) for position in positions(problem.mission)
    ]


def found(spec, size=2, origin=0.0, **keys):
    given = problem({"p": size, "w": 1}, specs={"task": spec}, **keys)
    axes, path = tuple(Name("p")[i] for i in range(size)), origin + np.tile([0, 10.0], (size, 1))
    return regions(given.mission, axes, np.array([0.0, 2]), path)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gates", ["r[0] r[1] r[2]"]),
        ("rocket", ["r[1] r[0]"]),
        ("two_vehicles", ["p1[0] p1[1]", "p2[0] p2[1]"]),
        ("too_far", []),
    ],
)
def test_the_examples_positions(name, expected):
    assert columns(scvx.load(examples.path(name))) == expected


def test_the_position_of_a_strange_vehicle():
    assert columns(problem({"vx": 1, "vy": 1, "y": 1, "x": 1})) == ["x y"]
    assert columns(problem({"s": 4}, specs={"a": "always (norm(s[2:4]) <= 1)"})) == ["s[2] s[3]"]
    vehicle = {"states": {"b": 2, "a": 2}, "controls": {"u": 2}, "dynamics": {"a": "b", "b": "u"}}
    assert columns(scvx.Problem(vehicle=vehicle, time={"final": 1, "nodes": 3})) == ["a[0] a[1]"]


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ("v", ["v[0] v[1]"]),
        ("p[1:3]", ["p[1] p[2]"]),
        (["p[2]", "u"], ["p[2] u"]),
        (["p[0:2]", "v"], ["p[0] p[1]", "v[0] v[1]"]),
    ],
)
def test_the_plot_key_chooses(choice, expected):
    assert columns(problem({"p": 3, "v": 2}, plot={"position": choice})) == expected


@pytest.mark.parametrize("choice", ["q", "u", "p[3]", "p[1:9]", "p[2:1]", "p[0:", ["p", "v"]])
def test_a_wrong_choice_names_its_key(choice):
    with pytest.raises(scvx.ProblemError, match=r"plot\.position"):
        positions(problem({"p": 3, "v": 2}, plot={"position": choice}).mission)


@pytest.mark.parametrize(
    ("spec", "low", "high", "round_", "role"),
    [
        ("eventually (norm(p - [3, 4]) <= 2)", [1, 2], [5, 6], True, "reach"),
        ("always (4 < sumsq([3, 4] - p))", [1, 2], [5, 6], True, "avoid"),
        ("eventually ((p[0] - 3)^2 + (p[1] / 2)^2 <= 1)", [2, -2], [4, 2], True, "reach"),
        ("always (norm(p) < 3 implies w <= 1)", [-3, -3], [3, 3], True, "trigger"),
        ("always (not ([1, 2] <= p <= [3, 4]))", [1, 2], [3, 4], False, "avoid"),
        ("not eventually ([1, 2] <= p <= [3, 4])", [1, 2], [3, 4], False, "avoid"),
        ("always (p[0] < 1 or p[0] > 3 or p[1] < 2 or p[1] > 4)", [1, 2], [3, 4], False, "avoid"),
        ("eventually (1 <= p[0] <= 3 and abs(p[1] - 3) <= 1)", [1, 2], [3, 4], False, "reach"),
        ("eventually (abs(p - [2, 3]) <= 1 and w >= 0)", [1, 2], [3, 4], False, "reach"),
        ("always (2 * p[1] >= 3)", [-inf, 1.5], [inf, inf], False, "stay"),
        ("w > 0 until always[0,1] (norm(p) <= 1)", [-1, -1], [1, 1], True, "reach"),
        ("always (norm(p[0:2] - [3, 4]) >= 2)", [1, 2, -inf], [5, 6, inf], True, "avoid"),
    ],
)
def test_a_region_is_found_however_it_is_spelt(spec, low, high, round_, role):
    (region,) = found(spec, len(low))
    np.testing.assert_allclose([region.low, region.high], [[low], [high]], atol=1e-7)
    assert (region.round, region.role, region.name) == (round_, role, "task")


@pytest.mark.parametrize("comparison", ["norm(p) <= w", "norm(p) <= -1", "p[0] + w >= 1"])
def test_what_is_empty_or_not_about_the_position_alone_is_no_region(comparison):
    assert found(f"eventually ({comparison})") == []


@pytest.mark.parametrize(
    ("spec", "area", "role"),
    [
        ("eventually (norm(p - [3, 4], 1) <= 2)", 8, "reach"),
        ("always (norm(p - [3, 4], 1) >= 0.2)", 0.08, "avoid"),
        ("eventually (abs(norm(p - 5) - 3) <= 1)", 12 * np.pi, "reach"),
        ("always not (p[0] >= 1 and p[1] >= 1 and p[0] + p[1] <= 6)", 8, "avoid"),
        ("always (p[0] + p[1] <= 16)", 8, "avoid"),
        ("eventually (p[1] >= p[0]^2)", 20 / 3 * 10**0.5, "reach"),
    ],
)
def test_any_other_shape_is_contoured(spec, area, role):
    (region,) = found(spec)
    rings = edges(region, np.array([[0.0, 0], [10, 10]]))
    enclosed = sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in map(np.transpose, rings)) / 2
    assert (enclosed, region.role) == (pytest.approx(area, rel=0.01), role)


def test_a_moving_cone_is_drawn_by_curves_on_its_surface():
    (region,) = found("always (2 * norm(p[0:2] - [t, 0]) <= p[2])", 3)
    x, y, z = np.vstack(edges(region, np.array([[-5.0, -5, 0], [5, 5, 10]]), sample=1)).T
    assert (region.role, z.max()) == ("stay", 10)
    np.testing.assert_allclose(2 * np.hypot(x - 2, y), z, atol=0.05)  # a fifth of a cell


def test_regions_take_their_definitions_names_and_move_with_time():
    define = {"boat": "[t, 0]", "deck": "norm(p - boat) <= 1", "pier": "[1, 2] <= p <= [3, 4]"}
    deck, pier = found("eventually (deck or pier)", define=define)
    assert (deck.name, deck.moves, pier.name, pier.moves) == ("deck", True, "pier", False)
    np.testing.assert_allclose(deck.low, [[-1, -1], [1, -1]], atol=1e-7)


def test_a_small_ball_far_from_the_origin():
    (region,) = found("eventually (norm(p - [500003, 500004]) <= 0.1)", origin=5e5)
    np.testing.assert_allclose(region.high - 5e5, [[3.1, 4.1]], atol=1e-4)


@pytest.mark.parametrize("axis", range(3))
def test_a_cylinder_runs_along_its_free_axis(axis):
    a, b = np.delete(range(3), axis)
    (region,) = found(f"always (norm([p[{a}], p[{b}]]) >= 2)", 3)
    corners = faces(region, np.array([[-5.0] * 3, [7.0] * 3])).reshape(-1, 3)
    np.testing.assert_allclose(np.hypot(corners[:, a], corners[:, b]), 2)
    assert set(corners[:, axis]) == {-5, 7}
