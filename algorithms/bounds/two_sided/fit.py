"""Fit Y and T to samples of the channel. Only the cut's strength depends on this; any result is valid."""

from algorithms.bounds.two_sided.cut import Cut, CutWork
from algorithms.bounds.two_sided.numerator import minorant, off_diagonal_energy, turning_angle
from algorithms.fixed_phases.uplink import start_uplink, uplink_step
from algorithms.kernels.arrays import LaneArray
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import Real, conj, dot, filled, multiply_add, real, sqrt, where
from algorithms.kernels.matrices import TINY, adjoint_product, diagonalise, larger, real_zero, smaller, zero
from algorithms.kernels.panels import mix_antennas, mix_users, overlap

_NEWTON_STEPS = 2
_BEAM_SWEEPS = 2
_LEAST_WEIGHT = 1e-3
# How much of a row's cone may be used: its edge is where the root vanishes.
_CONE_SHARE = 0.999
# T is planned for this share of each cone, and for raised diagonal entries that add this share to the denominator.
_PLANNED_CONE_SHARE, _RAISING_COST = 0.5, 0.005
# The minorant bends more as T's weights spread, which its present bend does not show; this allows for it.
_CAUTION = 1.5


@inlined
def _blend(average: LaneArray, index: tuple[int, int], value: Real, rate: Real) -> None:
    """Move a running average towards a value; one that is not finite starts again."""
    old = average[index]
    average[index] = where(dot(old, old) < 1e37, old + (value - old) * rate, value)


@routine
def _pool(tops: LaneArray, bottoms: LaneArray, count: int, sign: float, out: LaneArray) -> None:
    """tops/bottoms made to descend (sign 1) or ascend (sign −1) by pooling neighbours: isotonic regression."""
    for j in range(count):
        out[j] = 1e37
    for first in range(count):
        best = filled(out[0], -1e37)
        for last in range(count - 1, first - 1, -1):
            top = bottom = real_zero(out)
            for i in range(first, last + 1):
                top, bottom = top + tops[i], bottom + bottoms[i]
            best = larger(top * sign / bottom, best)
            out[last] = smaller(out[last], best)
    for j in range(count):
        out[j] *= sign


@routine
def _fit_plain_dual(samples: LaneArray, cut: Cut, work: CutWork, rate: Real) -> None:
    """Y becomes the optimal dual of a channel whose Gram matrix is the mean of HT(HT)ᴴ."""
    users, antennas, newton = cut.dual.rows, work.antennas, work.newton
    for panel in range(samples.rows):
        mix_antennas(samples, panel, cut.shrink, work.mixed, panel, users, antennas)
    for i in range(users):
        for j in range(i + 1):
            _blend(cut.user_moments, (i, j), overlap(work.mixed, i * antennas, j * antennas, 1, antennas), rate)
            if j < i:
                cut.user_moments[j, i] = conj(cut.user_moments[i, j])
    start_uplink(cut.user_moments, work.tops, newton)
    for k in range(users):
        sound = smaller(work.tops[k] * 1e5 - cut.uplink[k], cut.uplink[k]) > 0.0
        cut.uplink[k] = where(sound, cut.uplink[k], work.tops[k])
    for _ in range(_NEWTON_STEPS):
        uplink_step(cut.user_moments, cut.uplink, newton)
    for j in range(users):
        amplitude = sqrt(newton.downlink[j])
        for k in range(users):
            cut.dual[k, j] = newton.inverse[k, j] * amplitude


@routine
def _balance_modes(cut: Cut, work: CutWork) -> None:
    """Rescale the modes of WᴴW in Y, for Q will put T's least weight on whichever mode counts most."""
    users, dual, modes, powers, gains = cut.dual.rows, cut.dual, work.modes, work.mode_powers, work.gains
    adjoint_product(cut.user_moments, dual, work.product)
    adjoint_product(dual, work.product, work.square)
    diagonalise(work.square, powers, modes, users, work.sweeps)
    for j in range(users):
        work.bottoms[j] = 1.0 / larger(powers[j], powers[0] * 1e-6)
    _pool(cut.weights, work.bottoms, users, 1.0, gains)
    for i in range(users):
        for j in range(users):
            total = zero(dual)
            for mode in range(users):
                total = multiply_add(total, modes[i, mode] * (gains[mode] * work.bottoms[mode]), conj(modes[j, mode]))
            work.square[i, j] = total
    for k in range(users):
        for j in range(users):
            work.product[j, k] = conj(dual[k, j])
    adjoint_product(work.product, work.square, dual)


@inlined
def _room_left(sinr: Real, cosine: Real, sine: Real) -> tuple[Real, Real]:
    """Cosine and sine of the angle of a row's cone, atan √γ, less the given angle."""
    edge_cosine = 1.0 / sqrt(1.0 + sinr * _CONE_SHARE)
    edge_sine = sqrt(sinr * _CONE_SHARE) * edge_cosine
    return edge_cosine * cosine + edge_sine * sine, edge_sine * cosine - edge_cosine * sine


@routine
def _least_weight(cut: Cut, work: CutWork, value: Real) -> Real:
    """The least weight of T at which every row of YQ stays in its cone, if its diagonal entry is raised a little."""
    sine = filled(value, 1.0)
    for k in range(cut.dual.rows):
        own = real(cut.dual[k, k]) + sqrt(value * _RAISING_COST / real(cut.user_moments[k, k]))
        others = off_diagonal_energy(cut.dual, k)
        norm = sqrt(own * own + others)
        sine = smaller(_room_left(work.newton.sinr[k] * _PLANNED_CONE_SHARE, own / norm, sqrt(others) / norm)[1], sine)
    sine = larger(sine, real_zero(cut.dual))
    return larger((1.0 - sine) / (1.0 + sine), filled(sine, _LEAST_WEIGHT))


@routine
def _raise_diagonal(cut: Cut, work: CutWork) -> None:
    """Make each diagonal entry of Y large enough that no Q turns its row out of the cone."""
    turn_cosine, turn_sine = turning_angle(cut.weights[0])
    for k in range(cut.dual.rows):
        cut.dual[k, k] = real(cut.dual[k, k])
        cosine, sine = _room_left(work.newton.sinr[k], turn_cosine, turn_sine)
        least = sqrt(off_diagonal_energy(cut.dual, k)) * cosine / sine
        cut.dual[k, k] = larger(real(cut.dual[k, k]), least + TINY)


@routine
def _place_centre(cut: Cut, work: CutWork) -> None:
    top = bottom = real_zero(cut.dual)
    for j in range(cut.dual.rows):
        top += work.gains[j] * cut.weights[j] * cut.weights[j]
        bottom += work.gains[j]
    work.centre[0] = sqrt(top / bottom)


@routine
def _find_beams(samples: LaneArray, cut: Cut, work: CutWork, rate: Real) -> Real:
    """The transmit directions of YᴴH and their energies, strongest first. Returns the energy in all directions."""
    users, antennas, directions = cut.dual.rows, work.antennas, cut.shrink.rows
    for panel in range(samples.rows):
        mix_users(cut.dual, samples, panel, work.mixed, panel, antennas)
    rest = real_zero(samples)
    for m in range(directions, antennas):
        rest += real(overlap(work.mixed, m, m, antennas, users))
    _blend(cut.other_energy, (0, 0), rest, rate)
    total = cut.other_energy[0]
    for i in range(directions):
        for j in range(i + 1):
            _blend(cut.beam_moments, (i, j), overlap(work.mixed, j, i, antennas, users), rate)
            work.beam_square[i, j], work.beam_square[j, i] = cut.beam_moments[i, j], conj(cut.beam_moments[i, j])
        total += real(cut.beam_moments[i, i])
    diagonalise(work.beam_square, work.beam_energies, work.beams, directions, _BEAM_SWEEPS + (work.epsilon < 1e-10))
    return total


@routine
def _fit_shrink(samples: LaneArray, cut: Cut, work: CutWork, rate: Real) -> None:
    """T weights down the strongest transmit directions, as far as the gain outweighs the numerator's loss."""
    users, directions, weights, energies = cut.dual.rows, cut.shrink.rows, cut.weights, work.beam_energies
    rest = _find_beams(samples, cut, work, rate)
    # The last slot pools every direction that keeps weight 1.
    last = min(users, directions) - 1
    value = real_zero(samples)
    for j in range(last):
        rest -= energies[j]
        value += energies[j] * weights[j] * weights[j]
    energies[last] = rest
    value += rest
    weight = _least_weight(cut, work, value)
    _place_centre(cut, work)
    _raise_diagonal(cut, work)
    root = minorant(cut, work)[0] * -1.0
    for j in range(users):
        work.tops[j] = work.bottoms[j] = 0.0
    adjoint_product(work.linear, work.modes, work.product)
    adjoint_product(work.quadratic, work.modes, work.square)
    for j in range(users):
        slope = bend = real_zero(samples)
        for k in range(users):
            slope += dot(work.modes[k, j], work.product[k, j])
            bend += dot(work.modes[k, j], work.square[k, j])
        root += (slope - bend * weights[j]) * weights[j]
        work.tops[min(j, last)] += slope + 2.0 * bend * _CAUTION * work.centre[0]
        work.bottoms[min(j, last)] += 2.0 * bend * (1.0 + _CAUTION)
    for j in range(last + 1):
        work.bottoms[j] += energies[j] * root / value
    _pool(work.tops, work.bottoms, last + 1, -1.0, work.mode_powers)
    # Written so that the weights ascend to 1 whatever the numbers above were, as the numerator requires.
    for j in range(users):
        weight = larger(work.mode_powers[j] / work.mode_powers[last], weight) if j < last else filled(weight, 1.0)
        weights[j] = smaller(weight, filled(weight, 1.0))
    for m in range(directions):
        for j in range(directions):
            cut.shrink[m, j] = work.beams[m, j] * weights[min(j, last)]


@routine
def fit_cut(samples: LaneArray, cut: Cut, work: CutWork, rate: Real, two_sided: bool) -> None:
    """Move the cut towards the best one for a stack of channel samples, whose outer products sum to the moments.

    `rate`, in (0, 1], is the share of these samples in the running averages. Unless `two_sided`, T becomes I.
    """
    users, directions = cut.dual.rows, cut.shrink.rows
    if not two_sided:
        for i in range(directions):
            for j in range(directions):
                cut.shrink[i, j] = 1.0 if i == j else 0.0
        for k in range(users):
            cut.weights[k] = work.gains[k] = 1.0
    _fit_plain_dual(samples, cut, work, rate)
    if two_sided:
        _balance_modes(cut, work)
        _fit_shrink(samples, cut, work, rate)
    _place_centre(cut, work)
    _raise_diagonal(cut, work)
