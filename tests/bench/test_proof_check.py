"""Parts that leave settings out, or that a design contradicts, never give `optimal`."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from algorithms.interface import Solution
from bench.checking.judge import judge
from bench.checking.proof import judge_part, judge_proof
from irsbench import make_problem

PINNED = [((1, 0), (2, level)) for level in range(3)]
FULL = [*PINNED, ((1, 1),), ((1, 2),)]


def solved(**keys):
    problem = make_problem(elements=3, levels=3, users=1, antennas=2, **keys)
    designs = [judge(problem, Solution(np.array(phases))) for phases in itertools.product(range(3), repeat=3)]
    return problem, min(designs, key=lambda design: design.power_w)


@pytest.fixture(scope="module")
def plain():
    return solved()


@pytest.fixture(scope="module")
def direct():
    return solved(direct=True)


def judged(case, paths, bounds=None):
    problem, best = case
    parts = [(path, best.power_w * (bounds or {}).get(path, 1)) for path in paths]
    return judge_proof(problem, parts, Solution(best.phases))


def test_a_whole_tree_is_optimal(plain, direct):
    zero_link = dataclasses.replace(plain[0], d=np.zeros_like(direct[0].d)), plain[1]
    for case, paths in (plain, PINNED), (plain, FULL), (plain, [()]), (direct, FULL), (zero_link, PINNED):
        assert judged(case, paths).status == "optimal"


@pytest.mark.parametrize(
    "paths",
    [
        [],
        PINNED[:2],
        FULL[1:],
        FULL[:-1],
        [((1, 1),)],
        [((1, 0), (2, 0))],
        [((1, 0),), ((2, 1),), ((2, 2),)],
        [((1, 0), (1, level)) for level in range(3)],
        [((3, 0),)],
        [((-1, 0),)],
        [*PINNED[:2], ((1, 0), (2, 3))],
    ],
)
def test_a_tree_with_a_hole_fails(plain, paths):
    assert judged(plain, paths).status == "failed"


def test_with_a_direct_link_no_element_is_pinned(direct):
    assert judged(direct, PINNED).reason == "the parts do not cover the tree: the part [1:1] is missing"


def test_one_open_part_sets_the_bound(plain):
    result = judged(plain, PINNED, {PINNED[1]: 0.5})
    assert (result.status, result.lower_bound_w) == ("feasible", plain[1].power_w / 2)
    assert judged(plain, PINNED, {PINNED[1]: math.nan}).status == "failed"


@pytest.mark.parametrize("turn", range(3))
def test_a_bound_is_held_against_the_designs_in_its_part_alone(plain, turn):
    problem, best = plain[0], dataclasses.replace(plain[1], phases=(plain[1].phases + turn) % 3)
    for path in PINNED:
        is_inside = path[1][1] == (best.phases[2] - best.phases[1]) % 3
        assert judged((problem, best), PINNED, {path: 1.001}).status == ("failed" if is_inside else "optimal")
        assert (
            judge_part(problem, path, Solution(best.phases, lower_bound_w=math.inf)).status == "failed"
        ) == is_inside
