"""Solve the beamforming of every configuration, with no pruning: a witness that shares no bound with the searches."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from algorithms.fixed_phases.beamforming import bracket_power
from algorithms.fixed_phases.uplink import UplinkWork, start_uplink, uplink_step
from algorithms.interface import Budget, OutOfReach, Solution
from algorithms.kernels.arrays import LaneArray, gather_square, lane_count, numbers_of, parts_of
from algorithms.kernels.compiled import kernel, routine
from algorithms.kernels.lanes import anywhere, filled, real, where
from algorithms.kernels.matrices import row_gram, smaller
from algorithms.terms import Terms, unit_roots
from scenarios.problem import ComplexArray, Problem, RealArray

_LANES = lane_count(np.float64)
_MOST_STEPS = 30
# Newton's error after a step this small is near its square.
_SETTLED = 1e-3
# Beyond this loss of digits the Gram matrix is not trusted.
_WORST_CONDITION = 1e6
# Starting this far up, the first step lands on the zero-forcing powers, which are close.
_ZERO_FORCING_BOOST = 1e3
_SLICE_SECONDS = 0.02
_LARGEST_COUNT = 2**62


class _Work(NamedTuple):
    channel: LaneArray
    gram: LaneArray
    uplink: LaneArray
    power: LaneArray
    newton: UplinkWork


@routine
def _solve_lanes(work: _Work, row_sizes: RealArray) -> None:
    """Each lane's least power less twice its last step, which covers its error; 0 where that is not to be trusted."""
    row_gram(work.channel, work.gram)
    start_uplink(work.gram, work.uplink, work.newton)
    for k in range(len(row_sizes)):
        work.uplink[k] *= _ZERO_FORCING_BOOST
    power = previous = filled(work.power[0], np.inf)
    for _ in range(_MOST_STEPS):
        previous, power = power, uplink_step(work.gram, work.uplink, work.newton)
        if not anywhere(where(previous < power * (1 + _SETTLED), 0.0, filled(power, 1.0)) > 0.5):
            break
    power = where(previous < power * (1 + _SETTLED), smaller(power - 2.0 * (previous - power), power), 0.0)
    for k in range(len(row_sizes)):
        power = where(real(work.newton.inverse[k, k]) * row_sizes[k] ** 2 < _WORST_CONDITION, power, 0.0)
    work.power[0] = where(power < np.inf, power, 0.0)


@kernel
def _enumerate(
    channels: ComplexArray,
    roots: ComplexArray,
    sinr: RealArray,
    row_sizes: RealArray,
    work: _Work,
    first: int,
    last: int,
    best_power: float,
) -> tuple[float, float, int]:
    """The least lower bound, the least power and its number, over configurations `first` to `last` − 1.

    The digits of a configuration's number in base L are its levels, the last term's lowest.
    """
    count, users, antennas = channels.shape
    levels, size = len(roots), users * antennas
    # sums[n] holds the terms up to n, so a step of the counter redoes only the digits that it changes.
    sums, digits = np.empty((count, size), np.complex128), np.full(count, -1)
    flat, lane_sums = channels.reshape(count, size), np.zeros((_LANES, size + _LANES), np.complex128)
    beamformers, dual = np.empty((antennas, users), np.complex128), np.empty((users, users), np.complex128)
    lane_numbers, lanes, powers = lane_sums.view(np.float64), np.arange(_LANES), numbers_of(work.power)
    lower, best_number, remainder, changed = np.inf, -1, first, 1
    for n in range(count - 1, -1, -1):
        remainder, digits[n] = remainder // levels, remainder % levels
    for i in range(size):
        sums[0, i] = flat[0, i]
    for start in range(first, last, _LANES):
        for lane in range(_LANES):
            for n in range(changed, count):
                root = roots[digits[n]]
                for i in range(size):
                    sums[n, i] = sums[n - 1, i] + root * flat[n, i]
            for i in range(size):
                lane_sums[lane, i] = sums[count - 1, i]
            changed = count - 1
            while changed > 0 and digits[changed] == levels - 1:
                digits[changed] = 0
                changed -= 1
            digits[changed] += 1
            changed = max(changed, 1)
        for at in range(0, 2 * size, _LANES):
            gather_square(parts_of(work.channel), at, 0, lane_numbers, lanes, at)
        _solve_lanes(work, row_sizes)
        for lane in range(min(_LANES, last - start)):
            if powers[lane] < best_power * (1 + 1e-7):  # a contender is solved again, with proof
                channel = lane_sums[lane][:size].reshape(users, antennas)
                bound, power = bracket_power(channel, sinr, row_sizes, np.inf, beamformers, dual)
                lower = min(lower, bound)
                if power < best_power:
                    best_power, best_number = power, start + lane
    return lower, best_power if best_number >= 0 else np.inf, best_number


class _Enumeration:
    """The configurations of one problem, worked through in slices."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.total = terms, terms.levels**terms.free
        self.done, self.lower, self.power, self.number = 0, np.inf, np.inf, -1

    def solve_slice(self, first: int, last: int) -> tuple[float, float, int]:
        terms, users = self.terms, self.terms.users
        work = _Work(
            # The spare rows take what a whole square of numbers brings past the channel's end.
            LaneArray(LaneArray.complex(float, users + _LANES, terms.antennas).values[:users], is_complex=True),
            LaneArray.complex(float, users, users),
            LaneArray.real(float, users),
            LaneArray.real(float, 1),
            UplinkWork.of(float, terms.sinr),
        )
        roots = unit_roots(terms.levels)
        return _enumerate(terms.channels, roots, terms.sinr, terms.row_sizes, work, first, last, self.power)

    def advance(self, pool: ThreadPoolExecutor, threads: int, count: int) -> None:
        """Give each thread the next `count` configurations."""
        edges = [min(self.done + i * count, self.total, _LARGEST_COUNT) for i in range(threads + 1)]
        for lower, power, number in list(pool.map(self.solve_slice, edges, edges[1:])):
            self.lower = min(self.lower, lower)
            if power < self.power:
                self.power, self.number = power, number
        self.done = edges[-1]

    def solution(self, stopped_by: str | None) -> Solution:
        terms = self.terms
        digits = [self.number // terms.levels**n % terms.levels for n in range(terms.free, -1, -1)]
        return Solution(
            phases=terms.phases(np.array(digits)) if self.number >= 0 else None,
            lower_bound_w=self.lower * terms.unit_w if self.done == self.total else None,
            counters={"configurations": self.done},
            stopped_by=stopped_by,
        )


class Exhaustive:
    """Try every configuration. Raises OutOfReach at once where that would take longer than the time limit."""

    def warm_up(self, problem: Problem) -> None:
        _Enumeration(Terms.of(problem)).solve_slice(0, 0)

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        search, deadline = _Enumeration(Terms.of(problem)), time.perf_counter() + budget.time_limit
        count, best_rate, slices = _LANES, 0.0, 0
        try:
            with ThreadPoolExecutor(budget.threads) as pool:
                while search.done < search.total:
                    if (start := time.perf_counter()) > deadline:
                        return search.solution("time_limit")
                    search.advance(pool, budget.threads, count)
                    seconds = time.perf_counter() - start
                    best_rate = max(best_rate, budget.threads * count / seconds)
                    if seconds < _SLICE_SECONDS:
                        count *= 2
                    # The best of several full slices, so that a busy moment does not make it give up.
                    elif (slices := slices + 1) == 4 and search.total > best_rate * budget.time_limit:
                        raise OutOfReach(_estimate(search.terms, best_rate, budget))
        except KeyboardInterrupt:
            return search.solution("interrupt")
        return search.solution(None)


def _estimate(terms: Terms, rate: float, budget: Budget) -> str:
    log_seconds = terms.free * math.log10(terms.levels) - math.log10(rate)
    duration = f"{10**log_seconds:,.0f} s" if log_seconds < 7 else f"1e{log_seconds - math.log10(3.156e7):.0f} years"
    return (
        f"exhaustive would need about {duration} for {terms.levels}^{terms.free} configurations, and time_limit is "
        f"{budget.time_limit:g} s; raise time_limit or use algorithm=bnb"
    )
