"""Designs in the forms that the field saves: each is read as the right states, or its fault is named."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

import irsbench
from bench.__main__ import main
from scenarios.errors import InputError
from scenarios.formats.designs.file import read_designs

PROBLEM = irsbench.make_problem(elements=8, users=2, antennas=3, levels=4, direct=True)
ONE_BIT = irsbench.make_problem(elements=8, users=2, antennas=3, levels=2)
PHASES = np.array([[0, 1, 3, 2, 2, 0, 1, 1], [3, 3, 0, 1, 2, 0, 0, 2], [0, 0, 2, 3, 1, 1, 0, 2]])
V, W = 1j**PHASES, np.arange(18).reshape(3, 3, 2) + 1j


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, name="a.mat", problem=PROBLEM, **hints):
    if isinstance(content, str):
        Path(name).write_text(content, encoding="utf-8")
    elif name.endswith(".h5"):
        with h5py.File(name, "w") as file:
            file.update(content)
    else:
        scipy.io.savemat(name, content) if name.endswith(".mat") else np.savez(name, **content)
    return read_designs(Path(name), problem, **hints)


@pytest.mark.parametrize("name", ["a.mat", "a.npz", "a.h5"])
@pytest.mark.parametrize("axis", [0, -1])
def test_own_names_with_stacked_diagonals_and_the_draws_at_either_end(name, axis):
    content = {"Theta": np.stack([np.diag(v) for v in V], axis), "beams": np.moveaxis(W, 0, axis), "phases": 7}
    found = read(content, name, variables={"reflection": "Theta", "w": "beams"})
    assert np.array_equal(found.rows(), V) and found.ignored == ("phases",)
    assert np.array_equal([design.beamformers for design in found.designs], W)


def test_own_names_in_json_and_in_structs():
    found = read(json.dumps({"best": PHASES[0].tolist()}), "a.json", variables={"phases": "best"})
    assert np.array_equal(found.rows(), PHASES[:1]) and not found.ignored
    assert np.array_equal(read({"out": {"v": V[0]}}, variables={"reflection": "out.v"}).rows(), V[:1])


def test_one_array_beside_w_needs_no_name_but_two_do():
    found = read({"theta": V[0], "W": W[0], "seconds_taken": 1.5})
    assert np.array_equal(found.rows(), V[:1]) and np.array_equal(found.designs[0].beamformers, W[0])
    with pytest.raises(InputError, match="--var reflection=NAME"):
        read({"theta": V[0], "start": V[1]})


@pytest.mark.parametrize(
    ("order", "patterns"), [("rows", PHASES.reshape(3, 2, 4)), ("columns", PHASES.reshape(3, 4, 2).mT)]
)
def test_patterns_are_flattened_only_as_told(order, patterns):
    below = "\n\n".join("\n".join(",".join(map(str, row)) for row in pattern) for pattern in patterns)
    forms = [({"phases": patterns}, "a.npz"), ({"phases": np.moveaxis(patterns, 0, -1)[..., :1]}, "a.mat")]
    for content, name in [*forms, (below, "a.csv"), (below.replace(",", ""), "a.txt")]:
        rows = read(content, name, order=order, draws_in="rows").rows()
        assert np.array_equal(rows, PHASES[: 1 if name == "a.mat" else 3])
    for content, name in [*forms, (below.partition("\n\n")[0], "a.csv"), (below.replace(",", ""), "a.txt")]:
        with pytest.raises(InputError, match="--order rows"):
            read(content, name)


@pytest.mark.parametrize(
    "text",
    ["01322011", "0001111010000101", "0b0001_1110_1000_0101", "1e85", "!0x1E85", "0x1E, 0x85", 'Pattern\r\n"1E85";'],
)
def test_strings_begin_with_the_first_element(text):
    assert np.array_equal(read(text, "a.txt").rows(), PHASES[:1])


def test_strings_of_several_designs_and_in_json():
    assert np.array_equal(
        read("00001011\n10000000\n", "a.txt", ONE_BIT).rows(), [[0, 0, 0, 0, 1, 0, 1, 1], np.eye(8)[0]]
    )
    assert np.array_equal(read('{"phases": "0x1E85"}', "a.json").rows(), PHASES[:1])
    assert np.array_equal(read("0b85", "a.txt").rows(), [[0, 0, 2, 3, 2, 0, 1, 1]])


def test_a_string_that_lost_its_zeros_is_refused():
    with pytest.raises(InputError, match=r"has 4 digits, but a design is 8 digits .* drops zeros"):
        read("1011", "a.csv", ONE_BIT)


def test_a_column_of_degrees_is_no_string():
    assert np.array_equal(read("180\n270\n" * 4, "a.csv", unit="degrees").rows(), [[180, 270] * 4])


def test_several_designs_for_one_draw_share_one_search(capsys, monkeypatch):
    irsbench.save_problems("one.npz", PROBLEM)
    np.savez("designs.npz", mine=np.r_[PHASES, [irsbench.solve(PROBLEM).phases]], other=PHASES)
    assert main(["verify", "one.npz", "designs.npz", "--var", "phases=mine", "--json"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["draw"], line["design"]) for line in lines] == [(0, number) for number in range(4)]
    assert [line["status"] for line in lines] == ["feasible"] * 3 + ["optimal"]
    assert len({line["seconds"] for line in lines}) == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--var", "theta"], "as in --var"), (["--var=refl=x"], "cannot read"), (["--order"], "rows or columns")],
)
def test_bad_options(capsys, words, cause):
    assert main(["verify", "a.npz", "b.npz", *words]) == 2 and cause in capsys.readouterr().err
