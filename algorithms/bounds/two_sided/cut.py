"""The memory of a two-sided cut, one to a lane."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from algorithms.fixed_phases.uplink import UplinkWork
from algorithms.kernels.arrays import LaneArray
from algorithms.kernels.panels import new_stack
from scenarios.problem import RealArray

# T mixes only this many transmit directions, the strongest; more would cost time and gain nothing.
MOST_DIRECTIONS = 8


class Cut(NamedTuple):
    """Y and T, and the running averages that they were fitted to. All lie in `memory`, which a child inherits."""

    memory: LaneArray
    dual: LaneArray  # Y, (users, users)
    shrink: LaneArray  # the leading block of T, which is otherwise the identity
    weights: LaneArray  # the K smallest singular values of T, ascending to 1
    uplink: LaneArray
    user_moments: LaneArray  # the mean of HT(HT)ᴴ
    beam_moments: LaneArray  # the mean of (YᴴH)ᴴYᴴH, in the leading directions
    other_energy: LaneArray  # and its trace in the others

    @classmethod
    def plain(cls, dtype: DTypeLike, users: int, antennas: int) -> "Cut":
        """T = I, with Y yet to be fitted."""
        directions = min(antennas, MOST_DIRECTIONS)
        shapes = {
            "dual": (users, users, 2),
            "shrink": (directions, directions, 2),
            "weights": (users, 1, 1),
            "uplink": (users, 1, 1),
            "user_moments": (users, users, 2),
            "beam_moments": (directions, directions, 2),
            "other_energy": (1, 1, 1),
        }
        edges = np.cumsum([0, *map(math.prod, shapes.values())])
        # A multiple of either precision's lanes, since memory is moved a square at a time.
        memory = LaneArray.real(dtype, 16 * math.ceil(edges[-1] / 16))
        views = {
            name: LaneArray(memory.values[start:stop].reshape(*shape, -1), is_complex=shape[2] == 2)
            for (name, shape), start, stop in zip(shapes.items(), edges, edges[1:], strict=False)
        }
        views["shrink"].fill(np.eye(directions))
        views["weights"].fill(np.ones(users))
        return cls(memory, **views)

    def change_unit(self, unit: float) -> None:
        """Follow the channel as it is multiplied by √unit, which divides every power by `unit`."""
        self.user_moments.values[:] *= unit
        for array in (self.dual, self.uplink, self.beam_moments, self.other_energy):
            array.values[:] /= unit


class CutWork(NamedTuple):
    """Constants and scratch space for fitting a cut and for its numerator."""

    antennas: int
    sweeps: int  # of Jacobi's method
    epsilon: float
    newton: UplinkWork
    centre: LaneArray  # where the numerator's minorant touches, as a share of each row's norm
    linear: LaneArray
    quadratic: LaneArray
    square: LaneArray
    product: LaneArray
    modes: LaneArray
    mode_powers: LaneArray
    gains: LaneArray
    tops: LaneArray
    bottoms: LaneArray
    beam_square: LaneArray
    beams: LaneArray
    beam_energies: LaneArray
    mixed: LaneArray

    @classmethod
    def of(cls, dtype: DTypeLike, sinr: RealArray, antennas: int, samples: int) -> "CutWork":
        users, directions = len(sinr), min(antennas, MOST_DIRECTIONS)
        return cls(
            antennas=antennas,
            sweeps=2 + (users > 2) + (users > 5) + (users > 12) + (np.dtype(dtype) == np.float64),
            epsilon=float(np.spacing(np.ones((), dtype))),
            newton=UplinkWork.of(dtype, sinr),
            centre=LaneArray.real(dtype, 1),
            beam_energies=LaneArray.real(dtype, directions),
            mixed=new_stack(dtype, samples, users, antennas),
            **{
                name: LaneArray.complex(dtype, users, users)
                for name in ("linear", "quadratic", "square", "product", "modes")
            },
            **{name: LaneArray.real(dtype, users) for name in ("mode_powers", "gains", "tops", "bottoms")},
            **{name: LaneArray.complex(dtype, directions, directions) for name in ("beam_square", "beams")},
        )
