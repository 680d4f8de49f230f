"""What the decomposition knows so far: the best design, the cuts, the visited settings and both bounds."""

import time

import numpy as np

from algorithms.fixed_phases.beamforming import bound_against
from algorithms.gbd.primal import solve_primal
from algorithms.interface import TracePoint
from algorithms.terms import Terms
from scenarios.problem import ComplexArray, IntArray

TIE = 1e-8  # a setting this close to the best design is not worth a visit


class BendersState:
    """Powers are in the units of the terms.

    The master excludes the visited settings, and its bound is never above the goal. So that bound holds for each
    visited setting that was proved to need the goal or more. Any other counts with its own lower bound.
    """

    def __init__(self, terms: Terms, tolerance_db: float, wants_cuts: bool = True) -> None:
        self.terms, self.wants_cuts = terms, wants_cuts
        self.best: IntArray | None = None
        self.power = np.inf
        self.design_from = self.bound_from = ""
        self.visited: dict[bytes, IntArray] = {}
        self.iterations = self.cuts = self.feasibility_cuts = 0
        self.trace: list[TracePoint] = []
        self.unvisited_bound = 0.0
        self._undecided: list[tuple[float, IntArray]] = []
        self._tolerance = min(10 ** (-tolerance_db / 10), 1 - TIE)
        self._forms = np.empty((0, terms.free + 1, terms.free + 1), complex)
        self._started = time.perf_counter()

    @property
    def forms(self) -> ComplexArray:
        """The cuts, (cuts, terms, terms)."""
        return self._forms[: self.cuts]

    @property
    def goal(self) -> float:
        """Only a setting that may need less power than this is worth a visit."""
        return self.power * self._tolerance if self.power < np.inf else np.inf

    @property
    def lower_bound(self) -> float:
        return min([self.unvisited_bound, *(lower for lower, _ in self._undecided)])

    @property
    def finished(self) -> bool:
        return self.unvisited_bound >= self.goal

    @property
    def counters(self) -> dict[str, float]:
        return {
            "iterations": self.iterations,
            "primal_solves": len(self.visited),
            "feasibility_cuts": self.feasibility_cuts,
        }

    def is_new(self, setting: IntArray) -> bool:
        return setting.tobytes() not in self.visited

    def visit(self, setting: IntArray, source: str) -> None:
        """Solve the primal problem, unless that was done before, and keep its design and its cut."""
        if not self.is_new(setting):
            return
        lower, upper, form = solve_primal(self.terms, setting, self.wants_cuts)
        self.visited[setting.tobytes()] = setting
        # The rank test has a tolerance, so its word counts only while there is no design.
        if lower == np.inf or lower < min(upper * self._tolerance, self.goal):
            self._undecided.append((max(lower, self.unvisited_bound), setting))
        if upper < self.power:
            self.best, self.power, self.design_from = setting, upper, source
        if self.power < np.inf:
            self._undecided = [each for each in map(self._against_goal, self._undecided) if each[0] < self.goal]
        if form is not None:
            self.add_cut(form)
            self.feasibility_cuts += int(upper == np.inf)

    def _against_goal(self, undecided: tuple[float, IntArray]) -> tuple[float, IntArray]:
        lower, setting = undecided
        return max(lower if lower < np.inf else 0.0, bound_against(self.terms, setting, self.goal)[0]), setting

    def add_cut(self, form: ComplexArray) -> None:
        if self.cuts == len(self._forms):
            self._forms = np.concatenate([self._forms, np.empty((self.cuts + 1, *form.shape), complex)])
        self._forms[self.cuts] = form
        self.cuts += 1

    def bound_unvisited(self, power: float, source: str) -> None:
        """Note that no setting yet to be visited needs less than this power."""
        if power > self.unvisited_bound:
            self.unvisited_bound, self.bound_from = power, source

    def record(self) -> None:
        watts, seconds = self.terms.watts, time.perf_counter() - self._started
        self.trace.append(TracePoint(seconds, watts(self.lower_bound), watts(self.power), self.iterations))
