"""The semidefinite relaxation of one node to a lane: maximise ‖Σ x_i·YᴴC_iT‖² over the free coordinates.

Position 0 holds the sum of the fixed terms, and positions 1 to `free` the others. The primal is a unit vector for
each coordinate. The bound comes from eliminating the coordinates one by one, and is valid whatever the primal.
"""

from typing import NamedTuple

from numpy.typing import DTypeLike

from algorithms.bounds.coordinates import Coordinates
from algorithms.bounds.two_sided.cut import Cut
from algorithms.kernels.arrays import LaneArray, parts_of
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import Mask, Real, dot, sqrt, where
from algorithms.kernels.matrices import TINY, larger, real_zero, zero
from algorithms.kernels.panels import (
    PANEL,
    mix_antennas,
    mix_users,
    new_stack,
    panel_product,
    panels_for,
    round_up,
)

_OVERSHOOT = 0.35
_HEDGE = 0.035


class Relaxation(NamedTuple):
    users: int
    antennas: int
    per_term: int
    group: int
    terms: LaneArray  # a stack, by position
    shaped: LaneArray  # YᴴC_iT, likewise
    spare: LaneArray  # one panel
    samples: LaneArray  # Σ_i V[i, r]·C_i, a stack with one matrix for each r
    vectors: LaneArray  # V: (coordinates, rank/4) rows of four
    form: LaneArray  # A: (coordinates, coordinates/4) rows of four
    factor: LaneArray  # (coordinates/4, coordinates): the scaled columns of the elimination
    schur: LaneArray  # the four rows of A that are being eliminated
    pulls: LaneArray  # (group, rank/4)
    multipliers: LaneArray

    @classmethod
    def of(cls, dtype: DTypeLike, shape: tuple[int, ...], coordinates: Coordinates, rank: int) -> "Relaxation":
        count, users, antennas = shape
        size = round_up(count, PANEL) * coordinates.per_term
        return cls(
            users,
            antennas,
            coordinates.per_term,
            coordinates.group,
            terms=new_stack(dtype, count + 1, users, antennas),
            shaped=new_stack(dtype, count, users, antennas),
            spare=new_stack(dtype, 1, users, antennas),
            samples=new_stack(dtype, rank, users, antennas),
            vectors=LaneArray.real(dtype, size + 16, rank // PANEL, PANEL),
            form=LaneArray.real(dtype, size, size // PANEL | 1, PANEL),
            factor=LaneArray.real(dtype, size // PANEL, size | 1, PANEL),
            schur=LaneArray.real(dtype, PANEL, size // PANEL, PANEL),
            pulls=LaneArray.real(dtype, 2, rank // PANEL, PANEL),
            multipliers=LaneArray.real(dtype, size),
        )


@routine
def draw_samples(node: Relaxation, free: int) -> None:
    """The channel at each column of V; the sum of their outer products is the relaxation's second moment."""
    terms, vectors = parts_of(node.terms), node.vectors
    for block in range(vectors.columns):
        for at in range(0, 2 * node.users * node.antennas, 2):
            re = im = zero(vectors)
            for p in range(free + 1):
                cell = PANEL * at + (p & 3)
                term_re, term_im = terms[p >> 2, cell], terms[p >> 2, cell + PANEL]
                first = vectors[p * node.per_term, block]
                re, im = re + term_re * first, im + term_im * first
                if node.per_term == 2:
                    second = vectors[2 * p + 1, block]
                    re, im = re + term_im * second, im - term_re * second
            node.samples[block, at], node.samples[block, at + 1] = re, im


@routine
def build_form(node: Relaxation, cut: Cut, free: int) -> None:
    """A, the Gram matrix of the coordinates' terms under the cut."""
    panels, length, shaped = panels_for(free + 1), 2 * node.users * node.antennas, node.shaped
    for panel in range(panels):
        mix_users(cut.dual, node.terms, panel, node.spare, 0, node.antennas)
        mix_antennas(node.spare, 0, cut.shrink, shaped, panel, node.users, node.antennas)
    form, block, step = parts_of(node.form), parts_of(node.schur), node.per_term
    for i in range(panels):
        if step == 2:  # a second coordinate's term is −j times the first's
            for at in range(0, length, 2):
                node.spare[0, at], node.spare[0, at + 1] = shaped[i, at + 1], shaped[i, at] * -1.0
        for j in range(i + 1):
            for second in range(step):
                left, panel = (node.spare, 0) if second else (shaped, i)
                node.schur[0], node.schur[1], node.schur[2], node.schur[3] = panel_product(
                    left, panel, shaped, j, 0, length
                )
                for a in range(PANEL):
                    for b in range(PANEL):
                        row, column, entry = step * (PANEL * i + a), step * (PANEL * j + b), block[PANEL * a + b]
                        form[row + second, column] = form[column, row + second] = entry
                        if step == 2:
                            entry = entry * -1.0 if second else entry
                            form[row + 1 - second, column + 1] = form[column + 1, row + 1 - second] = entry
    if step == 2:  # the fixed part has no second coordinate
        for i in range(2 * (free + 1)):
            form[i, 1] = form[1, i] = 0.0


@inlined
def _pull(node: Relaxation, weights: LaneArray, row: int, count: int, slot: int) -> Real:
    """pulls[slot] = Σ_{i<count} weights[row, i]·V[i]; returns its energy."""
    energy = real_zero(node.vectors)
    for block in range(node.vectors.columns):
        total = zero(node.vectors)
        for i in range(count):
            total += weights[row, i] * node.vectors[i, block]
        node.pulls[slot, block] = total
        energy += dot(total, total)
    return energy


@routine
def improve_vectors(node: Relaxation, free: int, active: Mask) -> Real:
    """One sweep of coordinate ascent on V, in the active lanes. Returns the primal value, nearly."""
    form, vectors, size = parts_of(node.form), node.vectors, (free + 1) * node.per_term
    value = real_zero(vectors)
    for first in range(0, size, node.group):
        own, energy = form[first, first], real_zero(vectors)
        for slot in range(node.group):
            i = first + slot
            diagonal, form[i, i] = form[i, i], 0.0
            energy += _pull(node, form, i, size, slot)
            form[i, i] = diagonal
        strength = sqrt(energy)
        node.multipliers[first] = where(active, strength, node.multipliers[first])
        value += own + strength
        energy = real_zero(vectors)
        for slot in range(node.group):
            for block in range(vectors.columns):
                pull = node.pulls[slot, block] - vectors[first + slot, block] * (strength * _OVERSHOOT - own * 1e-6)
                node.pulls[slot, block] = pull
                energy += dot(pull, pull)
        scale = 1.0 / (sqrt(energy) + TINY)
        for slot in range(node.group):
            for block in range(vectors.columns):
                i = first + slot
                vectors[i, block] = where(active, node.pulls[slot, block] * scale, vectors[i, block])
    return value


@inlined
def _eliminate(node: Relaxation, j: int, pivot: Real) -> None:
    """Bound 2x_j·cᵀx by pivot·x_j² + (cᵀx)²/pivot, where c is row j, and add that square to the block's other rows."""
    block, scale = j >> 2, 1.0 / sqrt(pivot)
    for i in range(block + 1):
        node.factor[i, j] = node.schur[j & 3, i] * scale
    for row in range(j & 3):
        weight = parts_of(node.factor)[block, PANEL * j + row]
        for i in range(block + 1):
            node.schur[row, i] += weight * node.factor[i, j]


@routine
def bound_form(node: Relaxation, free: int, epsilon: float) -> Real:
    """An upper bound on xᵀAx, rounding included.

    Each pivot is the size that V predicts for cᵀx, which is best if V is optimal; _HEDGE allows that it is not.
    """
    schur, size, group = parts_of(node.schur), (free + 1) * node.per_term, node.group
    total = roots = real_zero(node.vectors)
    for block in range(panels_for(size) - 1, -1, -1):
        start = PANEL * block
        for i in range(block + 1):
            rows = panel_product(node.factor, block, node.factor, i, start + PANEL, size)
            for row in range(PANEL):
                node.schur[row, i] = node.form[start + row, i] + rows[row]
        for first in range(min(start + PANEL, size) - group, max(start, node.per_term) - 1, -group):
            energy, last = real_zero(node.vectors), first + group - 1
            for j in range(first, last + 1):
                length = real_zero(node.vectors)
                for i in range(first):
                    length += schur[j & 3, i] * schur[j & 3, i]
                energy += _pull(node, schur, j & 3, first, 0) * (1.0 - _HEDGE) + length * (_HEDGE / group)
            pivot = sqrt(energy) + schur[last & 3, last] * 1e-7 + TINY
            multiplier = schur[last & 3, last] + pivot
            _eliminate(node, last, pivot)
            if group == 2:  # on the circle, the pair costs the larger of its two multipliers
                pivot = larger(multiplier - schur[first & 3, first], pivot * 0.5)
                multiplier = larger(multiplier, schur[first & 3, first] + pivot)
                _eliminate(node, first, pivot)
            total += multiplier
            roots += sqrt(multiplier * group)
    total += schur[0, 0]
    roots += sqrt(schur[0, 0])
    # Entry (i, j) is a sum of this many products, whose sizes add up to at most the roots of two multipliers.
    products = 2 * node.users * node.antennas + size + 8
    return total + (roots * roots * products + total * size) * (0.5 * epsilon)
