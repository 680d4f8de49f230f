"""Designs on a turned grid or conjugated, through `verify`, the Python interface and a user's program."""

import itertools
import json
import re
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest

import irsbench as api
from algorithms.command import Command

DIRECT = api.make_problem(elements=5, antennas=3, users=2, direct=True)
PLAIN = replace(DIRECT, d=None)


def optimum(problem, offset_deg=0):
    """By enumeration and the uplink fixed point, on the turned grid itself: (power, angles)."""
    grid = np.radians(offset_deg) + 2 * np.pi * np.arange(problem.levels) / problem.levels
    angles = np.array(list(itertools.product(grid, repeat=problem.elements)))
    rows = np.tensordot(np.exp(1j * angles), problem.cascade, 1) + (0 if problem.d is None else problem.d.conj())
    rows, uplink = rows / np.sqrt(problem.noise_w)[:, None], np.zeros((len(angles), problem.users))
    for _ in range(60):
        covariance = np.eye(problem.antennas) + rows.conj().mT @ (uplink[..., None] * rows)
        gain = (rows @ np.linalg.solve(covariance, rows.conj().mT)).diagonal(axis1=1, axis2=2).real
        uplink = problem.sinr * (1 - uplink * gain) / gain
    return uplink.sum(axis=1).min(), angles[uplink.sum(axis=1).argmin()]


def from_program(problem, **design):
    code = f"import os; open(os.environ['IRSBENCH_DESIGN'], 'w').write({json.dumps(design)!r})"
    return api.solve(problem, Command([sys.executable, "-S", "-c", code], "json"))


@pytest.fixture
def verify(irsbench):
    def run(problem, options="", **design):
        api.save_problems("channels.npz", problem)
        np.savez("design.npz", **design)
        done = irsbench(f"verify channels.npz design.npz --json {options}")
        return json.loads(done.out.splitlines()[0]), done.err

    return run


@pytest.mark.parametrize(("levels", "offset_deg"), [(2, 90), (4, 45), (4, -45), (3, 60), (4, 17)])
def test_a_common_angle_changes_nothing_without_a_direct_link(verify, levels, offset_deg):
    problem = replace(PLAIN, levels=levels)
    power, angles = optimum(problem, offset_deg)
    lines = [
        verify(problem, angles=angles.astype("f4"))[0],
        verify(problem, "--round", reflection=np.exp(1j * angles))[0],
        verify(problem, "--degrees", angles=np.degrees(angles))[0],
        verify(problem, "--conjugate", angles=-angles)[0],
        api.verify(replace(problem, d=np.zeros((2, 3))), angles=angles.round(4)).plain(),
    ]
    for line in lines:
        assert (line["status"], line["rounded"], line["power_w"]) == ("optimal", 0, pytest.approx(power, rel=1e-6))
        assert "degrees off the grid" in line["notes"]["offset"]
    assert from_program(problem, angles=angles.tolist()).power_w == pytest.approx(power, rel=1e-6)


def test_a_turned_design_keeps_its_beamformers():
    best = api.solve(PLAIN)
    verdict = api.verify(PLAIN, angles=(best.phases + 0.5) * np.pi / 2, beamformers=2 * best.beamformers)
    assert verdict.power_w == pytest.approx(4 * best.power_w)


def test_a_turned_grid_with_decimal_commas(irsbench, folder):
    api.save_problems("channels.npz", PLAIN)
    (folder / "design.csv").write_text("\n".join(f"{angle:.5f}".replace(".", ",") for angle in optimum(PLAIN, 45)[1]))
    assert "draw 0: optimal" in irsbench("verify channels.npz design.csv").out


def test_angles_near_half_a_step_are_not_scattered_by_rounding():
    noise = 0.01 * np.array([1, -1, 1, -1, 0.5])
    power, angles = optimum(PLAIN, 45)
    for design in {"angles": angles + noise}, {"reflection": 0.8 * np.exp(1j * angles)}:
        assert api.verify(PLAIN, **design).status == "failed"
        assert api.verify(PLAIN, **design, round_to_grid=True).power_w == pytest.approx(power, rel=1e-6)
        assert "half a step" in api.verify(DIRECT, **design, round_to_grid=True).reason


@pytest.mark.parametrize("conjugate", [False, True])
def test_with_a_direct_link_the_offset_is_named_and_the_advice_works(verify, conjugate):
    power, angles = optimum(DIRECT, 45)
    stored, flag = (-angles, "--conjugate") if conjugate else (angles, "")
    for options in flag, f"{flag} --round":
        line, _ = verify(DIRECT, options, angles=stored)
        assert line["status"] == "failed" and "offset of 45 degrees" in line["reason"]
        assert "--round" not in line["reason"]
    advised = re.search(r"phase_offset_deg=\d+", line["reason"])[0]
    line, _ = verify(DIRECT, f"{flag} scenario.{advised}", angles=stored)
    assert (line["status"], line["power_w"]) == ("optimal", pytest.approx(power, rel=1e-5))


def test_each_interface_advises_its_own_option(verify):
    angles = optimum(DIRECT)[1] + 0.2
    assert "--round takes" in verify(DIRECT, angles=angles)[0]["reason"]
    assert "round_to_grid=True takes" in api.verify(DIRECT, angles=angles).reason
    reason = from_program(DIRECT, angles=angles.tolist()).reason
    assert "offset of 11.459 degrees" in reason and "round" not in reason


@pytest.mark.parametrize("design", [{"angles": [0, 0.1, np.pi / 4, 0, 0]}, {"phases": [0, 1, 2.5, 0, 0]}])
@pytest.mark.parametrize("problem", [PLAIN, DIRECT])
def test_a_tie_is_not_rounded(problem, design):
    assert "round_to_grid" not in api.verify(problem, **design).reason
    verdict = api.verify(problem, **design, round_to_grid=True)
    assert verdict.status == "failed" and verdict.reason.startswith("element 2") and "halfway" in verdict.reason


def test_the_conjugate_is_pointed_out_and_read(verify):
    best = api.solve(DIRECT)
    v = 1j**best.phases
    for design in {"reflection": v.conj()}, {"phases": -best.phases % 4, "W": best.beamformers}:
        line, err = verify(DIRECT, **design)
        assert line["status"] == ("failed" if "W" in design else "feasible") and "add --conjugate" in err
        line, err = verify(DIRECT, "--conjugate", **design)
        assert (line["status"], line["phases"], line["notes"]) == ("optimal", best.phases.tolist(), {})
    assert verify(DIRECT, "--conjugate --one-based", phases=-best.phases % 4 + 1)[0]["status"] == "optimal"
    assert "leave out --conjugate" in verify(DIRECT, "--conjugate", reflection=v)[1]
    with pytest.warns(UserWarning, match="add conjugate=True"):
        assert "dB less power" in api.verify(DIRECT, reflection=v.conj()).notes["conjugate"]
    with warnings.catch_warnings(action="error"):
        assert api.verify(DIRECT, reflection=v.conj(), conjugate=True).status == "optimal"


def test_a_conjugate_that_is_better_in_few_draws_is_not_pointed_out(verify):
    best = api.solve(DIRECT).phases
    assert "--conjugate" not in verify([DIRECT] * 3, phases=[best, best, -best % 4])[1]
    assert "in 2 of 3 draws" in verify([DIRECT] * 3, phases=[best, -best % 4, -best % 4])[1]


def test_a_programs_conjugate_is_pointed_out():
    best = api.solve(DIRECT)
    assert from_program(DIRECT, phases=best.phases.tolist()).notes == {}
    phases = (-best.phases % 4).tolist()
    assert "return conj(v)" in from_program(DIRECT, phases=phases).notes["conjugate"]
    result = from_program(DIRECT, phases=phases, W=best.beamformers.astype(str).tolist())
    assert result.status == "failed" and "its conjugate passes" in result.reason
