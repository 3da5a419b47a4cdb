"""Solves that several test files need are made once in a run, whichever worker comes first."""

import hashlib
import pickle
from dataclasses import replace

import pytest
from filelock import FileLock

import scvx

UNHURRIED = {"solver.time_limit": 600}
"""A result must not depend on the machine."""


@pytest.fixture(scope="session")
def solve_once(tmp_path_factory, request):
    """`Problem.solve`, for a problem that was read from a file."""
    base, solve = tmp_path_factory.getbasetemp(), scvx.Problem.solve
    folder = base.parent if hasattr(request.config, "workerinput") else base

    def once(problem):
        settings = problem.mission.settings
        chosen = replace(settings, name=settings.name[:1])
        key = f"{problem.override({'solver': None}).to_yaml()}{chosen}"
        file = folder / f"{hashlib.sha256(key.encode()).hexdigest()}.pickle"
        with FileLock(file.with_suffix(".lock")):
            if not file.exists():
                result = solve(problem.override(UNHURRIED))
                file.write_bytes(pickle.dumps(result))
                return result
        return pickle.loads(file.read_bytes())

    return once
