"""`bnb` as the harness sees it."""

import functools

import numpy as np

from algorithms.bnb.max_min import MaxMinSearch
from algorithms.bnb.search import Search
from algorithms.bnb.tree_search import TreeSearch
from algorithms.bnb.tuning import SEARCH
from algorithms.bounds.root_bound import root_bound
from algorithms.clock import Clock
from algorithms.fixed_phases.aims import Aim, MaxMin, SumRate
from algorithms.fixed_phases.enumeration import EverySetting
from algorithms.interface import Budget, Solution
from algorithms.local_search.chains import Candidate, Chains
from algorithms.local_search.heuristic import warm_up_local_search
from algorithms.node.costs import enumeration_seconds, precision_for
from algorithms.rate_bound.search import RateSearch, warm_up_rate_bound
from algorithms.terms import Terms
from scenarios import values
from scenarios.objective import OBJECTIVES
from scenarios.problem import Problem
from scenarios.surface import KINDS


class BranchAndBound:
    """Prove the optimum, or return the best design and a certified bound when the time is up.

    tolerance_db: stop as soon as the design is proved to be within this many decibels of the optimum.
    audit: the share, from 0 to 1, of the closed nodes whose proofs the harness checks again. For the sum rate
        it always checks all.
    """

    surfaces, objectives = KINDS, tuple(OBJECTIVES)

    def __init__(self, tolerance_db: float = 0.0, audit: float = 0.0) -> None:
        self.tolerance_db = values.number("algorithm.tolerance_db", tolerance_db, 0)
        self.audit = values.number("algorithm.audit", audit, 0, 1)

    def warm_up(self, problem: Problem) -> None:
        aim = Aim.of(problem)
        warm_up_local_search(problem)
        if isinstance(aim, SumRate):
            return warm_up_rate_bound()
        terms = aim.terms
        _load_kernels()
        if self.audit or enumeration_seconds(terms, terms.free) > SEARCH.enumerated_seconds:
            if isinstance(aim, MaxMin):  # the precision depends on the targets
                cost = aim.cost(terms.random_setting(np.random.default_rng(0)))
                terms = aim.targets_at(cost) if cost < np.inf else terms
            load_tree_kernels(terms)

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        clock, aim = Clock(budget.time_limit), Aim.of(problem)
        budget = Budget(clock.remaining(), budget.threads)
        search: Search | MaxMinSearch | RateSearch
        if isinstance(aim, SumRate):
            search = RateSearch(aim, budget, rng, self.tolerance_db)
        elif isinstance(aim, MaxMin):
            search = MaxMinSearch(aim, budget, rng, self.tolerance_db, self.audit)
        else:
            search = Search(aim.terms, budget, rng, self.tolerance_db, self.audit)
        try:
            search.run()
        except KeyboardInterrupt:
            search.clock.stopped_by = "interrupt"
        return search.solution()


def load_tree_kernels(terms: Terms) -> None:
    """Compile the tree's kernels for these terms' precision, or load them from disk."""
    _load_kernels()
    _load_tree(np.dtype(precision_for(terms)))


@functools.cache
def _load_kernels() -> None:
    Chains.warm_up()
    EverySetting(Terms.tiny(), 1).advance(1)
    root_bound(Terms.tiny(), deadline=0.0)


@functools.cache
def _load_tree(dtype: np.dtype) -> None:
    root = root_bound(Terms.tiny(), deadline=0.0)
    TreeSearch(root, Candidate(np.zeros(2, np.int64), 1.0), 1.0, Clock(np.inf), dtype=dtype).run()
