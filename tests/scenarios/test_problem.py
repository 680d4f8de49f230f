import copy
import dataclasses
import pickle

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.problem import Problem

GOOD = {"F": np.ones((3, 2)), "h": np.ones((2, 3)), "noise_w": 1.0, "sinr_db": 0.0, "levels": 4}


def test_cascade_is_the_row_that_each_user_hears(gaussian):
    F, h, v = gaussian(5, 3), gaussian(2, 5), gaussian(5)
    problem = Problem.from_channels(**GOOD | {"F": F, "h": h})
    assert (problem.elements, problem.users, problem.antennas) == (5, 2, 3)
    assert np.allclose(np.tensordot(v, problem.cascade, 1), h.conj() @ np.diag(v) @ F)


@pytest.mark.parametrize("copied", [lambda p: p, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_cannot_be_changed(copied):
    F = np.ones((3, 2), complex)
    problem = copied(Problem.from_channels(**GOOD | {"F": F, "d": np.ones((2, 2))}))
    F[0] = 7
    assert (problem.F == 1).all()
    for name in ("cascade", "F", "h", "d", "noise_w", "sinr_db"):
        with pytest.raises(ValueError, match="WRITEABLE"):
            getattr(problem, name).flags.writeable = True
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.levels = 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"F": np.full((3, 2), np.nan)}, "F holds NaN"),
        ({"h": np.ones((2, 4))}, "F has 3 elements, h has 4"),
        ({"d": np.ones((2, 3))}, "F has 2 antennas, d has 3"),
        ({"h": np.ones(3)}, "user x element"),
        ({"F": np.ones((0, 2)), "h": np.ones((2, 0))}, "no elements"),
        ({"F": [["a"]]}, "numeric"),
        ({"noise_w": 0}, "noise_w must be positive"),
        ({"noise_w": 1j}, "real"),
        ({"sinr_db": [1, 2, 3]}, "each of the 2 users"),
        ({"sinr_db": 4000}, "between"),
        ({"levels": 2.5}, "whole"),
        ({"levels": 1}, "at least 2"),
        ({"levels": 10**6}, "limit"),
        ({"F": np.broadcast_to(1, (10**7, 2)), "h": np.broadcast_to(1, (2, 10**7))}, "limit"),
        # Their product would round to zero, and the instance would be called infeasible.
        ({"F": np.full((3, 2), 1e-170), "h": np.full((2, 3), 1e-170)}, "extreme"),
        ({"F": np.full((3, 2), 1e-100), "noise_w": 1e200}, "far apart"),
    ],
)
def test_refuses(change, words):
    with pytest.raises(InputError, match=words):
        Problem.from_channels(**GOOD | change)


def test_factors_must_match_the_cascade():
    problem = Problem.from_channels(**GOOD)
    with pytest.raises(InputError, match="cascade"):
        dataclasses.replace(problem, cascade=2 * problem.cascade)
