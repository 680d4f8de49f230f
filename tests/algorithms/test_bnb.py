import _thread
import math
import os
import threading

import numpy as np
import pytest

from algorithms.bnb import BranchAndBound
from algorithms.bnb.tree_search import TreeSearch
from algorithms.bounds.root_bound import root_bound
from algorithms.clock import Clock
from algorithms.exhaustive import Exhaustive
from algorithms.interface import Budget
from algorithms.local_search.chains import Candidate
from algorithms.terms import Terms
from bench.checking.certificate import certified_bound_w
from scenarios.errors import InputError
from scenarios.models.channel_model import ChannelModel
from scenarios.problem import Problem
from tests.algorithms.instances import checked, gaussian, random_problem

# docs/performance.md gives the long run: AGREEMENT_INSTANCES=2000 AGREEMENT_BITS=20.
INSTANCES, BITS = int(os.environ.get("AGREEMENT_INSTANCES", 100)), int(os.environ.get("AGREEMENT_BITS", 15))


def search_tree(terms, power, dtype, threads=1):
    """The tree alone, told only of a design of this power. Annealing would hide a wrongly closed node."""
    root = root_bound(terms, math.inf)
    design = Candidate(np.zeros(terms.free + 1, int), power)
    tree = TreeSearch(root, design, 1.0, Clock(math.inf), threads, frontier_nodes=32, dtype=dtype)
    tree.run()
    return tree.team, tree.lower_bound


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_agrees_with_enumeration(seed):
    problem = random_problem(seed, 6, BITS)
    witness, result = checked(Exhaustive(), problem), checked(BranchAndBound(), problem, threads=1 + seed % 2)
    assert result.status == witness.status in ("optimal", "infeasible")
    if witness.power_w:
        assert result.power_w == pytest.approx(witness.power_w, rel=2e-7)
        terms = Terms.of(problem)
        optimum = witness.power_w / terms.unit_w
        team, proved = search_tree(terms, optimum * (1 + 1e-6), None, 1 + seed % 2)
        assert team.best.power == pytest.approx(optimum, rel=1e-7)
        assert proved <= optimum * (1 + 1e-9)


def hard_for_rounding(kind, size, rng):
    F, h, d = gaussian(rng, 10, 3), gaussian(rng, 3, 10), None
    if kind == "faint elements":
        F[5:] *= size
    elif kind == "twin elements":
        F[5:], h[:, 5:] = F[:5] + size * F[5:], h[:, :5]
    elif kind == "twin users":
        h[1] = h[0] + size * h[1]
    elif kind == "one transmit direction":
        F = np.outer(F[:, 0], F[0]) + size * F
    else:
        d = gaussian(rng, 3, 3) / size
    return Problem.from_channels(F, h, d=d, noise_w=1, sinr_db=10, levels=2)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("kind", ["faint elements", "twin elements", "twin users", "one transmit direction", "direct"])
def test_rounding_closes_no_node_wrongly_in_either_precision(kind, size, dtype):
    problem = hard_for_rounding(kind, size, np.random.default_rng(len(kind)))
    terms, witness = Terms.of(problem), Exhaustive().solve(problem, Budget(), None)
    from_witness = checked(Exhaustive(), problem).power_w / terms.unit_w
    team, proved = search_tree(terms, from_witness * (1 + 1e-8), dtype)
    assert team.best.power <= from_witness * (1 + 1e-9)
    assert witness.lower_bound_w / terms.unit_w * (1 - 1e-6) <= proved <= from_witness * (1 + 1e-9)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_tree_prunes_and_finds_the_optimum_with_no_design_to_start_from(threads):
    problem = ChannelModel(elements=20, levels=2).problem(1, 0)
    terms = Terms.of(problem)
    team, _ = search_tree(terms, 1e3, np.float32, threads)
    assert team.best.power * terms.unit_w == pytest.approx(checked(Exhaustive(), problem).power_w)
    assert team.counters["nodes"] < 2**19 / 10


def test_threads_change_neither_the_proof_nor_its_size():
    problem = ChannelModel(elements=40, levels=2).problem(0, 0)
    one, two = (BranchAndBound().solve(problem, Budget(600, threads), np.random.default_rng(0)) for threads in (1, 2))
    assert (one.lower_bound_w, one.counters) == (two.lower_bound_w, two.counters)


def test_a_tolerance_ends_the_search_early_with_a_guarantee():
    problem = ChannelModel(elements=48, levels=4).problem(0, 0)
    result = checked(BranchAndBound(tolerance_db=0.9), problem)
    assert (result.status, result.stopped_by) == ("feasible", None)
    assert 0.5 < result.gap_db <= 0.9


@pytest.mark.parametrize(("elements", "levels"), [(64, 4), (100, 3), (400, 8)])
def test_when_time_is_up_it_has_a_design_and_a_certified_bound(elements, levels):
    problem, search = ChannelModel(elements=elements, levels=levels).problem(0, 0), BranchAndBound()
    search.warm_up(problem)
    solution = search.solve(problem, Budget(0.5, 2), np.random.default_rng(0))
    assert solution.stopped_by == "time_limit"
    assert len(solution.phases) == elements
    assert 0 < certified_bound_w(problem, solution.certificate) <= solution.lower_bound_w * (1 + 1e-9)
    bounds = [point.lower_bound_w for point in solution.trace]
    assert bounds == sorted(bounds)


def test_ctrl_c_returns_the_best_so_far():
    problem, search = ChannelModel(elements=64, levels=4).problem(0, 0), BranchAndBound()
    search.warm_up(problem)
    threading.Timer(2.0, _thread.interrupt_main).start()
    solution = search.solve(problem, Budget(600, 2), np.random.default_rng(0))
    assert solution.stopped_by == "interrupt"
    assert 0 < solution.lower_bound_w < solution.trace[-1].power_w < np.inf


@pytest.mark.parametrize(("levels", "limit_db"), [(2, 3.92), (4, 0.91), (8, 0.22)])
def test_one_link_is_solved_at_any_size_and_nears_the_known_loss(levels, limit_db):
    gains = gaussian(np.random.default_rng(0), 4096, 1)
    result = checked(
        BranchAndBound(), Problem.from_channels(gains, np.ones((1, 4096)), noise_w=1, sinr_db=0, levels=levels)
    )
    assert result.status == "optimal"
    assert 0.93 * limit_db < 10 * np.log10(result.power_w * np.abs(gains).sum() ** 2) < limit_db + 0.005


def test_a_negative_tolerance_is_refused():
    with pytest.raises(InputError, match="tolerance_db"):
        BranchAndBound(tolerance_db=-1)
