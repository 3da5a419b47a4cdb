"""The generator's truth is checked by its witnesses, and the product's verdicts by that truth."""

import numpy as np
import pytest
import yaml

import scvx
from benchmarks.verdicts import NODES, Known
from scvx.mission.trajectory import Trajectory
from scvx.verification.verify import verify


@pytest.mark.parametrize("seed", range(100, 200))
def test_the_witness_passes_if_and_only_if_the_problem_is_feasible(seed):
    known = Known(seed)
    mission = scvx.Problem(**yaml.safe_load(yaml.safe_dump(known.file, sort_keys=False))).mission
    nodes = Trajectory(mission.model, np.linspace(0, known.span, NODES), known.witness)
    verdict = verify(mission, nodes)
    assert verdict.flies
    assert verdict.satisfied is known.feasible


@pytest.mark.parametrize("seed", range(36))
def test_the_verdict_is_the_truth(seed):
    known = Known(seed)
    status = scvx.Problem(**known.file).solve().status
    assert status in (["solved"] if known.feasible else ["unsatisfied", "infeasible"])
