import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import irsbench

PROBLEM = irsbench.make_problem(elements=6, direct=True)


def test_verify_takes_each_form_of_a_design():
    best = irsbench.solve(PROBLEM)
    angles = best.phases * np.pi / 2
    for design in ({"phases": best.phases}, {"angles": angles - 2 * np.pi}, {"reflection": np.exp(1j * angles)}):
        verdict = irsbench.verify(PROBLEM, **design, beamformers=best.beamformers)
        assert verdict.status == "optimal" and verdict.sinr_db == pytest.approx([10] * 4)
    assert irsbench.verify(PROBLEM, angles=angles + 0.2).status == "failed"
    assert irsbench.verify(PROBLEM, angles=angles + 0.2, round_to_grid=True).status == "optimal"


def test_an_algorithm_cannot_change_the_problem():
    class Vandal:
        def solve(self, problem, budget, rng):
            problem.cascade[:] *= 10

    result = irsbench.solve(PROBLEM, Vandal())
    assert result.status == "failed" and "read-only" in result.reason


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: irsbench.make_problem(element=8), "did you mean elements"),
        (lambda: irsbench.solve(PROBLEM, "bnbb"), "did you mean bnb"),
        (lambda: irsbench.solve(PROBLEM, tolerance=1), "did you mean tolerance_db"),
        (lambda: irsbench.solve(PROBLEM, time_limit=0), "positive"),
        (lambda: irsbench.solve("a.mat"), "load_problem"),
        (lambda: irsbench.verify(PROBLEM), "exactly one"),
        (lambda: irsbench.verify(PROBLEM, angles=[90] * 6), "degrees"),
        (lambda: irsbench.least_power_w(PROBLEM, [9] * 6), "element 0"),
        (lambda: irsbench.save_problems("a.npz", [PROBLEM, irsbench.make_problem()]), "must share"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(irsbench.InputError, match=words):
        call()


def test_works_inside_a_users_own_hydra_application(tmp_path):
    from hydra import compose, initialize_config_dir

    (tmp_path / "mine.yaml").write_text("rate: 3")
    with initialize_config_dir(str(tmp_path), version_base=None):
        assert irsbench.solve(PROBLEM).status == "optimal"
        assert compose("mine").rate == 3


def test_imports_no_hydra_and_survives_a_folder_with_our_names(tmp_path):
    (tmp_path / "scenarios.py").write_text("raise RuntimeError")
    code = "import sys, irsbench as i; print('hydra' in sys.modules, i.solve(i.make_problem(elements=4)).status)"
    environment = os.environ | {"PYTHONPATH": str(Path(irsbench.__file__).parents[1])}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["False", "optimal"] and "rename yours" in done.stderr
