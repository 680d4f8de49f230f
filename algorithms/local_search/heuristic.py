"""What the local searches share: independent runs, spread over the threads, of which the best counts."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from algorithms.clock import Clock
from algorithms.interface import Budget, Solution, TracePoint
from algorithms.local_search.chains import Candidate, Chains
from algorithms.terms import Terms
from scenarios.problem import Problem
from scenarios.surface import KINDS


class Heuristic(ABC):
    surfaces = KINDS
    runs: int

    @abstractmethod
    def run_once(self, terms: Terms, rng: np.random.Generator, clock: Clock) -> Candidate: ...

    def warm_up(self, problem: Problem) -> None:
        Chains.warm_up(problem.surface.is_continuous)

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        clock, terms, streams = Clock(budget.time_limit), Terms.of(problem), rng.spawn(self.runs)
        designs: dict[int, Candidate] = {}
        trace: list[TracePoint] = []

        def work(thread: int) -> None:
            for run in range(thread, self.runs, budget.threads):
                if run > 0 and clock.expired():
                    return
                designs[run] = self.run_once(terms, streams[run], clock)
                power = min(design.power for design in list(designs.values()))
                trace.append(TracePoint(clock.elapsed(), 0.0, power * terms.unit_w, len(designs)))

        clock.run(*(partial(work, thread) for thread in range(min(budget.threads, self.runs))))
        best = designs[min(designs, key=lambda run: (designs[run].power, run))]
        design = terms.design(best.setting if best.power < np.inf else None)
        return Solution(**design, counters={"runs": len(designs)}, trace=sorted(trace), stopped_by=clock.stopped_by)
