"""Which bound the next pass over the tree should try to prove.

A depth-first search proves nothing until it ends. So the search is run several times, for a rising target, each
pass a few times the work of the one before. Work grows about exponentially with the target, which predicts it.
"""

import math

_FIRST_STEP = 0.035  # in the logarithm of the power: 0.15 dB
_LONGEST_STEP, _WIDE_GAP = 0.06, 0.7  # steps are longer only in proportion to a gap wider than this
_GROWTH = 4.0
# The final pass is tried when it should take at most this many times the last.
_LEAP = 40.0
# Passes smaller than this, with their few nodes, say nothing of how the work grows.
_TELLING_WORK = 1000
# A pass that must end before the time does is aimed at this share of the time, from no more than this far below.
_SAFE_SHARE, _SURE_GROWTH = 0.8, 6.0


class Schedule:
    def __init__(self, root_power: float) -> None:
        self._level, self._step = math.log(root_power), _FIRST_STEP / 2
        self._work, self._slope = 1.0, math.inf

    def record(self, target: float, work: float) -> None:
        """A pass for this target took this many rounds."""
        self._step = max(math.log(target) - self._level, 1e-6)
        self._slope = math.log(max(work / self._work, 1.2)) / self._step
        self._level, self._work = math.log(target), work

    def next_target(self, goal: float, affordable: float) -> float | None:
        """The next target, infinite for the goal itself; None where no useful pass fits in the `affordable` work."""
        distance, growth = math.log(goal) - self._level, _GROWTH
        if not 0 < distance < math.inf:
            return math.inf
        goal_work = self._work * math.exp(min(self._slope * distance, 500))
        if goal_work <= 1.3 * affordable:
            if self._work >= _TELLING_WORK and goal_work <= _LEAP * self._work:
                return math.inf
        elif (room := _SAFE_SHARE * affordable / self._work) < _SURE_GROWTH**2:
            if room < 1.2:
                return None
            growth = room if room <= _SURE_GROWTH else max(room / _SURE_GROWTH, 1.5)
        step = 2 * self._step if self._slope == math.inf else min(math.log(growth) / self._slope, 2 * self._step)
        step = min(step, _LONGEST_STEP * max(1, distance / _WIDE_GAP))
        return math.exp(self._level + step) if step < distance else math.inf
