"""One round of work on a vector of nodes: refit the cut, improve the relaxation, certify, and choose a branch."""

from algorithms.bnb.relaxation import Relaxation, bound_form, build_form, draw_samples, improve_vectors
from algorithms.bounds.two_sided.cut import Cut, CutWork
from algorithms.bounds.two_sided.fit import fit_cut
from algorithms.bounds.two_sided.numerator import numerator
from algorithms.kernels.arrays import parts_of
from algorithms.kernels.compiled import routine
from algorithms.kernels.lanes import Real, anywhere, dot, filled, sqrt, where
from algorithms.kernels.matrices import abs2, larger, real_zero
from scenarios.problem import RealArray

# V flees to whatever the cut neglects, so a cut that follows it much faster than this oscillates.
_FOLLOWING_RATE = 0.15
_SWEEPS, _ATTEMPTS = 3, 2
# How much a coordinate's being decided counts against branching on it.
_DECIDED = 0.5


@routine
def bound_nodes(
    node: Relaxation,
    cut: Cut,
    work: CutWork,
    free: int,
    round_number: Real,
    two_sided: bool,
    row_errors: RealArray,
    threshold: float,
) -> tuple[Real, Real]:
    """A certified lower bound on each node's power, and an estimate of what its present cut could prove.

    The bound is 0 where the estimate shows that it cannot pass `threshold`; NaN and infinity prove nothing.
    """
    # A new child has moved away from its parent's averages, the more so the fewer terms are free.
    rate = where(round_number < 0.5, filled(round_number, _FOLLOWING_RATE + 2 / (free + 6)), _FOLLOWING_RATE)
    draw_samples(node, free)
    fit_cut(node.samples, cut, work, rate if free > 0 else filled(rate, 1.0), two_sided)
    root = numerator(cut, work)
    squared = where(root > 0.0, root * root, 0.0)
    build_form(node, cut, free)
    slack = bound = estimate = real_zero(node.vectors)
    for k in range(node.users):
        energy = real_zero(node.vectors)
        for j in range(node.users):
            energy += abs2(cut.dual[k, j])
        slack += sqrt(energy) * row_errors[k]
    # Masked throughout, so that a node's course does not depend on its neighbours, and so not on the threads.
    active = bound < 1.0
    for _ in range(_ATTEMPTS):
        for _ in range(_SWEEPS):
            estimate = where(active, squared / improve_vectors(node, free, active), estimate)
        active = where(active, estimate, 0.0) > threshold
        if anywhere(active):
            amplitude = sqrt(bound_form(node, free, work.epsilon)) + slack
            bound = where(active, squared / (amplitude * amplitude) * (1.0 - 8.0 * work.epsilon), bound)
        active = where(bound > threshold, 0.0, estimate) > threshold
        if not anywhere(active):
            break
    return bound, estimate


@routine
def choose_branch(node: Relaxation, free: int) -> Real:
    """The position of a term that adds much to the relaxation, and that it leaves undecided."""
    vectors, form = node.vectors, parts_of(node.form)
    best, choice = real_zero(vectors), real_zero(vectors) + free
    for position in range(1, free + 1):
        score = real_zero(vectors)
        for i in range(position * node.per_term, (position + 1) * node.per_term):
            mean = real_zero(vectors)
            for block in range(vectors.columns):
                mean += dot(vectors[i, block], vectors[0, block])
            score += (node.multipliers[i - i % node.group] + form[i, i]) * (1.0 / node.group - _DECIDED * mean * mean)
        choice = where(score > best, filled(choice, position), choice)
        best = larger(score, best)
    return choice
