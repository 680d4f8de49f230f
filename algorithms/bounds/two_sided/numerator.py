"""S, the numerator of the two-sided cut: a lower bound on s(YQ) over every Hermitian Q with T's weights as spectrum.

Row k of YQ stays within an angle Θ_k of the k-th axis. There its root in s is at least
√γ_k·(Re z_k − ρ_k‖z − x_k e_k‖²/x_k), for any centre x_k > 0. The sum is linear in Q and Q², so eigenvalues bound it.
"""

import numpy as np

from algorithms.bounds.two_sided.cut import Cut, CutWork
from algorithms.kernels.arrays import LaneArray
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import Real, anywhere, conj, imag, multiply_add, real, sqrt
from algorithms.kernels.matrices import TINY, abs2, diagonalise, larger, real_zero


@inlined
def off_diagonal_energy(dual: LaneArray, k: int) -> Real:
    """‖row k‖² less the square of the real part of its diagonal entry."""
    energy = imag(dual[k, k]) * imag(dual[k, k])
    for j in range(dual.columns):
        if j != k:
            energy += abs2(dual[k, j])
    return energy


@inlined
def turning_angle(least_weight: Real) -> tuple[Real, Real]:
    """Cosine and sine of the most that Q can turn a vector, where its spectrum lies in [least_weight, 1]."""
    return 2.0 * sqrt(least_weight) / (1.0 + least_weight), (1.0 - least_weight) / (1.0 + least_weight)


@routine
def minorant(cut: Cut, work: CutWork) -> tuple[Real, Real]:
    """Fill work.linear and work.quadratic so that s(YQ) ≥ tr(linear·Q) − tr(quadratic·Q²) − offset.

    Returns the offset and the size of the numbers involved. Both are NaN where a row may leave its cone.
    """
    dual, users = cut.dual, cut.dual.rows
    turn_cosine, turn_sine = turning_angle(cut.weights[0])
    offset = size = real_zero(dual)
    for i in range(users * users):
        work.linear[i] = work.quadratic[i] = 0.0
    for k in range(users):
        sinr, own, others = work.newton.sinr[k], real(dual[k, k]), off_diagonal_energy(dual, k)
        norm = sqrt(own * own + others)
        cosine = (own * turn_cosine - sqrt(others) * turn_sine) / norm - (users + 8) * work.epsilon
        secant = 1.0 / larger(cosine, real_zero(dual) + TINY)
        curvature = (1.0 + secant) / (2.0 * (sinr + sqrt(sinr * (sinr + 1.0 - secant * secant))))
        root, centre = sqrt(sinr), work.centre[0] * norm
        slope, bend = root * (0.5 + curvature), root * curvature / centre
        offset += bend * centre * centre
        size += (2.0 * slope + 2.0 * bend * norm) * norm
        for i in range(users):
            work.linear[k, i] += dual[k, i] * slope
            work.linear[i, k] += conj(dual[k, i]) * slope
            scaled = conj(dual[k, i]) * bend
            for j in range(users):
                work.quadratic[i, j] = multiply_add(work.quadratic[i, j], scaled, dual[k, j])
    return offset, size


@routine
def numerator(cut: Cut, work: CutWork) -> Real:
    """S, rounded down. It proves nothing where it is negative or NaN."""
    users, weights = cut.dual.rows, cut.weights
    offset, size = minorant(cut, work)
    total = offset * -1.0
    for k in range(users):
        total += real(work.linear[k, k]) - real(work.quadratic[k, k])
    # Q = I − Σ_j (t_j − t_{j−1})·P_j, with P_j a projector of rank j; each does its worst by Ky Fan's principle.
    for rank in range(1, users):
        step = weights[rank] - weights[rank - 1]
        if anywhere(step > 0.0):
            for i in range(users * users):
                work.square[i] = work.linear[i] - work.quadratic[i] * (weights[rank] + weights[rank - 1])
            worst = diagonalise(work.square, work.tops, work.product, 0, work.sweeps) * np.sqrt(rank)
            for i in range(rank):
                worst += work.tops[i]
            total -= step * worst
    # The rotations that built T and found the eigenvalues each round a little.
    return total - size * (work.epsilon * (32 + 4 * work.sweeps * (users + cut.shrink.rows)))
