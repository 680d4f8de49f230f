"""Proofs of infeasibility: every set S of users needs Σ_{k∈S} γ_k/(1+γ_k) < rank(H_S)."""

import itertools

import numpy as np

from algorithms.kernels.compiled import kernel, routine
from algorithms.terms import Terms
from scenarios.problem import ComplexArray, IntArray, RealArray

# A row this close to the span of others, relative to the size of its terms, lies in it.
RANK_TOLERANCE = 1e-13
# Targets given in decibels round to either side of the boundary; this close counts as on it.
LOAD_TOLERANCE = 1e-13
_MOST_USERS_FOR_EVERY_SUBSET = 10


@routine
def orthonormalise(basis: ComplexArray, row: int) -> float:
    """Make one row a unit vector orthogonal to the rows above it. Returns its distance from their span."""
    length = basis.shape[1]
    for _ in range(2):  # the second pass removes the rounding of the first
        for earlier in range(row):
            overlap = 0j
            for m in range(length):
                overlap += basis[row, m] * basis[earlier, m].conjugate()
            for m in range(length):
                basis[row, m] -= overlap * basis[earlier, m]
    energy = 0.0
    for m in range(length):
        energy += basis[row, m].real ** 2 + basis[row, m].imag ** 2
    distance = np.sqrt(energy)
    for m in range(length):
        basis[row, m] *= 1 / distance
    return distance


@kernel
def overloaded(rows: ComplexArray, sinr: RealArray, row_sizes: RealArray, order: IntArray) -> bool:
    """Whether, for some count, the first users of `order` ask for more than the rank of their rows allows."""
    length = rows.shape[1]
    basis = np.empty((len(order), length), np.complex128)
    rank, load = 0, 0.0
    for user in order:
        for m in range(length):
            basis[rank, m] = rows[user, m]
        if orthonormalise(basis, rank) > RANK_TOLERANCE * row_sizes[user]:
            rank += 1
        load += sinr[user] / (1 + sinr[user])
        if load >= rank * (1 - LOAD_TOLERANCE):
            return True
    return False


def proved_infeasible(terms: Terms) -> bool:
    """Whether ranks alone show that no phases meet the targets. False proves nothing.

    The rank of H_S is at most that of those users' terms, whether they are laid side by side or stacked.
    """
    users, sizes = terms.users, terms.row_sizes
    loads = terms.sinr / (1 + terms.sinr)
    side_by_side = np.ascontiguousarray(terms.channels.transpose(1, 0, 2).reshape(users, -1))
    # Each user's terms span what this small factor spans.
    spans = [np.linalg.qr(terms.channels[:, k] / (sizes[k] or 1), mode="r") for k in range(users)]
    for subset in _subsets_to_try(users):
        if overloaded(side_by_side, terms.sinr, sizes, np.array(subset)):
            return True
        singular_values = np.linalg.svd(np.concatenate([spans[k] for k in subset]), compute_uv=False)
        if loads[subset].sum() >= (singular_values > RANK_TOLERANCE).sum() * (1 - LOAD_TOLERANCE):
            return True
    return False


def _subsets_to_try(users: int) -> list[list[int]]:
    counts = range(1, users + 1) if users <= _MOST_USERS_FOR_EVERY_SUBSET else (1, 2, users)
    return [list(subset) for count in counts for subset in itertools.combinations(range(users), count)]
