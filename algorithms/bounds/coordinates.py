"""The phases as real coordinates, in which each cut is a real quadratic form that a relaxation can bound.

At L = 2 a free term has one coordinate, its sign. Otherwise it has two, with v = scale·(x − j·x'). At L = 4 the
scale is (1+j)/2 and both are signs. At any other L the scale is 1, and all that is kept is x² + x'² = 1.
"""

from dataclasses import dataclass

import numpy as np

from algorithms.terms import unit_roots
from scenarios.problem import ComplexArray


@dataclass(frozen=True)
class Coordinates:
    per_term: int
    on_circle: bool
    scale: complex

    @classmethod
    def of(cls, levels: int | None) -> "Coordinates":
        """For L levels, or for continuous phases where `levels` is None."""
        return {2: cls(1, False, 1), 4: cls(2, False, (1 + 1j) / 2)}.get(levels or 0, cls(2, True, 1))

    def scaled(self, channels: ComplexArray) -> ComplexArray:
        """The terms that the first coordinates multiply; term 0 is pinned, so it keeps its scale."""
        return np.concatenate([channels[:1], channels[1:] * self.scale])

    def coefficients(self, levels: int) -> ComplexArray:
        """What multiplies a scaled term at each level."""
        return unit_roots(levels) / self.scale

    def spread(self, channels: ComplexArray) -> ComplexArray:
        """One matrix for each coordinate, (terms·per_term, users, antennas). The pinned term's second one is 0."""
        scaled = self.scaled(channels)
        if self.per_term == 1:
            return scaled
        second = -1j * scaled
        second[0] = 0
        return np.stack([scaled, second], axis=1).reshape(-1, *channels.shape[1:])

    @property
    def group(self) -> int:
        """How many neighbouring coordinates have squares that sum to 1."""
        return 2 if self.on_circle else 1
