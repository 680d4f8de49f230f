"""Newton's method on the uplink powers, for one Gram matrix to a lane. Fast, and proves nothing by itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from algorithms.kernels.arrays import LaneArray
from algorithms.kernels.compiled import routine
from algorithms.kernels.lanes import Real, filled, real, where
from algorithms.kernels.matrices import abs2, invert_positive, real_zero, smaller
from scenarios.problem import RealArray


class UplinkWork(NamedTuple):
    """After a step, `inverse` is X = (Λ⁻¹ + Γ)⁻¹ and the beamformers are Hᴴ·X·diag(√downlink)."""

    sinr: LaneArray
    inverse: LaneArray
    downlink: LaneArray
    system: LaneArray
    reciprocal: LaneArray
    tight: LaneArray

    @classmethod
    def of(cls, dtype: DTypeLike, sinr: RealArray) -> "UplinkWork":
        users = len(sinr)
        targets, downlink, reciprocal, tight = (LaneArray.real(dtype, users) for _ in range(4))
        inverse, system = LaneArray.complex(dtype, users, users), LaneArray.real(dtype, users, users)
        return cls(targets.fill(sinr), inverse, downlink, system, reciprocal, tight)


@routine
def start_uplink(gram: LaneArray, uplink: LaneArray, work: UplinkWork) -> None:
    """Powers well above the noise, at which the filters nearly null the interference."""
    for k in range(gram.rows):
        uplink[k] = 10.0 * work.sinr[k] / real(gram[k, k])


@routine
def uplink_step(gram: LaneArray, uplink: LaneArray, work: UplinkWork) -> Real:
    """Take the MMSE filters of `uplink`, then the powers that meet the targets with them, and return their sum.

    Where no powers do, the sum is infinite, and `uplink` rises by a step of power control.
    """
    users, inverse, system, tight, downlink = gram.rows, work.inverse, work.system, work.tight, work.downlink
    for i in range(users * users):
        inverse[i] = gram[i]
    for k in range(users):
        work.reciprocal[k] = 1.0 / uplink[k]
        inverse[k, k] += work.reciprocal[k]
    invert_positive(inverse)
    for k in range(users):
        own = real(inverse[k, k])
        noise = own
        for j in range(users):
            leak = abs2(inverse[j, k]) * work.reciprocal[j]
            noise -= leak
            system[j, k] = leak * work.reciprocal[j] * -1.0
        gain = 1.0 - own * work.reciprocal[k]
        system[k, k] = gain * gain / work.sinr[k]
        tight[k], downlink[k] = noise, 1.0
        uplink[k] = 2.0 * work.sinr[k] * own / gain
    least_pivot = filled(uplink[0], 1.0)
    for p in range(users):
        least_pivot = smaller(least_pivot, system[p, p])
        scale = system[p, p] = 1.0 / system[p, p]
        tight[p] *= scale
        for i in range(p + 1, users):
            factor = system[i, p] = system[i, p] * scale
            downlink[i] -= factor * downlink[p]
            tight[i] -= system[p, i] * tight[p]
            for j in range(p + 1, users):
                system[i, j] -= factor * system[p, j]
    for i in range(users - 1, -1, -1):
        for j in range(i + 1, users):
            downlink[i] -= system[i, j] * downlink[j]
            tight[i] -= system[j, i] * tight[j]
        downlink[i] *= system[i, i]
        least_pivot = smaller(tight[i], least_pivot)
    feasible, total = least_pivot > 0.0, real_zero(uplink)
    for k in range(users):
        uplink[k] = where(feasible, tight[k], uplink[k])
        downlink[k] = where(feasible, downlink[k], 1.0)
        total += tight[k]
    return where(feasible, total, np.inf)
