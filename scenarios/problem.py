"""One instance: channels, noise, targets and the number of phase levels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenarios.errors import InputError

ComplexArray = NDArray[np.complex128]
RealArray = NDArray[np.float64]
IntArray = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Problem:
    """Meet every SINR target with the least transmit power.

    With v_n = exp(2πj·phases[n]/levels), user k hears the row conj(d[k]) + Σ_n v_n·cascade[n, k].

    cascade: (elements, users, antennas); entry (n, k) is conj(h[k, n])·F[n] where the channel factors.
    noise_w, sinr_db: (users,); one value is repeated for every user.
    d: (users, antennas), or None with no direct link.
    F, h: (elements, antennas) and (users, elements), or None where only the cascade is known.
    """

    cascade: ComplexArray
    noise_w: RealArray
    sinr_db: RealArray
    levels: int
    d: ComplexArray | None = None
    F: ComplexArray | None = None
    h: ComplexArray | None = None

    def __post_init__(self) -> None:
        for name in ("cascade", "d", "F", "h"):
            if (value := getattr(self, name)) is not None:
                self._freeze(name, np.array(value, np.complex128, order="C"))
        for name in ("noise_w", "sinr_db"):
            self._freeze(name, np.array(np.broadcast_to(getattr(self, name), self.users), np.float64))

    def _freeze(self, name: str, value: np.ndarray) -> None:
        if not np.isfinite(value).all():
            raise InputError(f"{name} holds NaN or infinity; every value must be finite")
        value.flags.writeable = False
        object.__setattr__(self, name, value)

    @classmethod
    def from_channels(
        cls,
        F: ArrayLike,
        h: ArrayLike,
        *,
        noise_w: ArrayLike,
        sinr_db: ArrayLike,
        levels: int,
        d: ArrayLike | None = None,
    ) -> "Problem":
        """The problem in which user k hears conj(d[k]) + conj(h[k])·diag(v)·F."""
        F, h = np.asarray(F), np.asarray(h)
        cascade = np.einsum("kn,nm->nkm", h.conj(), F)
        direct = None if d is None else np.asarray(d)
        return cls(cascade, np.asarray(noise_w), np.asarray(sinr_db), levels, direct, F, h)

    @property
    def elements(self) -> int:
        return self.cascade.shape[0]

    @property
    def users(self) -> int:
        return self.cascade.shape[1]

    @property
    def antennas(self) -> int:
        return self.cascade.shape[2]

    @property
    def sinr(self) -> RealArray:
        """The targets as ratios, (users,)."""
        return 10 ** (self.sinr_db / 10)
