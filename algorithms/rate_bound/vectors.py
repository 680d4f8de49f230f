"""The relaxations of many cells at once, in single precision. A step is two products with the terms that all share."""

import numpy as np

from algorithms.rate_bound.nodes import Nodes
from algorithms.rate_bound.tuning import RATES
from algorithms.tuning import ROOT
from scenarios.problem import ComplexArray, IntArray, RealArray


class CellVectors:
    """V of equation (17), transposed: (cells, rank, coordinates). The rows of terms that have a level are 0."""

    def __init__(self, nodes: Nodes, settings: IntArray, users: IntArray) -> None:
        self._terms, self._group, self._users = nodes.unit_rows, nodes.coordinates.group, users
        self._each, self._scales = np.arange(len(users))[:, None], nodes.user_scales[users]
        self._is_free = (settings < 0).repeat(nodes.coordinates.per_term, axis=1)[:, None].astype(np.float32)
        self._is_free[..., 0] = 1
        self._fixed = (nodes.centred_parts(settings)[self._each, users] / self._scales[..., None]).astype(np.complex64)
        self._shape = len(users), RATES.rank, nodes.terms.users, nodes.terms.antennas
        start = np.random.default_rng(0).standard_normal((RATES.rank, len(self._terms)), np.float32)
        self._V = self._normalised(np.tile(start, (len(users), 1, 1)))
        self._kept = self._V.copy()

    def keep(self, is_kept: np.ndarray) -> None:
        """Note these cells' present V, for `go_back`."""
        self._kept[is_kept] = self._V[is_kept]

    def go_back(self) -> None:
        self._V = self._kept

    @property
    def vectors(self) -> RealArray:
        return self._V.mT.astype(float)

    def samples(self) -> RealArray:
        """The channel at each column of V: (cells, rank, 2·users·antennas)."""
        samples = (self._channels(self._V) * self._scales[..., None, None]).swapaxes(1, 2)
        return np.ascontiguousarray(samples).reshape(*self._shape[:2], -1).view(float)

    def ascend(self, Y: ComplexArray, T: ComplexArray, steps: int) -> RealArray:
        """Equation (17): steps of the power method, with momentum, for the cuts' leading blocks Y and T.

        Returns nearly each relaxation's value.
        """
        Y = Y * self._scales[..., None]
        Y = Y / (sizes := np.abs(Y).max(axis=(1, 2)))[:, None, None]
        by_user, by_beam = ((each @ each.conj().mT).astype(np.complex64) for each in (Y, T))
        (cells, rank, _, antennas), directions, before = self._shape, T.shape[1], self._V
        for_all = np.zeros(self._shape, np.complex64)
        for _ in range(steps):
            H = self._channels(
                self._V + np.float32(ROOT.momentum) * (self._V - before) if before is not self._V else before
            )
            pulls = (by_user @ H.reshape(cells, -1, rank * antennas)).reshape(cells, -1, antennas)
            pulls[..., :directions] = pulls[..., :directions] @ by_beam
            for_all.swapaxes(1, 2)[self._each, self._users] = pulls = pulls.reshape(H.shape)
            V = (for_all.reshape(cells * rank, -1).view(np.float32) @ self._terms.T).reshape(before.shape)
            V[..., 0] = (pulls * self._fixed.conj()[:, :, None]).real.sum(axis=(1, 3))
            before, self._V = self._V, self._normalised(V)
        if not np.isfinite(self._V).all():  # a cut that is not finite must not spoil its V for good
            self._V = self._normalised(np.where(np.isfinite(self._V), self._V, 1))
        return self._pull_sums * sizes**2

    def _channels(self, V: np.ndarray) -> np.ndarray:
        """(cells, the cut's users, rank, antennas), each user over its scale."""
        free = (V.reshape(-1, V.shape[2]) @ self._terms).view(np.complex64).reshape(self._shape)
        return free.swapaxes(1, 2)[self._each, self._users] + V[:, None, :, :1] * self._fixed[:, :, None]

    def _normalised(self, V: np.ndarray) -> np.ndarray:
        squares = np.einsum("crn,crn->cn", V, V)
        if self._group == 2:
            squares = (squares[:, ::2] + squares[:, 1::2]).repeat(2, axis=1)
        norms = np.sqrt(squares + np.float32(1e-36))[:, None]
        self._pull_sums = (norms * self._is_free)[..., :: self._group].sum(axis=(1, 2))
        V *= self._is_free / norms
        return V
