"""Local search, one element at a time, with an independent chain in each lane."""

from typing import NamedTuple

import numpy as np

from algorithms.clock import Clock
from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.fixed_phases.uplink import UplinkWork, start_uplink, uplink_step
from algorithms.kernels.arrays import LaneArray, lane_count
from algorithms.kernels.compiled import kernel, routine
from algorithms.kernels.lanes import Complex, Real, anywhere, filled, multiply_add, where
from algorithms.kernels.matrices import larger, real_zero, row_gram, smaller
from algorithms.terms import Terms, unit_roots
from scenarios.problem import ComplexArray, IntArray, RealArray

CHAINS = lane_count(np.float64)
_RANDOM_NUMBERS = 2048
_NEWTON_STEPS_AT_REST = 6
_MOST_DESCENTS = 100
_LONGEST_CALL_SECONDS = 0.05


class Candidate(NamedTuple):
    """A setting of the terms and its power in their units, which is infinite if no beamformers were found."""

    setting: IntArray
    power: float


def move_seconds(terms: Terms) -> float:
    """About how long one move takes, in all chains together."""
    return 1e-7 + terms.users**2 * (2e-9 * terms.antennas + 6e-9 * terms.users)


class _Work(NamedTuple):
    coefficients: LaneArray
    best_coefficients: LaneArray
    best_power: LaneArray
    channel: LaneArray
    trial: LaneArray
    gram: LaneArray
    uplink: LaneArray
    trial_uplink: LaneArray
    exponentials: LaneArray
    mean_change: LaneArray
    newton: UplinkWork


@routine
def _trial_power(work: _Work, term: ComplexArray, change: Complex, newton_steps: int) -> Real:
    """An upper estimate of the power after adding change·term, from the present uplink powers."""
    for i in range(len(term)):
        entry = filled(change, term[i])
        work.trial[i] = multiply_add(work.channel[i], change, entry)
    row_gram(work.trial, work.gram)
    for k in range(work.uplink.rows):
        work.trial_uplink[k] = work.uplink[k]
    power = real_zero(work.uplink)
    for _ in range(newton_steps):
        power = uplink_step(work.gram, work.trial_uplink, work.newton)
    return power


@kernel
def _sweep(
    work: _Work,
    terms: ComplexArray,
    first: int,
    turns: ComplexArray,
    temperatures: RealArray,
    newton_steps: int,
    cursor: int,
) -> bool:
    """One pass for each temperature, in which term first + i tries each of turns[sweep, i] in order.

    Returns whether any chain moved in the last pass.
    """
    moved = False
    for sweep in range(len(temperatures)):
        row_gram(work.channel, work.gram)
        power = uplink_step(work.gram, work.uplink, work.newton)
        if sweep == 0 or anywhere(power > 1e300):
            start_uplink(work.gram, work.trial_uplink, work.newton)
            for k in range(work.uplink.rows):
                work.uplink[k] = where(power < np.inf, work.uplink[k], work.trial_uplink[k])
            for _ in range(_NEWTON_STEPS_AT_REST):
                power = uplink_step(work.gram, work.uplink, work.newton)
        moved, changes = False, filled(power, 0.0)
        _remember_best(work, power)
        for n in range(first, first + turns.shape[1]):
            before = work.coefficients[n]
            for turn in turns[sweep, n - first]:
                after = before * filled(before, turn)
                trial = _trial_power(work, terms[n], after - work.coefficients[n], newton_steps)
                changes += 1.0 - smaller(trial, power) / larger(trial, power)
                cursor = (cursor * 1103515245 + 12345) % 2**31
                allowance = work.exponentials[(cursor >> 12) % _RANDOM_NUMBERS] * temperatures[sweep]
                # A chain with no design yet takes every move.
                accept = smaller(trial, filled(trial, 1e300)) < power * (1.0 - 1e-10 + allowance)
                if anywhere(accept):
                    moved, power = True, where(accept, trial, power)
                    work.coefficients[n] = where(accept, after, work.coefficients[n])
                    for i in range(terms.shape[1]):
                        work.channel[i] = where(accept, work.trial[i], work.channel[i])
                    for k in range(work.uplink.rows):
                        work.uplink[k] = where(accept, work.trial_uplink[k], work.uplink[k])
                    _remember_best(work, power)
        work.mean_change[0] = changes / (turns.shape[1] * turns.shape[2])
    return moved


@routine
def _remember_best(work: _Work, power: Real) -> None:
    better = power < work.best_power[0]
    if anywhere(better):
        work.best_power[0] = where(better, power, work.best_power[0])
        for n in range(work.coefficients.rows):
            work.best_coefficients[n] = where(better, work.coefficients[n], work.best_coefficients[n])


class Chains:
    """CHAINS searches, from random settings or from `starts`. The pinned term moves too, which turns the others."""

    def __init__(self, terms: Terms, rng: np.random.Generator, clock: Clock, starts: IntArray | None = None) -> None:
        self._terms, self._rng, self._clock, self._roots = terms, rng, clock, unit_roots(terms.levels)
        count, users, antennas = terms.channels.shape
        self._work = work = _Work(
            coefficients=LaneArray.complex(float, count),
            best_coefficients=LaneArray.complex(float, count),
            best_power=LaneArray.real(float, 1).fill(np.array(np.inf)),
            channel=LaneArray.complex(float, users, antennas),
            trial=LaneArray.complex(float, users, antennas),
            gram=LaneArray.complex(float, users, users),
            uplink=LaneArray.real(float, users).fill(np.full(users, np.nan)),
            trial_uplink=LaneArray.real(float, users),
            exponentials=LaneArray.real(float, _RANDOM_NUMBERS),
            mean_change=LaneArray.real(float, 1),
            newton=UplinkWork.of(float, terms.sinr),
        )
        work.exponentials.values[:] = rng.standard_exponential(work.exponentials.values.shape)
        start = self._roots[rng.integers(terms.levels, size=(count, CHAINS)) if starts is None else starts.T]
        for array in (work.coefficients, work.best_coefficients):
            array.fill_lanes(start)
        work.channel.fill_lanes(np.tensordot(terms.channels, start, (0, 0)))

    @classmethod
    def warm_up(cls) -> None:
        """Compile the kernels, or load them from disk."""
        chains = cls(Terms.tiny(), np.random.default_rng(0), Clock(np.inf))
        chains.wander(np.zeros(1))
        chains.best()

    def _run(self, steps: IntArray, temperatures: RealArray, newton_steps: int) -> bool:
        flat = self._terms.channels.reshape(len(self._terms.channels), -1)
        # With many users even one sweep is too long to go without a look at the clock.
        length = max(1, int(_LONGEST_CALL_SECONDS / (move_seconds(self._terms) * steps.shape[2] * newton_steps)))
        moved = False
        for first in range(0, len(flat), length):
            if first and self._clock.expired():
                break
            turns, cursor = self._roots[steps[:, first : first + length]], int(self._rng.integers(2**31))
            moved |= _sweep(self._work, flat, first, np.ascontiguousarray(turns), temperatures, newton_steps, cursor)
        return moved

    def wander(self, temperatures: RealArray) -> None:
        """Metropolis sweeps, at temperatures that are fractions of the power. Half the moves go to a next level."""
        levels, shape = self._terms.levels, (len(temperatures), len(self._terms.channels), 1)
        steps = self._rng.choice([1, levels - 1], shape)
        if levels > 4:
            steps = np.where(self._rng.random(shape) < 0.5, steps, self._rng.integers(1, levels, shape))
        # One step of Newton's method is accurate enough where one element changes little.
        self._run(steps, temperatures, 1 if self._terms.free > 20 else 2)

    def descend(self) -> None:
        """Give each element in turn its best level, until no chain changes."""
        count, levels = len(self._terms.channels), self._terms.levels
        steps = np.tile(np.arange(1, levels), (1, count, 1))
        # Chains that find no design never rest, hence the limit.
        for _ in range(_MOST_DESCENTS):
            if not self._run(steps, np.zeros(1), 3) or self._clock.expired():
                return

    def typical_change(self) -> float:
        """The mean relative change of power over the moves of the last sweep."""
        changes = self._work.mean_change.values.ravel()
        return float(np.median(changes[np.isfinite(changes)])) if np.isfinite(changes).any() else 1.0

    def best(self) -> Candidate:
        """The best setting that any chain has seen, with its power from the careful solver."""
        levels = self._terms.levels
        parts = self._work.best_coefficients.values[:, 0]
        settings = np.rint(np.arctan2(parts[:, 1], parts[:, 0]).T * levels / (2 * np.pi)).astype(np.int64)
        estimates = self._work.best_power.values.ravel()
        # The fast solver's powers can be far off for nearly dependent users, so all are solved where that is cheap.
        lanes = np.argsort(estimates)[: CHAINS if move_seconds(self._terms) < 1e-4 else 1]
        settings = np.unique((settings - settings[:, :1])[lanes] % levels, axis=0)
        return best_of(*(Candidate(setting, beamforming_at(self._terms, setting).upper) for setting in settings))


def best_of(*designs: Candidate) -> Candidate:
    return min(designs, key=lambda design: design.power)
