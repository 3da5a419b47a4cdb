"""A sweep's folder and its figures, on made-up runs."""

import os
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from scvx.api import load
from scvx.errors import ProblemError, SetupError
from scvx.sweep import ledger as ledgers
from scvx.sweep import plots
from scvx.sweep.ledger import Ledger
from scvx.sweep.plan import make_plan
from scvx.sweep.runs import SampleRun

ROBOT = load(Path(__file__).parents[3] / "configs" / "reach_avoid.yaml")
PLAN = make_plan(["initial.p=normal([1,2],0.1)", 'name=["$\\\\frac", "_b"]'], 2, 0)
pytestmark = pytest.mark.filterwarnings("error")


def filled(folder, statuses=("solved", "unsatisfied", "solved"), cost=lambda sample: sample + 0.5):
    ledger = Ledger(folder, ROBOT, PLAN)
    for sample, status in enumerate(statuses):
        nodes = [] if status == "error" else [[t, t, sample, 0, 0, 0, 0] for t in (0, 1)]
        ledger.record(SampleRun(sample, status, "", {"objective": cost(sample)}, nodes))
    return ledger


@pytest.mark.parametrize("name", ["runs.csv", "paths.csv"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.rstrip(),
        lambda text: text + ",,,\n \n",
        lambda text: text.replace(",", ", "),
    ],
    ids=["windows", "no last newline", "empty rows", "padded"],
)
def test_a_table_that_was_saved_again_loses_nothing(tmp_path, name, save):
    nodes = list(filled(tmp_path).nodes())
    (tmp_path / name).write_bytes(save((tmp_path / name).read_text()).encode())
    ledger = Ledger(tmp_path, ROBOT, PLAN)
    assert (ledger.objectives(), list(ledger.nodes())) == ({0: 0.5, 2: 2.5}, nodes)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("runs.csv", ",2.5,", ',"2,5",', "line 4.*'2,5' is not a number"),
        ("runs.csv", "unsatisfied", "fine", "line 3.*no status 'fine'"),
        ("runs.csv", "\n2,", "\n7,", "line 4.*no sample '7'"),
        ("runs.csv", ",0.5,", ",0,5,", "line 2.*cells"),
        ("paths.csv", "2,1,1", "2,one,1", "line 7.*'one' is not a number"),
    ],
)
def test_a_damaged_table_is_refused_and_left_alone(tmp_path, name, old, new, cause):
    filled(tmp_path)
    (tmp_path / name).write_text(damaged := (tmp_path / name).read_text().replace(old, new))
    with pytest.raises(ProblemError, match=f"{name}, {cause}"):
        Ledger(tmp_path, ROBOT, PLAN)
    assert (tmp_path / name).read_text() == damaged


def test_a_deleted_line_is_run_again_and_its_path_goes(tmp_path):
    filled(tmp_path)
    header, _, *others = (tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_text("".join([header, *others]))
    ledger = Ledger(tmp_path, ROBOT, PLAN)
    assert set(ledger.statuses) == {int(node[0]) for node in ledger.nodes()} == {1, 2}


def test_a_table_that_a_spreadsheet_has_open_is_waited_for(tmp_path, monkeypatch, capsys):
    ledger, replace, held = filled(tmp_path), os.replace, [True]

    def as_on_windows(source, target):
        if held:
            raise PermissionError(13, "in use", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(ledgers, "PATIENCE", 0)
    with pytest.raises(SetupError, match=r"runs\.csv: .* open in another program"):
        ledger.tidy()
    monkeypatch.setattr(ledgers, "PATIENCE", 5)
    monkeypatch.setattr(ledgers.time, "sleep", lambda _: held.clear())
    ledger.tidy()
    assert "Waiting for" in capsys.readouterr().err
    assert ledger.objectives() == {0: 0.5, 2: 2.5}


@pytest.fixture
def figures(monkeypatch):
    saved, save = {}, Figure.savefig

    def keep(figure, file, **options):
        saved[file.name] = figure.axes
        save(figure, file, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return saved


def test_the_figures_show_each_run_and_keep_a_users_file(tmp_path, figures):
    (tmp_path / "cost.png").write_text("mine")
    (warning,) = plots.draw(ROBOT, PLAN, filled(tmp_path))
    assert "cost.kept-1.png" in warning
    plane = figures["paths.png"][0]
    assert (plane.get_xlabel(), plane.get_ylabel()) == ("p[0]", "p[1]")
    solved, failed = ([line[0, 1] for line in c.get_segments()] for c in plane.collections)
    assert (solved, failed) == ([0, 2], [1])
    _, _, second, names = figures["cost.png"]
    expected = [[PLAN.changes(sample)["initial.p"][1], sample + 0.5] for sample in (0, 2)]
    assert second.lines[0].get_xydata().tolist() == expected
    assert [label.get_text() for label in names.get_xticklabels()] == ["$\\frac", "_b"]


@pytest.mark.parametrize(
    ("statuses", "cost", "label"),
    [(["solved"] * 2, 1e5, "objective"), (["solved"], 0.0, "objective"), (["error"], None, "")],
)
def test_figures_of_runs_with_no_spread_or_no_cost(tmp_path, figures, statuses, cost, label):
    assert plots.draw(ROBOT, PLAN, filled(tmp_path, statuses, lambda _: cost)) == []
    assert figures["cost.png"][-1].get_ylabel() == label
