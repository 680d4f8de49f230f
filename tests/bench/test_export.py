import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import irsbench
from bench.__main__ import main
from bench.execution.task import run_task

SMALL = ["scenario.elements=4", "scenario.levels=2", "scenario.users=2", "draws=4", "seed=3"]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_labels_are_the_enumerated_optima():
    assert main(["export", "a.npz", *SMALL, "--labels"]) == 0
    with np.load("a.npz") as labels:
        assert labels["optimal"].all() and labels["W"].shape == (4, 6, 2)
        for draw, problem in enumerate(irsbench.load_problems("a.npz")):
            assert np.array_equal(problem.F, irsbench.make_problem(elements=4, seed=3, draw=draw).F)
            least = min(irsbench.least_power_w(problem, each) for each in itertools.product((0, 1), repeat=4))
            found = irsbench.least_power_w(problem, labels["phases"][draw])
            assert [found, labels["power_w"][draw], labels["lower_bound_w"][draw]] == pytest.approx(
                [least] * 3, rel=1e-6
            )


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
@pytest.mark.parametrize(("antennas", "status"), [(3, "optimal"), (1, "infeasible")])
def test_a_labelled_file_is_its_own_design_file(name, antennas, status, capsys):
    assert main(["export", name, *SMALL, f"scenario.antennas={antennas}", "--labels"]) == 0
    capsys.readouterr()
    assert main(["verify", name, name, "--json"]) == 0
    assert [json.loads(line)["status"] for line in capsys.readouterr().out.splitlines()] == [status] * 4


def test_a_heuristics_labels_are_not_called_optimal():
    assert main(["export", "a.npz", *SMALL, "algorithm=random", "--labels"]) == 0
    with np.load("a.npz") as labels:
        assert labels["has_design"].all() and not labels["optimal"].any() and np.isnan(labels["gap_db"]).all()


def test_ctrl_c_keeps_the_finished_draws(monkeypatch):
    def interrupted(task):
        if task.draw == 2:
            raise KeyboardInterrupt
        return run_task(task)

    monkeypatch.setattr("bench.execution.draws.run_task", interrupted)
    assert main(["export", "a.npz", *SMALL, "--labels"]) == 130
    assert len(irsbench.load_problems("a.npz")) == 2


def test_replaces_a_file_only_when_told_to():
    Path("a.mat").write_text("precious")
    assert main(["export", "a.mat"]) == 2 and Path("a.mat").read_text() == "precious"
    assert main(["export", "a.mat", "--force"]) == 0 and len(irsbench.load_problems("a.mat")) == 10


@pytest.mark.parametrize("words", [[], ["a.csv"], ["draws=2"], ["a.npz", "algorithm=bnb"], ["a.npz", "draws=9999999"]])
def test_bad_usage_writes_nothing(words):
    assert main(["export", *words]) == 2 and not list(Path().iterdir())
