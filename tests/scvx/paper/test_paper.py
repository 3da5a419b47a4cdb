"""The reproduction, against what the paper says of each figure."""

from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image

import dgmsr
import scvx
from scvx.cli.main import main
from scvx.input import examples
from scvx.paper import properties, tables
from scvx.paper.ascent import ascend
from scvx.paper.locality import descend


def test_ssr_moves_one_predicate_at_a_time():
    values, _ = ascend(dgmsr.SSR(), "conjunction")
    np.testing.assert_allclose(values[1] - values[0], [4.32, 0, 0, 0, 0], atol=1e-9)
    values, robustness = ascend(dgmsr.SSR(), "disjunction")
    np.testing.assert_allclose(values[-1, :3], values[0, :3])
    assert robustness[-1] == pytest.approx(values[-1, 4])


def test_gmsr_moves_every_predicate_that_can_help():
    values, robustness = ascend(dgmsr.GMSR(), "conjunction")
    # The gradient of minus the root mean square of the negative values.
    failing = np.array([12, 9, 6, 0, 0])
    expected = 4.32 * failing / np.sqrt(5 * failing @ failing)
    np.testing.assert_allclose(values[1] - values[0], expected, atol=1e-8)
    assert (np.sign(robustness) == np.sign(values.min(axis=1))).all()
    values, _ = ascend(dgmsr.GMSR(), "disjunction")
    assert (np.diff(values[1] - values[0], prepend=0) > 0).all()


def test_ssr_stalls_at_the_second_nodes_reach_and_gmsr_enters_the_disc():
    ssr, gmsr = (
        descend(scvx.load(examples.path("locality"), {"robustness.measure": measure}))
        for measure in ("ssr", "gmsr")
    )
    assert ssr.predicate[-1].argmax() == 1
    assert ssr.predicate[-1].max() == pytest.approx(0.2 + 1.5 - np.hypot(1.25, 3), abs=1e-3)
    assert gmsr.predicate[-1].max() > 0
    assert len(gmsr.paths) == len(gmsr.result.history) + 1


@dataclass(frozen=True)
class Mean(dgmsr.Measure):
    """The mean, with a small step in it."""

    name = "mean"

    def _of_vector(self, conjunctive, y, weights):
        value = y.mean() + 0.002 * (y[0] > 0.3)
        return value, np.full(len(y), 1 / len(y))


def test_the_search_finds_a_small_planted_jump():
    assert "(0.3, " in properties.examine("smoothness", Mean(), "yes").counterexample


def test_a_cell_that_differs_from_the_paper_says_so():
    found = {"soundness": [properties.Evidence("no", 9, "this", "yes")] * 5}
    text = tables.table_1(found)
    assert "0 of 5 cells agree" in text
    assert "**no** (the paper: yes): counterexample 1" in text


def test_reproduce_writes_every_figure_and_table(tmp_path, monkeypatch, capsys, solve_once):
    def shared(problem, solve=scvx.Problem.solve, **options):
        return solve(problem, **options) if options else solve_once(problem)

    monkeypatch.setattr(scvx.Problem, "solve", shared)
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce"]) == 0
    progress = capsys.readouterr().err.splitlines()
    assert len(progress) == 8 and all(line.endswith(" subproblems") for line in progress)
    folder = tmp_path / "results" / "paper"
    figures = {f"figure_{n}.{suffix}" for n in range(1, 6) for suffix in ("png", "pdf")}
    assert {file.name for file in folder.iterdir()} == figures | {"numbers.md", "table_1.md"}
    for number in (4, 5):  # the violations between nodes that the paper discusses, in red
        with Image.open(folder / f"figure_{number}.png") as image:
            pixels = np.asarray(image.convert("RGB"), int)[: -image.height // 10]
        assert (np.abs(pixels - [0xD5, 0x5E, 0]).sum(axis=2) < 30).sum() > 10
    table = (folder / "table_1.md").read_text("utf-8")
    assert "20 of 20 cells agree" in table
    assert (table.count(": counterexample"), table.count(": none found")) == (8, 12)
    rows = (folder / "numbers.md").read_text("utf-8").splitlines()
    *_, theirs, _, ours = next(r for r in rows if "final mass" in r).strip("| ").split(" | ")
    assert float(ours.replace(",", "")) >= float(theirs.replace(",", ""))


def test_reproduce_refuses_a_folder_it_cannot_write_before_solving(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "--out", str(tmp_path / "file")]) == 2
    assert capsys.readouterr().out == ""
