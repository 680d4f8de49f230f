"""Local search, one or two elements at a time, with an independent chain in each lane."""

from typing import NamedTuple

import numpy as np

from algorithms.clock import Clock
from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.fixed_phases.uplink import UplinkWork, start_uplink, uplink_step
from algorithms.kernels.arrays import LaneArray, lane_count
from algorithms.kernels.compiled import bind, inlined, kernel, routine
from algorithms.kernels.lanes import Real, anywhere, conj, filled, multiply_add, where
from algorithms.kernels.matrices import larger, row_gram, smaller
from algorithms.terms import Terms, unit_roots
from scenarios.problem import ComplexArray, IntArray, RealArray

CHAINS = lane_count(np.float64)
ALONE = -1  # in place of a move's second term
_RANDOM_NUMBERS = 2048
_NEWTON_STEPS_AT_REST = 6
_MOST_DESCENTS = 100
_LONGEST_CALL_SECONDS = 0.05


class Candidate(NamedTuple):
    """A setting of the terms and its power in their units, which is infinite if no beamformers were found."""

    setting: IntArray
    power: float


class Moves(NamedTuple):
    """Each array is (sweeps, moves). Term `first` is turned by `step` levels where `second` is ALONE.

    Otherwise the two terms exchange their coefficients, the first turned by `step` levels and the second back.
    """

    first: IntArray
    second: IntArray
    step: IntArray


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


@inlined
def _present_power(work: _Work, from_scratch: bool) -> Real:
    row_gram(work.channel, work.gram)
    power = uplink_step(work.gram, work.uplink, work.newton)
    if from_scratch or anywhere(power > 1e300):
        start_uplink(work.gram, work.trial_uplink, work.newton)
        for k in range(work.uplink.rows):
            work.uplink[k] = where(power < np.inf, work.uplink[k], work.trial_uplink[k])
        for _ in range(_NEWTON_STEPS_AT_REST):
            power = uplink_step(work.gram, work.uplink, work.newton)
    return power


@routine
def _remember_best(work: _Work, power: Real) -> None:
    better = power < work.best_power[0]
    if anywhere(better):
        work.best_power[0] = where(better, power, work.best_power[0])
        for n in range(work.coefficients.rows):
            work.best_coefficients[n] = where(better, work.coefficients[n], work.best_coefficients[n])


@kernel
def _sweep(
    work: _Work,
    terms: ComplexArray,
    roots: ComplexArray,
    firsts: IntArray,
    seconds: IntArray,
    steps: IntArray,
    temperatures: RealArray,
    newton_steps: int,
    cursor: int,
) -> bool:
    """Metropolis's rule on one row of `Moves` for each temperature. Returns whether any chain moved in the last."""
    moved, v = False, work.coefficients
    for sweep in range(len(temperatures)):
        power = _present_power(work, sweep == 0)
        moved, changes = False, filled(power, 0.0)
        _remember_best(work, power)
        for move in range(firsts.shape[1]):
            n, other, turn = firsts[sweep, move], seconds[sweep, move], filled(v[0], roots[steps[sweep, move]])
            after, other_after = v[n if other == ALONE else other] * turn, v[n] * conj(turn)
            for i in range(terms.shape[1]):
                work.trial[i] = multiply_add(work.channel[i], after - v[n], filled(turn, terms[n, i]))
            for i in range(terms.shape[1] if other != ALONE else 0):
                work.trial[i] = multiply_add(work.trial[i], other_after - v[other], filled(turn, terms[other, i]))
            # An upper estimate of the new power, from the present uplink powers.
            row_gram(work.trial, work.gram)
            for k in range(work.uplink.rows):
                work.trial_uplink[k] = work.uplink[k]
            trial = power
            for _ in range(newton_steps):
                trial = uplink_step(work.gram, work.trial_uplink, work.newton)
            changes += 1.0 - smaller(trial, power) / larger(trial, power)
            cursor = (cursor * 1103515245 + 12345) % 2**31
            allowance = work.exponentials[(cursor >> 12) % _RANDOM_NUMBERS] * temperatures[sweep]
            # A chain with no design yet takes every move.
            accept = smaller(trial, filled(trial, 1e300)) < power * (1.0 - 1e-10 + allowance)
            if anywhere(accept):
                moved, power, v[n] = True, where(accept, trial, power), where(accept, after, v[n])
                if other != ALONE:
                    v[other] = where(accept, other_after, v[other])
                for i in range(terms.shape[1]):
                    work.channel[i] = where(accept, work.trial[i], work.channel[i])
                for k in range(work.uplink.rows):
                    work.uplink[k] = where(accept, work.trial_uplink[k], work.uplink[k])
                _remember_best(work, power)
        work.mean_change[0] = changes / firsts.shape[1]
    return moved


class Chains:
    """CHAINS searches, from random settings. The pinned term moves too, which turns all the others at once."""

    def __init__(self, terms: Terms, rng: np.random.Generator, clock: Clock) -> None:
        self._terms, self._rng, self._clock, self._roots = terms, rng, clock, unit_roots(terms.levels)
        count, users, antennas = terms.channels.shape
        self._work = work = _Work(
            coefficients=LaneArray.complex(float, count),
            best_coefficients=LaneArray.complex(float, count),
            best_power=LaneArray.real(float, 1).fill(np.array(np.inf)),
            channel=LaneArray.complex(float, users, antennas),
            trial=LaneArray.complex(float, users, antennas),
            gram=LaneArray.complex(float, users, users),
            uplink=LaneArray.real(float, users),
            trial_uplink=LaneArray.real(float, users),
            exponentials=LaneArray.real(float, _RANDOM_NUMBERS),
            mean_change=LaneArray.real(float, 1),
            newton=UplinkWork.of(float, terms.sinr),
        )
        work.exponentials.values[:] = rng.standard_exponential(work.exponentials.values.shape)
        self.restart(rng.integers(terms.levels, size=(count, CHAINS)).T)
        work.best_coefficients.values[:] = work.coefficients.values
        table = np.zeros((1, 1), np.int64)
        rest = table, table, table, np.zeros(1), 1, 1
        self._sweep = bind(_sweep, work, terms.channels.reshape(count, -1), self._roots, rest=rest)

    @classmethod
    def warm_up(cls) -> None:
        """Compile the kernels, or load them from disk."""
        cls(Terms.tiny(), np.random.default_rng(0), Clock(np.inf)).best()

    def restart(self, settings: IntArray) -> None:
        """Go on from these settings, (CHAINS, terms). The best that was seen is kept."""
        start = self._roots[settings.T]
        self._work.coefficients.fill_lanes(start)
        self._work.channel.fill_lanes(np.tensordot(self._terms.channels, start, (0, 0)))
        self._work.uplink.values[:] = np.nan

    def descend(self) -> None:
        """Give each element in turn its best level, until no chain changes."""
        count, levels = len(self._terms.channels), self._terms.levels
        first, step = np.repeat(np.arange(count), levels - 1)[None], np.tile(np.arange(1, levels), (1, count))
        # Chains that find no design never rest, hence the limit.
        for _ in range(_MOST_DESCENTS):
            if not self.wander(Moves(first, np.full_like(first, ALONE), step), np.zeros(1), 3):
                return
            if self._clock.expired():
                return

    def typical_change(self) -> float:
        """The mean relative change of power over the moves of the last sweep."""
        changes = self._work.mean_change.values.ravel()
        return float(np.median(changes[np.isfinite(changes)])) if np.isfinite(changes).any() else 1.0

    def best(self) -> Candidate:
        """The best setting that any chain has seen, with its power from the careful solver."""
        levels, parts = self._terms.levels, self._work.best_coefficients.values[:, 0]
        settings = np.rint(np.arctan2(parts[:, 1], parts[:, 0]).T * levels / (2 * np.pi)).astype(np.int64)
        # The fast solver's powers can be far off for nearly dependent users, so all are solved where that is cheap.
        lanes = np.argsort(self._work.best_power.values.ravel())[: CHAINS if move_seconds(self._terms) < 1e-4 else 1]
        settings = np.unique((settings - settings[:, :1])[lanes] % levels, axis=0)
        return best_of(*(Candidate(setting, beamforming_at(self._terms, setting).upper) for setting in settings))

    def wander(self, moves: Moves, temperatures: RealArray, newton_steps: int) -> bool:
        """Metropolis sweeps, at temperatures that are fractions of the power. Returns whether the last one moved."""
        # With many users even one sweep is too long to go without a look at the clock.
        length, moved = max(4, int(_LONGEST_CALL_SECONDS / (move_seconds(self._terms) * newton_steps))), False
        for start in range(0, moves.first.shape[1], length):
            if start and self._clock.expired():
                break
            tables = (np.ascontiguousarray(table[:, start : start + length], np.int64) for table in moves)
            cursor = int(self._rng.integers(2**31))
            moved |= self._sweep(*tables, np.ascontiguousarray(temperatures, float), newton_steps, cursor)
        return moved


def best_of(*designs: Candidate) -> Candidate:
    return min(designs, key=lambda design: design.power)
