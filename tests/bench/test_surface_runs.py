"""Every verb carries the surface of its instances."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bench.config import compose
from bench.execution.part_task import run_part
from bench.execution.plan import Plan
from bench.store import load_run
from irsbench import least_power_w, load_problem, solve

SMALL = "scenario.elements=4 scenario.users=2 scenario.antennas=3"
ONE_LINK = "scenario.elements=4 scenario.users=1 scenario.antennas=1 scenario.direct=true"
TABLE = "amplitude,phase_deg,bias\n0.9,10,0\n0.5,130,1\n{},250,2\n"


def one_link_optimum_w(problem):
    """With continuous phases every path arrives in phase."""
    return problem.sinr[0] * problem.noise_w[0] / (np.abs(problem.cascade).sum() + np.abs(problem.d).sum()) ** 2


@pytest.fixture
def parts_here(monkeypatch):
    def run_here(tasks, *limits):
        yield from ((task, run_part(task)) for task in tasks)

    monkeypatch.setattr("bench.execution.proving.run_in_workers", run_here)


def test_continuous_phases_are_solved_printed_and_labelled(irsbench):
    assert irsbench(f"export a.npz {ONE_LINK} scenario.levels=inf draws=2 --labels").status == 0
    problem, labels = load_problem("a.npz"), np.load("a.npz")
    assert labels["power_w"][0] == pytest.approx(one_link_optimum_w(problem), rel=1e-5)
    assert "phases" not in labels and labels["angles"].shape == (2, 4) and labels["has_design"].all()
    printed = irsbench("solve a.npz draws=1").out
    assert "with continuous phases" in printed and f"angles (rad) {labels['angles'][0, 0]:.4f}" in printed


def test_one_sweep_over_levels_and_continuous_phases(irsbench, computed):
    assert irsbench(f"multirun {ONE_LINK} scenario.levels=2,4,inf draws=1 out=run").status == 0
    table = pd.read_csv("run/results.csv")
    assert table.levels.tolist() == [2, 4, math.inf] and "surface" not in table
    assert (np.diff(table.power_w) < 0).all()
    json.loads(Path("run/run.json").read_text(), parse_constant=pytest.fail)
    assert "0 to compute, 3 stored" in irsbench("multirun experiment=run out=run").err


def test_tables_stay_apart_and_a_changed_file_is_solved_again(irsbench, computed):
    Path("cell.csv").write_text(TABLE.format(0.8))
    tables = "'scenario.states=null,cell.csv,[0.9 0.5i -1]'"
    done = irsbench(f"multirun {SMALL} scenario.direct=true algorithm=exhaustive {tables} draws=1 out=run")
    assert "read cell.csv: a table of 3 states, from amplitude and phase_deg; ignored: bias" in done.err
    before = load_run("run").results
    assert before.surface[0] == "4 levels" and before.surface.nunique() == before.instance.nunique() == 3
    assert before.status.eq("optimal").all() and before.no_surface_w.nunique() == 1
    Path("cell.csv").write_text(TABLE.format(0.7))
    assert "1 to compute, 2 stored" in irsbench("multirun experiment=run out=run").err
    assert (load_run("run").results.surface != before.surface).tolist() == [False, True, False]


def test_each_surface_has_origins_of_its_own(irsbench):
    irsbench(f"export a.npz {SMALL} draws=1")
    keys = [
        *("", "levels=inf", "phase_offset_deg=10", "phase_offset_deg=20", "states=[1,0.5j]", "states=[1,0.6j]"),
        *("min_amplitude=0.2", "min_amplitude=0.2 amplitude_exponent=2", "star=true", "star=true user_sides=[1,0]"),
        *("failed_share=0.5", "failed_share=0.5 failure=off"),
    ]
    for scenario in (SMALL, "scenario.path=a.npz"):
        words = [[f"scenario.{key}" for key in each.split()] for each in keys] + [
            ["scenario.failed_share=0.5", "seed=1"]
        ]
        plan = Plan([compose([*scenario.split(), *each, "draws=1"]) for each in words])
        assert len(plan.origins()) == len(words)


def test_states_in_a_users_yaml(irsbench, computed):
    Path("mine/scenario").mkdir(parents=True)
    Path("mine/scenario/cell.yaml").write_text("defaults: [paper]\nstates: [0.9 -1 0.5i]\n")
    Path("sweep.yaml").write_text("blocks:\n  - scenario: cell\n  - scenario.states: [0.9, -1, 0 + 0.5j]\n")
    done = irsbench(f"multirun experiment=sweep.yaml --config-dir mine {SMALL} algorithm=random draws=1 out=run")
    assert "1 to compute" in done.err and load_run("run").results.levels.tolist() == [3]
    assert "0 to compute, 1 stored" in irsbench("multirun experiment=run out=run").err


def test_draws_with_other_failures_cannot_share_a_file(irsbench):
    done = irsbench("export a.mat scenario=failed_elements draws=2 --labels")
    assert done.status == 2 and "no draw axis" in done.err and "solved" not in done.err
    assert "for each element" in irsbench("export a.mat scenario=failed_elements draws=1").out


@pytest.mark.parametrize("keys", ["scenario.phase_offset_deg=45", "scenario=lossy scenario.failed_share=0.1"])
def test_a_proof_on_other_states_agrees_with_enumeration(irsbench, parts_here, keys):
    irsbench(f"export a.npz scenario.elements=9 scenario.direct=true {keys} draws=1")
    result, problem = json.loads(irsbench("prove a.npz out=run parts=4 --json").out), load_problem("a.npz")
    assert result["status"] == "optimal"
    assert least_power_w(problem, result["phases"]) == pytest.approx(solve(problem, "exhaustive").power_w, rel=1e-6)
    assert load_run("run").results.surface[0].startswith(str(problem.surface))


def test_a_proof_with_continuous_phases_needs_a_time_limit(irsbench, parts_here):
    irsbench("export a.npz scenario.elements=8 scenario.levels=inf draws=1")
    refused = irsbench("prove a.npz out=run")
    assert refused.status == 2 and "time_limit" in refused.err
    first, second = (json.loads(irsbench("prove a.npz out=run time_limit=0.3 --json").out) for _ in range(2))
    assert first["phases"] is None and len(first["angles"]) == 8
    assert 0 < first["lower_bound_w"] <= second["lower_bound_w"] <= second["power_w"] <= first["power_w"]
    assert load_run("run").results.levels.tolist() == [math.inf]
