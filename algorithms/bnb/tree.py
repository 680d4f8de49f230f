"""Depth-first search that bounds a whole vector of nodes at a time.

Open nodes wait on one stack for each number of free terms. A record there is a parent, and stands for the children
that have not been made yet: the term just past the free ones at each level from `next` up to `end`. The level L
stands for "add nothing", so that a node that deserves another round of fitting can wait like any other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.beamforming import bracket_power
from algorithms.bnb.relaxation import Relaxation, bound_form, build_form, draw_samples, improve_vectors
from algorithms.compiled import kernel, routine
from algorithms.simd.grids import Grid, gather_square, numbers_of, parts_of, scatter_square
from algorithms.simd.lanes import Real, anywhere, dot, filled, imag, real, sqrt, where
from algorithms.simd.matrices import abs2, real_zero
from algorithms.simd.panels import PANEL
from algorithms.two_sided.cut import Cut, CutWork
from algorithms.two_sided.fit import fit_cut
from algorithms.two_sided.numerator import numerator
from scenarios.problem import ComplexArray, IntArray, RealArray

NEXT, END, ROUND = range(3)
NODES, ROUNDS, LEAVES = range(3)
BEST_POWER, UNSETTLED = range(2)


class Tree(NamedTuple):
    """What every thread reads."""

    channels: ComplexArray
    sinr: RealArray
    row_sizes: RealArray
    roots: ComplexArray
    coefficients: ComplexArray  # of a scaled term at each level, then 0
    table: NDArray[np.floating]  # the scaled terms, one to a row, in units where powers are near 1
    table_row_sizes: RealArray
    table_unit: float  # the power that 1 stands for in those units
    amplitude_rounding: float
    jitter: RealArray
    two_sided_above: int  # with no more free terms than this, the plain cut is the stronger
    tuning: RealArray


class Stacks(NamedTuple):
    """One thread's open nodes. Record r of the stack for f free terms is row f·capacity + r; the last row is spare."""

    heights: IntArray
    waiting: IntArray  # how many nodes each stack stands for
    records: NDArray[np.floating]  # the cut's memory, the sum of the fixed terms, then V
    paths: NDArray[np.int16]  # (rows, 2, terms + 1): each position's term, and each fixed position's level
    ranges: IntArray  # (rows, 3): NEXT, END and ROUND


class Batch(NamedTuple):
    """The nodes in the lanes."""

    node: Relaxation
    cut: Cut
    work: CutWork
    rows: IntArray
    term_rows: IntArray
    paths: NDArray[np.int16]
    rounds: IntArray
    coefficient: Grid
    round_number: Grid
    outcome: Grid  # the certified bound, the bound to hope for, and the position to branch on


class Findings(NamedTuple):
    counts: IntArray  # NODES, ROUNDS and LEAVES
    powers: RealArray  # BEST_POWER, and the least lower bound of a leaf whose power stayed UNSETTLED
    setting: IntArray


@routine
def _next_stack(waiting: IntArray, lanes: int) -> int:
    """The deepest stack that fills the lanes, or else the shallowest, whose children will; −1 when all are empty."""
    chosen = -1
    for free in range(len(waiting)):
        if waiting[free] >= lanes:
            return free
        if waiting[free] > 0:
            chosen = free
    return chosen


@routine
def _pop(tree: Tree, stacks: Stacks, batch: Batch, free: int) -> int:
    """Choose the nodes for the lanes, and return how many there are. Spare lanes repeat the last one."""
    lanes, capacity = len(batch.rows), len(stacks.records) // len(stacks.heights)
    count = min(lanes, stacks.waiting[free])
    stacks.waiting[free] -= count
    coefficient, round_number, row, level = numbers_of(batch.coefficient), numbers_of(batch.round_number), 0, 0
    for lane in range(lanes):
        if lane < count:
            row = free * capacity + stacks.heights[free] - 1
            level = stacks.ranges[row, NEXT]
            stacks.ranges[row, NEXT] += 1
            if level + 1 == stacks.ranges[row, END]:
                stacks.heights[free] -= 1
        batch.rows[lane] = row
        round_number[lane] = batch.rounds[lane] = stacks.ranges[row, ROUND]
        coefficient[lane], coefficient[lanes + lane] = tree.coefficients[level].real, tree.coefficients[level].imag
        _copy_path(stacks.paths, row, batch.paths, lane)
        if level < len(tree.roots):
            batch.paths[lane, 1, free + 1] = level
    return count


@routine
def _copy_path(source: NDArray[np.int16], row: int, target: NDArray[np.int16], target_row: int) -> None:
    for side in range(2):
        for position in range(source.shape[2]):
            target[target_row, side, position] = source[row, side, position]


@routine
def _load(tree: Tree, stacks: Stacks, batch: Batch, free: int) -> None:
    node, lanes, memory = batch.node, len(batch.rows), batch.cut.memory
    length, vectors = node.terms.columns, parts_of(node.vectors)
    for at in range(0, memory.rows, lanes):
        gather_square(memory, at, 0, stacks.records, batch.rows, at)
    for at in range(0, length, lanes):
        gather_square(node.terms, at, 0, stacks.records, batch.rows, memory.rows + at)
    for at in range(0, (free + 1) * node.per_term * vectors.columns, lanes):
        gather_square(vectors, at, 0, stacks.records, batch.rows, memory.rows + length + at)
    for position in range(1, free + 2):
        for lane in range(lanes):
            batch.term_rows[lane] = batch.paths[lane, 0, position]
        for at in range(0, length, lanes):
            gather_square(node.terms, (position >> 2, at), position & 3, tree.table, batch.term_rows, at)
    terms, weight, panel, part = parts_of(node.terms), batch.coefficient[0], (free + 1) >> 2, (free + 1) & 3
    for at in range(0, PANEL * length, 2 * PANEL):
        re, im = terms[panel, at + part], terms[panel, at + PANEL + part]
        terms[0, at] += real(weight) * re - imag(weight) * im
        terms[0, at + PANEL] += real(weight) * im + imag(weight) * re
    # V tends to lose rank, which a child may need back.
    shake = where(batch.round_number[0] < 0.5, filled(batch.round_number[0], tree.tuning[0]), 0.0)
    for i in range(node.per_term * vectors.columns, (free + 1) * node.per_term * vectors.columns):
        vectors[i] += shake * tree.jitter[i + 7 * free]


@routine
def _store(stacks: Stacks, batch: Batch, free: int) -> None:
    node, lanes, memory = batch.node, len(batch.rows), batch.cut.memory
    length, vectors = node.terms.columns, parts_of(node.vectors)
    for at in range(0, memory.rows, lanes):
        scatter_square(memory, at, 0, stacks.records, batch.rows, at)
    for at in range(0, length, lanes):
        scatter_square(node.terms, at, 0, stacks.records, batch.rows, memory.rows + at)
    for at in range(0, (free + 1) * node.per_term * vectors.columns, lanes):
        scatter_square(vectors, at, 0, stacks.records, batch.rows, memory.rows + length + at)


@routine
def _choose_branch(tree: Tree, node: Relaxation, free: int) -> Real:
    """The position of a strong term that the relaxation leaves undecided."""
    vectors, form = node.vectors, parts_of(node.form)
    best = choice = filled(node.multipliers[0], 0.0)
    choice += free
    for position in range(1, free + 1):
        score = real_zero(vectors)
        for i in range(position * node.per_term, (position + 1) * node.per_term):
            mean = real_zero(vectors)
            for block in range(vectors.columns):
                mean += dot(vectors[i, block], vectors[0, block])
            weight = node.multipliers[i - i % node.group] + form[i, i] * tree.tuning[7]
            score += weight * (1.0 / node.group - mean * mean * tree.tuning[8])
        choice = where(score > best, filled(choice, position), choice)
        best = where(score > best, score, best)
    return choice


@routine
def _bound(tree: Tree, batch: Batch, free: int, threshold: float) -> None:
    """One round of fitting the cut and the relaxation to each other."""
    node, cut, work = batch.node, batch.cut, batch.work
    rate = where(batch.round_number[0] < 0.5, filled(batch.round_number[0], tree.tuning[1]), tree.tuning[2])
    if free <= tree.two_sided_above:
        rate = filled(rate, tree.tuning[11] if free > 0 else 1.0)
    draw_samples(node, free)
    fit_cut(node.samples, cut, work, rate, free > tree.two_sided_above)
    root = numerator(cut, work)
    squared = where(root > 0.0, root * root, 0.0)
    build_form(node, cut, free)
    value = real_zero(node.vectors)
    for _ in range(int(tree.tuning[3])):
        value = improve_vectors(node, free, tree.tuning[4])
    slack = real_zero(node.vectors)
    for k in range(node.users):
        energy = real_zero(node.vectors)
        for j in range(node.users):
            energy += abs2(cut.dual[k, j])
        slack += sqrt(energy) * (tree.table_row_sizes[k] * tree.amplitude_rounding)
    batch.outcome[0], batch.outcome[1] = 0.0, squared / value
    if anywhere(squared > value * (threshold * tree.tuning[12])):
        amplitude = sqrt(bound_form(node, free, tree.tuning[5], work.epsilon)) + slack
        batch.outcome[0] = squared / (amplitude * amplitude) * (1.0 - 8.0 * work.epsilon)
    batch.outcome[2] = _choose_branch(tree, node, free)


@routine
def _push(stacks: Stacks, batch: Batch, lane: int, free: int, first: int, end: int, round_number: int) -> None:
    row = free * (len(stacks.records) // len(stacks.heights)) + stacks.heights[free]
    stacks.heights[free] += 1
    stacks.waiting[free] += end - first
    stacks.ranges[row, NEXT], stacks.ranges[row, END], stacks.ranges[row, ROUND] = first, end, round_number
    _copy_path(batch.paths, lane, stacks.paths, row)
    batch.rows[lane] = row


@routine
def _move_last(stacks: Stacks, batch: Batch, row: int, position: int, free: int) -> None:
    """Swap the term to branch on with the last free one, which takes its place in V too."""
    paths, node = stacks.paths, batch.node
    paths[row, 0, position], paths[row, 0, free] = paths[row, 0, free], paths[row, 0, position]
    start, length = batch.cut.memory.rows + node.terms.columns, node.per_term * node.vectors.columns * PANEL
    for i in range(length):
        stacks.records[row, start + position * length + i] = stacks.records[row, start + free * length + i]


@kernel
def _settle_leaf(tree: Tree, path: NDArray[np.int16], found: Findings, cutoff: float) -> None:
    count, users, antennas = tree.channels.shape
    channel = np.zeros((users, antennas), np.complex128)
    for position in range(count):
        for k in range(users):
            for m in range(antennas):
                channel[k, m] += tree.roots[path[1, position]] * tree.channels[path[0, position], k, m]
    beamformers, dual = np.empty((antennas, users), np.complex128), np.empty((users, users), np.complex128)
    lower, power = bracket_power(channel, tree.sinr, tree.row_sizes, cutoff, beamformers, dual)
    found.counts[LEAVES] += 1
    found.powers[UNSETTLED] = min(found.powers[UNSETTLED], lower)
    if power < found.powers[BEST_POWER]:
        found.powers[BEST_POWER] = power
        for position in range(count):
            found.setting[path[0, position]] = path[1, position]


@kernel
def search(
    tree: Tree, stacks: Stacks, batch: Batch, found: Findings, target: float, share: float, batches: int
) -> None:
    """Work through at most this many batches, closing each node that is proved to need at least the lesser of
    `target` and `share` times the best power."""
    lanes, levels, outcome = len(batch.rows), len(tree.roots), numbers_of(batch.outcome)
    for _ in range(batches):
        free = _next_stack(stacks.waiting, lanes)
        if free < 0:
            return
        cutoff = min(target, share * found.powers[BEST_POWER])
        threshold = cutoff / tree.table_unit
        count = _pop(tree, stacks, batch, free)
        _load(tree, stacks, batch, free)
        _bound(tree, batch, free, threshold)
        found.counts[ROUNDS] += count
        for lane in range(lanes):
            batch.rows[lane], rounds = len(stacks.records) - 1, batch.rounds[lane]
            if lane >= count:
                continue
            found.counts[NODES] += rounds == 0
            if threshold < outcome[lane] < np.inf:
                continue
            if free == 0:
                _settle_leaf(tree, batch.paths[lane], found, cutoff)
            elif rounds < tree.tuning[9] and outcome[lanes + lane] > threshold * (
                1 - tree.tuning[6] * tree.tuning[10] ** rounds
            ):
                _push(stacks, batch, lane, free, levels, levels + 1, rounds + 1)
                outcome[2 * lanes + lane] = 0
            else:
                _push(stacks, batch, lane, free - 1, 0, levels, 0)
        _store(stacks, batch, free)
        for lane in range(count):
            if outcome[2 * lanes + lane] > 0:
                _move_last(stacks, batch, batch.rows[lane], int(outcome[2 * lanes + lane]), free)
