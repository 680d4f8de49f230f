"""The loop of the decomposition: primal problems give cuts and designs, the master a bound and the next setting."""

import time
from collections.abc import Mapping

import numpy as np

from algorithms.bounds.plain_cut import interference_free_bound
from algorithms.bounds.root_bound import root_bound
from algorithms.clock import Clock
from algorithms.fixed_phases.feasibility import proved_infeasible
from algorithms.gbd.encoding import Encoding
from algorithms.gbd.master import Master
from algorithms.gbd.scouting import scout
from algorithms.gbd.state import BendersState
from algorithms.interface import Budget, Solution
from algorithms.local_search.annealing import anneal
from algorithms.terms import Terms
from scenarios import values
from scenarios.problem import Problem

SWEEPS_PER_TERM = 10  # of annealing, for the first design
FIRST_QUOTA = 32  # cuts from local search in the first iteration; later it may double the cuts each time
MOST_NEW_COEFFICIENTS = 300_000  # in one iteration's cuts
MOST_LINKS = 300_000  # a larger master would spend any time limit on loading; N=64 at L=4 has 32,256
LINK_SECONDS, COEFFICIENT_SECONDS = 2e-5, 1e-6  # generous times for loading one into a master


class Benders:
    """Generalized Benders decomposition.

    master: "cpsat" or "scip".
    plain: the paper's algorithm as it stands: a random start, then one primal and one master in each iteration.
        Otherwise it starts from an annealed design and the root cut, and local search adds many cuts an iteration.
    single_tree: SCIP searches one tree and adds cuts lazily, where it would start anew in each iteration.
    tolerance_db: stop once the design is proved to be within this of the optimum; the paper's Δ.
    """

    def __init__(
        self, master: str = "cpsat", plain: bool = False, single_tree: bool = True, tolerance_db: float = 0.0
    ) -> None:
        self.master = values.one_of("algorithm.master", master, ("cpsat", "scip"))
        self.plain = values.flag("algorithm.plain", plain)
        self.single_tree = values.flag("algorithm.single_tree", single_tree)
        self.tolerance_db = values.number("algorithm.tolerance_db", tolerance_db, 0)
        self._warm = False

    def warm_up(self, problem: Problem) -> None:
        """Solve a tiny instance, which loads the master's solver and every kernel."""
        if not self._warm:
            rng = np.random.default_rng(0)
            cascade = rng.standard_normal((4, 2, 4)).view(complex)
            self._master()
            if self.solve(Problem(cascade, np.ones(2), np.full(2, 10.0), 2), Budget(np.inf), rng).stopped_by:
                raise KeyboardInterrupt  # with no time limit, nothing else stops it
            self._warm = True

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        deadline = time.perf_counter() + budget.time_limit
        terms = Terms.of(problem)
        encoding = Encoding(terms.free + 1, terms.levels)
        too_large = encoding.link_count > MOST_LINKS
        state = BendersState(terms, self.tolerance_db, wants_cuts=not too_large)  # a cut takes terms² numbers
        certificate = stopped_by = None
        try:
            certificate = self._start(state, rng, deadline)
            in_time = True
            while in_time and not (state.finished or too_large):
                in_time = time.perf_counter() < deadline and self._iterate(encoding, state, rng, deadline)
            if not state.finished and (not in_time or time.perf_counter() > deadline):
                stopped_by = "time_limit"
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        state.record()
        notes = {"design_from": state.design_from, "bound_from": state.bound_from}
        if too_large:
            notes["master_skipped"] = f"it would have {encoding.link_count:,} linking rows; the limit is {MOST_LINKS:,}"
        return Solution(
            phases=None if state.best is None else terms.phases(state.best),
            lower_bound_w=terms.watts(state.lower_bound) or None,
            certificate=certificate,
            counters=state.counters,
            notes={name: text for name, text in notes.items() if text},
            trace=state.trace,
            stopped_by=stopped_by,
        )

    def _start(self, state: BendersState, rng: np.random.Generator, deadline: float) -> Mapping[str, np.ndarray] | None:
        """Find the first design and the first bound. Returns that bound's certificate, if it has one."""
        terms, certificate = state.terms, None
        if proved_infeasible(terms):
            state.bound_unvisited(np.inf, "rank test")
            return None
        # Each user alone, with all terms in phase. It is weak, but it gives the master's η a finite range.
        state.bound_unvisited(interference_free_bound(terms), "row sizes")
        if self.plain or not terms.free:
            state.visit(np.r_[0, rng.integers(terms.levels, size=terms.free)], "random start")
        else:
            sweeps, half_the_time = SWEEPS_PER_TERM * len(terms.channels), Clock((deadline - time.perf_counter()) / 2)
            state.visit(anneal(terms, rng, sweeps, half_the_time).setting, "annealing")
            root = root_bound(terms, deadline)
            if state.wants_cuts and root.power > 0 and np.isfinite(root.form).all():
                state.add_cut(root.form)
            state.bound_unvisited(root.power, "root cut")
            certificate = root.certificate
        if not terms.free:
            state.bound_unvisited(state.goal, "the only setting")
        state.record()
        return certificate

    def _iterate(self, encoding: Encoding, state: BendersState, rng: np.random.Generator, deadline: float) -> bool:
        """One solve of the master, with the primal problems around it. Returns whether it ended in time."""
        hint = None
        if not self.plain:
            quota = MOST_NEW_COEFFICIENTS // encoding.size
            if not self._lazy:
                quota = min(quota, max(FIRST_QUOTA, state.cuts))
            hint = scout(state, quota, rng, (time.perf_counter() + deadline) / 2)
        # No solver looks at the clock while it loads or frees a model.
        deadline -= LINK_SECONDS * encoding.link_count
        if time.perf_counter() + COEFFICIENT_SECONDS * state.cuts * encoding.size > deadline:
            return False
        bound, settings, timed_out = self._master()(encoding, state, hint, deadline)
        state.iterations += 1
        state.bound_unvisited(bound, "master")
        for setting in settings[-1:] if self.plain else settings:
            state.visit(setting, "master")
        state.record()
        return not timed_out

    @property
    def _lazy(self) -> bool:
        return self.master == "scip" and self.single_tree and not self.plain

    def _master(self) -> Master:
        """Imported late: each solver takes a while to load."""
        if self.master == "cpsat":
            from algorithms.gbd.cpsat_master import solve_on_cpsat

            return solve_on_cpsat
        from algorithms.gbd.scip_master import search_one_tree, solve_on_scip

        return search_one_tree if self._lazy else solve_on_scip
