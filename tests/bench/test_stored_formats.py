"""A run written by the first release. It must open in every later one: never write its files again."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bench.checking import design_check
from bench.checking.certificate import certified_bound_w
from bench.store import fingerprint, load_run
from bench.store.records import certificate_of, read_records
from scenarios.problem import Problem

RUN = Path(__file__).parent.parent / "data" / "run-format-1"
F = np.array([[[1, 2], [2, -1], [1j, 1]], [[1, 1], [1j, 2], [2, -1]]])
H = np.array([[[1, 1j, 2], [2, 1, -1j]], [[1, 1, 1], [1, 1, 1]]])
SETTINGS = {"noise_w": 1.0, "sinr_db": [3, 6], "levels": 2}


def test_it_gives_the_table_that_it_gave(irsbench):
    assert irsbench(f"report '{RUN}' out=again").status == 1  # it holds a false claim
    then = pd.read_csv(RUN / "results.csv")
    assert_frame_equal(pd.read_csv("again/results.csv")[then.columns], then)
    assert set(load_run(RUN).traces["algorithm"]) == {"bnb", "gbd"}


def test_its_instances_designs_and_certificates_mean_what_they_meant():
    [record] = [each for each in read_records(RUN) if (each["algorithm"], each["draw"]) == ("bnb", 0)]
    problem = Problem.from_channels(F[0], H[0], **SETTINGS)
    assert fingerprint.of_problem(problem) == record["instance"]
    beamformers = np.array(record["beamformers"]) @ [1, 1j]
    assert design_check.checked_power_w(problem, record["phases"], beamformers) == pytest.approx(record["power_w"])
    assert certified_bound_w(problem, certificate_of(record)) == pytest.approx(record["counters"]["root_bound_w"])


def test_it_can_be_resumed(irsbench, computed):
    shutil.copytree(RUN, "run")
    np.savez("channels.npz", F=F, h=H, **SETTINGS)
    assert irsbench("multirun experiment=run algorithm=random out=run").status == 0
    assert not computed
