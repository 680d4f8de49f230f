"""Threads that walk one tree together, sharing the best design and, when one runs dry, their open nodes."""

import threading
import time
from functools import partial

import numpy as np

from algorithms.bnb.tree import BEST_POWER, LEAVES, NODES, ROUNDS, UNSETTLED, Tree
from algorithms.bnb.walker import Walker
from algorithms.bounds.root_bound import RootBound
from algorithms.clock import Clock
from algorithms.local_search.chains import Candidate

# How long a kernel runs before its thread looks at the clock and at the others.
_SLICE_SECONDS = 0.004


class Team:
    def __init__(self, tree: Tree, root: RootBound, threads: int, clock: Clock) -> None:
        self._walkers, self._clock = [Walker(tree, root) for _ in range(threads)], clock
        self._changed = threading.Condition()
        self._hungry: list[Walker] = []
        self.best = Candidate(np.zeros(len(tree.channels), np.int64), np.inf)

    @property
    def rounds(self) -> int:
        return self._count(ROUNDS)

    @property
    def counters(self) -> dict[str, float]:
        return {"nodes": self._count(NODES), "rounds": self.rounds, "leaves": self._count(LEAVES)}

    def _count(self, which: int) -> int:
        return sum(int(walker.found.counts[which]) for walker in self._walkers)

    def prove(self, target: float, share: float, best: Candidate) -> float | None:
        """Try to show that no setting needs less than `target`, or `share` of the best power, which may improve.

        Returns the lower bound that was proved, or None if the clock stopped the search.
        """
        self.best, self._hungry = best, self._walkers[1:]
        for walker in self._walkers:
            walker.found.powers[:] = best.power, np.inf
        self._walkers[0].start_at_root()
        self._clock.run(*(partial(self._walk, walker, target, share) for walker in self._walkers))
        if not all(walker.idle for walker in self._walkers):
            return None
        return min(target, share * self.best.power, *(walker.found.powers[UNSETTLED] for walker in self._walkers))

    def _walk(self, walker: Walker, target: float, share: float) -> None:
        batches, found = 1, walker.found
        while self._wait_for_work(walker):
            start = time.perf_counter()
            walker.advance(target, share, batches)
            batches = max(1, min(4 * batches, int(batches * _SLICE_SECONDS / (time.perf_counter() - start + 1e-9))))
            with self._changed:
                if found.powers[BEST_POWER] < self.best.power:
                    self.best = Candidate(found.setting.copy(), float(found.powers[BEST_POWER]))
                found.powers[BEST_POWER] = self.best.power
                if self._hungry and walker.stacks.heights.sum() > 1:
                    other = self._hungry.pop()
                    walker.share_with(other)
                    self._hungry += [other] * other.idle
                self._hungry += [walker] * walker.idle
                self._changed.notify_all()

    def _wait_for_work(self, walker: Walker) -> bool:
        with self._changed:
            while len(self._hungry) < len(self._walkers) and not self._clock.expired():
                if walker not in self._hungry:
                    return True
                self._changed.wait(0.02)
        return False
