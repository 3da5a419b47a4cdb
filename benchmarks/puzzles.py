"""Mazes and tours in continuous time. A maze has a way through, and a tour a known optimum."""

from __future__ import annotations

from functools import cache
from itertools import product

import cvxpy as cp
import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree, shortest_path

from benchmarks.referee.arithmetic import Array
from benchmarks.referee.statement import File
from benchmarks.targets import Target

WALL = 0.04
"""Half the thickness of a wall. A cell is 1 wide."""
SITE = 0.3
"""The radius of a tour's sites, which lie in a square of side 10."""
RIM = 48
"""Points on a site's edge, among which the best order is found."""
TOUR_SECONDS = 30
CAR = {
    "states": {"p": 2, "heading": 1, "speed": 1},
    "controls": {"pedal": 1, "steer": 1},
    "dynamics": {
        "p": "speed * [cos(heading), sin(heading)]",
        "heading": "speed * tan(steer) / 0.15",
        "speed": "pedal",
    },
}


def maze(seed: int) -> File:
    """From 4 by 4 to 7 by 7 cells with no loop, and up to three keys. Odd seeds have a car."""
    random = np.random.default_rng(seed)
    side, wanted = 4 + seed // 2 % 4, 1 + seed // 8 % 3
    cells = np.array(list(product(range(side), repeat=2))) + 0.5
    adjacent = np.triu(np.abs(cells[:, None] - cells).sum(axis=2) == 1)
    tree = minimum_spanning_tree(adjacent * random.uniform(1, 2, adjacent.shape))
    steps, before = shortest_path(tree, directed=False, unweighted=True, return_predecessors=True)
    way = [int(steps[0].argmax())]
    while way[-1]:
        way.append(int(before[0, way[-1]]))
    way.reverse()

    def between(one: int, other: int) -> str:
        half = np.where(cells[one] == cells[other], 0.5 + WALL, WALL)
        return _box((cells[one] + cells[other]) / 2, half)

    walls = np.argwhere(adjacent & (steps > 1))
    specs = {"walls": f"always (not ({' or '.join(f'({between(*pair)})' for pair in walls)}))"}
    stops = [0]
    for door in np.sort(random.choice(np.arange(2, len(way) - 1), wanted, replace=False)):
        key = _key(random, tree, way[door], way[door + 1], {*stops}, {*way})
        specs[f"door{len(stops)}"] = (
            f"(not ({between(way[door], way[door + 1])})) until ({_box(cells[key], 0.25)})"
        )
        stops.append(key)
    specs["leave"] = f"eventually ({_box(cells[way[-1]], 0.25)})"
    file = {
        "time": {"final": 2 * float(steps[stops, [*stops[1:], way[-1]]].sum() + len(stops))},
        "specs": specs,
    }
    arena = {"arena": f"0 <= p <= {side}"}
    if seed % 2 == 0:
        return file | {
            "name": f"maze-{seed}",
            "vehicle": {"model": "double_integrator"},
            "initial": {"p": [0.5, 0.5], "v": 0},
            "constraints": arena | {"push": "norm(a) <= 2", "pace": "norm(v) <= 1.5"},
            "objective": {"minimize": "integral(sumsq(a))"},
        }
    limits = {"grip": "abs(pedal) <= 2", "lock": "abs(steer) <= 0.7", "pace": "-1 <= speed <= 1.5"}
    return file | {
        "name": f"car_maze-{seed}",
        "vehicle": CAR,
        "initial": {"p": [0.5, 0.5], "heading": 0.785, "speed": 0},
        "constraints": arena | limits,
        "objective": {"minimize": "integral(pedal^2 + steer^2)"},
    }


def _key(
    random: Generator, tree: sparse.csr_array, near: int, far: int, used: set[int], way: set[int]
) -> int:
    """A cell on the near side of a door, and off the way out if there is one."""
    cut = sparse.lil_array(tree)
    cut[near, far] = cut[far, near] = 0
    reached = set(breadth_first_order(cut.tocsr(), 0, directed=False)[0].tolist()) - used
    return int(random.choice(sorted(reached - way or reached)))


def _box(centre: Array, half: Array | float) -> str:
    return f"{(centre - half).round(3).tolist()} <= p <= {(centre + half).round(3).tolist()}"


def _sites(seed: int) -> Array:
    """The depot, and then from 5 to 10 sites that do not touch."""
    random = np.random.default_rng(seed)
    while True:
        places = random.uniform(0, 10, (6 + seed % 6, 2)).round(2)
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        if gaps[np.triu_indices(len(places), 1)].min() > 3 * SITE:
            return places


def tour(seed: int) -> File:
    """The least effort is that of the shortest tour, flown at one speed."""
    depot, *sites = _sites(seed).tolist()
    return {
        "name": f"tour-{seed}",
        "vehicle": {"model": "single_integrator"},
        "time": {"final": TOUR_SECONDS, "hold": "zero_order"},
        "initial": {"p": depot},
        "final": {"p": depot},
        "constraints": {"pace": "norm(u) <= 3"},
        "specs": {f"site{i}": f"eventually (norm(p - {x}) <= {SITE})" for i, x in enumerate(sites)},
        "objective": {"minimize": "integral(sumsq(u))"},
    }


@cache
def best_tour(seed: int) -> Target:
    """Held and Karp's recursion over points on the sites' edges gives the order.

    The shortest tour in that order is then a convex problem. The tolerance is 1%.
    """
    places = _sites(seed)
    depot, sites, count = places[0], places[1:], len(places) - 1
    angles = np.linspace(0, 2 * np.pi, RIM, endpoint=False)
    points = (sites[:, None] + SITE * np.c_[np.cos(angles), np.sin(angles)]).reshape(-1, 2)
    gaps, home = (np.linalg.norm(points - x, axis=-1) for x in (points[:, None], depot))
    bits, lengths = (
        np.repeat(1 << np.arange(count), RIM),
        np.full((1 << count, len(points)), np.inf),
    )
    lengths[bits, np.arange(len(points))] = home
    for visited in range(1, 1 << count):
        done, left = np.flatnonzero(visited & bits), np.flatnonzero(~visited & bits)
        onward = lengths[visited, done, None] + gaps[np.ix_(done, left)]
        lengths[visited | bits[left], left] = onward.min(axis=0)
    order, visited, onward = [], (1 << count) - 1, home
    while visited:
        last = int((lengths[visited] + onward).argmin())
        order.append(last // RIM)
        visited, onward = visited ^ int(bits[last]), gaps[last]
    stops = cp.Variable((count, 2))
    legs = cp.vstack([stops, depot[None]]) - cp.vstack([depot[None], stops])
    inside = cp.norm(stops - sites[order], axis=1) <= SITE
    length = cp.Problem(cp.Minimize(cp.sum(cp.norm(legs, axis=1))), [inside]).solve("CLARABEL")
    cost = float(length) ** 2 / TOUR_SECONDS
    return Target(cost, 0.01 * cost)
