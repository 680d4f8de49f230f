"""Depth-first search that bounds a whole vector of nodes at a time.

Open nodes wait on one stack for each number of free terms. A record there is a parent, and stands for the children
that have not been made yet: the term just past the free ones at each level from `next` up to `end`. The level L
stands for "add nothing", so that a node that deserves another round of fitting can wait like any other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.bnb.bounding import bound_nodes, choose_branch
from algorithms.bnb.relaxation import Relaxation
from algorithms.bounds.two_sided.cut import Cut, CutWork
from algorithms.fixed_phases.beamforming import bracket_power
from algorithms.kernels.arrays import LaneArray, gather_square, numbers_of, parts_of, scatter_square
from algorithms.kernels.compiled import inlined, kernel, routine
from algorithms.kernels.lanes import filled, imag, real, where
from algorithms.kernels.panels import PANEL
from scenarios.problem import ComplexArray, IntArray, RealArray

NEXT, END, ROUND = range(3)
NODES, ROUNDS, LEAVES = range(3)
BEST_POWER, UNSETTLED = range(2)
# A node gets another round, in place of children, while its estimate is this close below the threshold.
_HOPE, _MOST_REPEATS = 0.01, 2
_SHAKE = 0.08


class Tree(NamedTuple):
    """What every thread reads."""

    channels: ComplexArray
    sinr: RealArray
    row_sizes: RealArray
    roots: ComplexArray
    coefficients: ComplexArray  # of a scaled term at each level, then 0
    table: NDArray[np.floating]  # the scaled terms, one to a row, in units where powers are near 1
    table_unit: float  # the power that 1 stands for in those units
    row_errors: RealArray  # the most that rounding can move each row of H, in those units
    jitter: RealArray
    two_sided: bool


class Stacks(NamedTuple):
    """One thread's open nodes. Record r of the stack for f free terms is row f·capacity + r; the last row is spare."""

    heights: IntArray
    waiting: IntArray  # how many nodes each stack stands for
    records: NDArray[np.floating]  # the cut's memory, the sum of the fixed terms, then V
    sum_start: int  # the columns at which the last two begin
    vectors_start: int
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
    coefficient: LaneArray
    round_number: LaneArray
    outcome: LaneArray  # the certified bound, the bound to hope for, and the position to branch on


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


@inlined
def _exchange_part(array: LaneArray, length: int, stacks: Stacks, rows: IntArray, start: int, into_lanes: bool) -> None:
    for at in range(0, length, len(rows)):
        if into_lanes:
            gather_square(array, at, 0, stacks.records, rows, start + at)
        else:
            scatter_square(array, at, 0, stacks.records, rows, start + at)


@inlined
def _exchange(stacks: Stacks, batch: Batch, free: int, into_lanes: bool) -> None:
    """Copy the records in `batch.rows` into the lanes, or the lanes into them."""
    node, memory, vectors = batch.node, batch.cut.memory, parts_of(batch.node.vectors)
    vectors_length = (free + 1) * node.per_term * vectors.columns
    _exchange_part(memory, memory.rows, stacks, batch.rows, 0, into_lanes)
    _exchange_part(node.terms, node.terms.columns, stacks, batch.rows, stacks.sum_start, into_lanes)
    _exchange_part(vectors, vectors_length, stacks, batch.rows, stacks.vectors_start, into_lanes)


@routine
def _load(tree: Tree, stacks: Stacks, batch: Batch, free: int) -> None:
    """Make each lane's node from its parent's record."""
    node, lanes = batch.node, len(batch.rows)
    length, vectors = node.terms.columns, parts_of(node.vectors)
    _exchange(stacks, batch, free, True)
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
    shake = where(batch.round_number[0] < 0.5, filled(batch.round_number[0], _SHAKE), 0.0)
    for i in range(node.per_term * vectors.columns, (free + 1) * node.per_term * vectors.columns):
        vectors[i] += shake * tree.jitter[i + 7 * free]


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
    start, length = stacks.vectors_start, node.per_term * node.vectors.columns * PANEL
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
        two_sided, node = tree.two_sided and free > 0, batch.node
        batch.outcome[0], batch.outcome[1] = bound_nodes(
            node, batch.cut, batch.work, free, batch.round_number[0], two_sided, tree.row_errors, threshold
        )
        batch.outcome[2] = choose_branch(node, free)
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
            elif rounds < _MOST_REPEATS and outcome[lanes + lane] > threshold * (1 - _HOPE / 2**rounds):
                _push(stacks, batch, lane, free, levels, levels + 1, rounds + 1)
                outcome[2 * lanes + lane] = 0
            else:
                _push(stacks, batch, lane, free - 1, 0, levels, 0)
        _exchange(stacks, batch, free, False)
        for lane in range(count):
            if outcome[2 * lanes + lane] > 0:
                _move_last(stacks, batch, batch.rows[lane], int(outcome[2 * lanes + lane]), free)
