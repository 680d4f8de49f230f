"""A certified lower bound at any size: a two-sided cut, fitted together with its semidefinite relaxation."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.bounds.coordinates import Coordinates
from algorithms.bounds.plain_cut import gram_form
from algorithms.bounds.two_sided.cut import Cut, CutWork
from algorithms.bounds.two_sided.fit import fit_cut
from algorithms.bounds.two_sided.numerator import numerator
from algorithms.kernels.arrays import LaneArray
from algorithms.kernels.compiled import bind, kernel
from algorithms.kernels.lanes import filled
from algorithms.kernels.panels import PANEL, new_stack, round_up
from algorithms.terms import Terms
from scenarios.problem import ComplexArray, RealArray

_FITS, _STEPS_PER_FIT, _FIRST_RATE, _LAST_RATE = 30, 3, 0.5, 0.1
_POLISHING_ROUNDS, _STEPS_PER_ROUND, _POLISHED = 25, 10, 2e-4
_MOST_RANK = 16
# Rounding in the transformed terms, relative to the size of a row's terms.
_ROUNDING = 1e-14


@kernel
def _fit(samples: LaneArray, cut: Cut, work: CutWork, rate: float, two_sided: bool) -> None:
    fit_cut(samples, cut, work, filled(work.centre[0], rate), two_sided)
    work.tops[0] = numerator(cut, work)


class _Fitted(NamedTuple):
    dual: ComplexArray
    shrink: ComplexArray
    centre: float
    numerator: float
    memory: RealArray


@dataclass(frozen=True, eq=False)
class RootBound:
    """`power`, in the terms' units, bounds every setting. The other fields say why, and start a tree search.

    basis: (antennas, directions), the terms' transmit directions from the strongest down, in which T is given.
    vectors: (coordinates, rank), the relaxation's solution. multipliers: its dual, one for each coordinate.
    """

    power: float
    terms: Terms
    basis: ComplexArray
    two_sided: bool
    cut: _Fitted
    vectors: RealArray
    multipliers: RealArray

    @cached_property
    def form(self) -> ComplexArray:
        """A, (terms, terms), with 1/P(v) ≤ vᴴAv. Only where `power` is positive."""
        cut = self.cut
        return gram_form(cut.dual.conj().T @ self.terms.channels @ self.basis @ cut.shrink / cut.numerator)

    @property
    def certificate(self) -> dict[str, np.ndarray] | None:
        """The cut and the multipliers, with the direct link first and then the elements in their own order."""
        if not self.power > 0:
            return None
        terms, antennas = self.terms, self.terms.antennas
        multipliers = np.zeros((terms.elements + 1, len(self.multipliers) // len(terms.channels)))
        multipliers[terms.element_of + 1] = self.multipliers.reshape(len(terms.channels), -1)
        # No term reaches the directions outside the basis, so their weight of 1 costs nothing.
        shrink = np.eye(antennas) + self.basis @ (self.cut.shrink - np.eye(len(self.cut.shrink))) @ self.basis.conj().T
        return {
            "Y": self.cut.dual,
            "T": shrink,
            "centre": np.array(self.cut.centre),
            "multipliers": multipliers,
            "pinned": np.array(terms.element_of[0] + 1),
        }


def transmit_basis(terms: Terms) -> ComplexArray:
    """Orthonormal transmit directions that span the terms' rows, strongest first, each user counting alike."""
    rows = terms.channels / np.maximum(terms.row_sizes, np.finfo(float).tiny)[:, None]
    return np.linalg.svd(rows.reshape(-1, terms.antennas), full_matrices=False)[2].conj().T


def _real_rows(matrices: ComplexArray) -> RealArray:
    return np.ascontiguousarray(matrices).reshape(len(matrices), -1).view(float)


class _Relaxation:
    """Maximise ‖XᵀV‖² over low-rank V whose groups of rows have unit norm, while the cut that gives X follows V."""

    def __init__(self, terms: Terms, basis: ComplexArray, coordinates: Coordinates) -> None:
        self.terms, self.basis, self.group = terms, basis, coordinates.group
        self.channels = coordinates.spread(terms.channels @ basis)
        count, users, antennas = self.channels.shape
        rank = min(round_up(int(np.sqrt(count)) + 2, PANEL), _MOST_RANK)
        self.vectors = self._normalised(np.random.default_rng(0).standard_normal((count, rank)))
        self.cut, self.samples = Cut.plain(float, users, antennas), new_stack(float, rank, users, antennas)
        self.work = CutWork.of(float, terms.sinr, antennas, rank)
        self._fit = bind(_fit, self.samples, self.cut, self.work, rest=(1.0, True))

    def _norms(self, rows: RealArray) -> RealArray:
        energies = np.einsum("ij,ij->i", *[rows.reshape(-1, self.group * rows.shape[1])] * 2)
        return np.sqrt(energies + 1e-300).repeat(self.group)

    def _normalised(self, rows: RealArray) -> RealArray:
        return rows / self._norms(rows)[:, None]

    def fit(self, rate: float, two_sided: bool) -> _Fitted:
        samples = self.vectors.T @ _real_rows(self.channels)
        panels = samples.reshape(-1, PANEL, samples.shape[1]).swapaxes(1, 2)
        self.samples.values[:, : samples.shape[1]] = panels[..., None]
        self._fit(rate, two_sided)
        leading = self.cut.shrink.rows
        shrink = np.eye(self.basis.shape[1], dtype=complex)
        shrink[:leading, :leading] = self.cut.shrink.first_lane()
        centre, root = self.work.centre.values.flat[0], self.work.tops.values.flat[0]
        return _Fitted(self.cut.dual.first_lane(), shrink, centre, root, self.cut.memory.first_lane().ravel())

    def factor(self, cut: _Fitted) -> RealArray:
        count, _, antennas = self.channels.shape
        shrunk = (self.channels.reshape(-1, antennas) @ cut.shrink).reshape(count, -1, antennas)
        return _real_rows(cut.dual.conj().T @ shrunk)

    def ascend(self, factor: RealArray, steps: int) -> float:
        """Steps of the power method, with momentum. Returns the relaxation's value, from below."""
        before = self.vectors
        for _ in range(steps):
            ahead = self.vectors + 0.6 * (self.vectors - before)
            before, self.vectors = self.vectors, self._normalised(factor @ (factor.T @ ahead))
        return float(np.square(factor.T @ self.vectors).sum())

    def certify(self, factor: RealArray) -> tuple[float, RealArray]:
        """The relaxation's value from above, Σy·λ_max(Xᵀ·diag(y)⁻¹·X), and the y that proves it."""
        multipliers = self._norms(factor @ (factor.T @ self.vectors))
        multipliers = np.maximum(multipliers, 1e-9 * self._norms(factor) * np.linalg.norm(factor))
        scaled = factor / np.sqrt(multipliers)[:, None]
        gram = scaled.T @ scaled if len(scaled) > scaled.shape[1] else scaled @ scaled.T
        return float(multipliers.sum() / self.group * np.linalg.eigvalsh(gram)[-1]), multipliers

    def solve(self, two_sided: bool, deadline: float, worth_polishing: float = 0.0) -> RootBound:
        best, best_estimate = None, 0.0
        for step, rate in enumerate(np.r_[1, 1, np.geomspace(_FIRST_RATE, _LAST_RATE, _FITS)]):
            cut = self.fit(rate, two_sided)
            if not (cut.numerator > 0 and np.isfinite(factor := self.factor(cut)).all()):
                continue
            estimate = cut.numerator**2 / self.ascend(factor, _STEPS_PER_FIT)
            # Early estimates are too high, since V has not yet adapted.
            if step <= _FITS * 2 // 3 or estimate > best_estimate:
                best, best_estimate = cut, estimate if step > _FITS * 2 // 3 else 0.0
            if time.perf_counter() > deadline or (step > _FITS // 4 and estimate < 0.8 * worth_polishing):
                break
        if best is None:
            return RootBound(0.0, self.terms, self.basis, two_sided, cut, self.vectors, np.zeros(len(self.vectors)))
        factor = self.factor(best)
        for _ in range(_POLISHING_ROUNDS):
            below, (above, multipliers) = self.ascend(factor, _STEPS_PER_ROUND), self.certify(factor)
            hopeless = best.numerator**2 / below < worth_polishing
            if above < below * (1 + _POLISHED) or hopeless or time.perf_counter() > deadline:
                break
        slack = _ROUNDING * np.linalg.norm(best.dual, axis=1) @ self.terms.row_sizes
        power = float(best.numerator / (np.sqrt(above * (1 + 1e-11)) + slack)) ** 2
        return RootBound(power, self.terms, self.basis, two_sided, best, self.vectors, multipliers)


def root_bound(terms: Terms, deadline: float, continuous: bool = False) -> RootBound:
    """The better of the two-sided and the plain cut's bound, hurried if time.perf_counter() passes `deadline`.

    With `continuous` it holds for any phases, not only the L levels.
    """
    basis, coordinates = transmit_basis(terms), Coordinates.of(None if continuous else terms.levels)
    with np.errstate(all="ignore"):
        if min(terms.users, basis.shape[1]) == 1:
            return _Relaxation(terms, basis, coordinates).solve(False, deadline)
        two_sided = _Relaxation(terms, basis, coordinates).solve(True, deadline)
        plain = _Relaxation(terms, basis, coordinates).solve(False, deadline, two_sided.power)
    return two_sided if two_sided.power > plain.power else plain
