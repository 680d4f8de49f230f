"""The course of one solve: the root bound, a design by annealing, then passes over the tree."""

import functools
import time

import numpy as np

from algorithms.bnb.angle_sweep import sweep_angle
from algorithms.bnb.schedule import Schedule
from algorithms.bnb.team import Team
from algorithms.bnb.walker import Walker, build_tree, precision_for, tree_is_affordable
from algorithms.bounds.root_bound import RootBound, root_bound
from algorithms.clock import Clock
from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.fixed_phases.feasibility import proved_infeasible
from algorithms.interface import Budget, Solution, TracePoint
from algorithms.local_search.annealing import anneal
from algorithms.local_search.chains import Candidate, Chains, best_of
from algorithms.terms import Terms
from scenarios import values
from scenarios.problem import Problem

# Designs closer than this are ties: a tenth of the tolerance at which the harness says "optimal".
_TIE = 1e-7
_SWEEPS_PER_TERM, _MOST_FIRST_SWEEPS, _MOST_SWEEPS = 5, 500, 20_000
# Annealing between passes tries this many moves for each round of the pass: a twentieth of its time or less.
_MOVES_PER_ROUND = 0.25
# The most of the time limit that may have gone after the root bounds, and after the first design.
_ROOT_SHARE, _CONTINUOUS_SHARE, _DESIGN_SHARE = 0.3, 0.4, 0.8


class _Search:
    def __init__(self, terms: Terms, share: float, budget: Budget, rng: np.random.Generator) -> None:
        self.terms, self.share, self.threads, self.rng = terms, share, budget.threads, rng
        self.clock = Clock(budget.time_limit)
        self.best, self.lower = Candidate(np.zeros(len(terms.channels), np.int64), np.inf), 0.0
        self.root: RootBound | None = None
        self.counters: dict[str, float] = {"nodes": 0}
        self.trace: list[TracePoint] = []

    def run(self) -> None:
        terms = self.terms
        if proved_infeasible(terms):
            self.lower = np.inf
            return
        self.root = root = self._bound_root()
        if terms.free == 0 or terms.users == terms.antennas == 1:
            setting = sweep_angle(terms) if terms.free else self.best.setting
            self.lower, power, *_ = beamforming_at(terms, setting)
            self.best = Candidate(setting, power)
            return
        self._anneal(min(_SWEEPS_PER_TERM * terms.free, _MOST_FIRST_SWEEPS), 1, _DESIGN_SHARE)
        if tree_is_affordable(terms) and not self.settled and self._search_tree(root):
            return
        while not self.settled and not self.clock.expired():
            self._anneal(_MOST_SWEEPS, self.threads)

    @property
    def settled(self) -> bool:
        return self.lower >= self.share * self.best.power

    def _bound_root(self) -> RootBound:
        terms, deadline = self.terms, self.clock.deadline(_ROOT_SHARE)
        root = continuous = root_bound(terms, deadline)
        self.lower = root.power
        if terms.levels in (2, 4):
            deadline = self.clock.deadline(_CONTINUOUS_SHARE)
            continuous = root_bound(terms, deadline, continuous=True)
        if time.perf_counter() > deadline:
            self.clock.note_cut_short()
        self.counters |= {
            "root_bound_w": root.power * terms.unit_w,
            "continuous_bound_w": continuous.power * terms.unit_w,
        }
        self.note_progress()
        return root

    def _anneal(self, sweeps: int, runs: int, time_share: float = 1.0) -> None:
        tasks = [
            functools.partial(anneal, self.terms, rng, sweeps, self.clock, time_share) for rng in self.rng.spawn(runs)
        ]
        self.best = best_of(self.best, *self.clock.run(*tasks))
        self.note_progress()

    def _search_tree(self, root: RootBound) -> bool:
        """Raise the bound pass by pass. Returns whether the last pass, for the goal itself, was completed."""
        team = Team(build_tree(root, precision_for(self.terms)), root, self.threads, self.clock)
        schedule, rate = Schedule(root.power or self.best.power), np.inf
        while not self.clock.expired():
            target = schedule.next_target(self.share * self.best.power, rate * self.clock.remaining())
            if target is None:
                self.clock.note_cut_short()
                break
            start, rounds_before = time.perf_counter(), team.rounds
            proved = team.prove(target, self.share, self.best)
            self.best, self.lower = team.best, max(self.lower, proved or 0.0)
            self.counters |= team.counters
            self.note_progress()
            if proved is None:
                break
            if target >= self.share * self.best.power:
                return True
            work = team.rounds - rounds_before
            # Short passes leave lanes and threads idle, so their speed says little.
            rate = work / seconds if (seconds := time.perf_counter() - start) > 0.03 else np.inf
            schedule.record(target, work)
            if (sweeps := int(_MOVES_PER_ROUND * work / self.terms.free)) > _MOST_FIRST_SWEEPS:
                self._anneal(min(sweeps // self.threads, _MOST_SWEEPS), self.threads)
        return False

    def note_progress(self) -> None:
        lower_w, power_w = (float(power * self.terms.unit_w) for power in (self.lower, self.best.power))
        self.trace.append(TracePoint(self.clock.elapsed(), min(lower_w, power_w), power_w, len(self.trace)))

    def solution(self) -> Solution:
        self.note_progress()
        return Solution(
            phases=self.terms.phases(self.best.setting) if self.best.power < np.inf else None,
            lower_bound_w=self.trace[-1].lower_bound_w or None,
            certificate=self.root.certificate if self.root else None,
            counters=self.counters,
            trace=self.trace,
            stopped_by=self.clock.stopped_by,
        )


class BranchAndBound:
    """Prove the optimum, or return the best design and a certified lower bound when the time is up.

    With `tolerance_db` it stops as soon as its design is proved to be within that many decibels of the optimum.
    """

    def __init__(self, tolerance_db: float = 0.0) -> None:
        self.tolerance_db = values.number("algorithm.tolerance_db", tolerance_db, 0)

    def warm_up(self, problem: Problem) -> None:
        _load_kernels(np.dtype(precision_for(Terms.of(problem))))

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        share = min(1 - _TIE, 10 ** (-self.tolerance_db / 10) * (1 + 1e-9))
        search = _Search(Terms.of(problem), share, budget, rng)
        try:
            search.run()
        except KeyboardInterrupt:
            search.clock.stopped_by = "interrupt"
        return search.solution()


@functools.cache
def _load_kernels(dtype: np.dtype) -> None:
    Chains.warm_up()
    terms = Terms.tiny()
    proved_infeasible(terms)
    root = root_bound(terms, deadline=0.0)
    Walker(build_tree(root, dtype.type), root).advance(1.0, 1.0, 0)
