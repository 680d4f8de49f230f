"""The memory of a tree search, and one thread's share of it."""

import numpy as np

from algorithms.bnb.relaxation import Relaxation
from algorithms.bnb.tree import END, NEXT, Batch, Findings, Stacks, Tree, search
from algorithms.bounds.coordinates import Coordinates
from algorithms.bounds.root_bound import RootBound
from algorithms.bounds.two_sided.cut import MOST_DIRECTIONS, Cut, CutWork
from algorithms.kernels.arrays import LaneArray, lane_count
from algorithms.kernels.compiled import bind
from algorithms.kernels.panels import round_up
from algorithms.terms import Terms, unit_roots

_MOST_COORDINATES, _MOST_OPERATIONS = 300, 5e7
_FEW_CONFIGURATIONS = 4096


def _rank(terms: int, levels: int) -> int:
    """The columns of V. Too few leave the bound loose, and more only cost time."""
    size = terms * Coordinates.of(levels).per_term
    return 4 if size <= 56 else 8 if size <= 160 else 12


def tree_is_affordable(terms: Terms) -> bool:
    """Whether one batch of nodes is quick enough for the clock and Ctrl-C to be heeded between batches."""
    size, users, antennas = len(terms.channels) * Coordinates.of(terms.levels).per_term, terms.users, terms.antennas
    operations = size**3 / 6 + size * users * antennas * (size + 4 * users) + 30 * users**4
    return size <= _MOST_COORDINATES and operations <= _MOST_OPERATIONS


def precision_for(terms: Terms) -> type[np.floating]:
    """Single precision, twice as fast, unless its rounding margin would keep nodes open. Either is safe."""
    if terms.levels**terms.free <= _FEW_CONFIGURATIONS:
        return np.float32  # which spares most users a second compilation
    rows = terms.channels.transpose(1, 0, 2).reshape(terms.users, -1)
    norms = np.linalg.norm(rows, axis=1)
    if not norms.min() > 1e-4 * norms.max() or not 1e-3 <= terms.sinr.min() <= terms.sinr.max() <= 1e5:
        return np.float64
    unit_terms = terms.channels / norms[:, None]
    sides = (rows / norms[:, None], unit_terms.reshape(-1, terms.antennas))
    spread = max(values[0] / (values[: terms.users][-1] + 1e-300) for values in map(np.linalg.svdvals, sides))
    # A term that changes the power by less than the margin doubles the tree.
    sizes = np.linalg.norm(unit_terms, axis=(1, 2))
    faint = (sizes * np.sin(np.pi / terms.levels) ** 2 < 1e-3 * sizes.sum()).sum()
    too_long = len(sizes) * Coordinates.of(terms.levels).per_term > 200
    return np.float64 if spread > 100 or faint > 4 + len(sizes) // 8 or too_long else np.float32


def build_tree(root: RootBound, dtype: type[np.floating]) -> Tree:
    terms, coordinates = root.terms, Coordinates.of(root.terms.levels)
    unit = root.power if 0 < root.power < np.inf else 1.0
    rows = (coordinates.scaled(terms.channels @ root.basis) * np.sqrt(unit)).reshape(len(terms.channels), -1)
    table = np.zeros((len(rows), round_up(2 * rows.shape[1], lane_count(dtype))), dtype)
    table[:, : 2 * rows.shape[1]] = rows.view(float)
    directions = min(root.basis.shape[1], MOST_DIRECTIONS)
    # Sums of up to every term, then the products with Y and with T.
    roundings = len(rows) + terms.antennas + 4 + 3 * (terms.users + directions + 2) * np.sqrt(directions)
    return Tree(
        channels=terms.channels,
        sinr=terms.sinr,
        row_sizes=terms.row_sizes,
        roots=unit_roots(terms.levels),
        coefficients=np.append(coordinates.coefficients(terms.levels), 0),
        table=table,
        table_unit=unit,
        row_errors=terms.row_sizes * np.sqrt(unit) * roundings * float(np.finfo(dtype).eps),
        jitter=np.random.default_rng(0).standard_normal(len(rows) * (2 * _rank(len(rows), terms.levels) + 7)),
        two_sided=root.two_sided,
    )


class Walker:
    """One thread's stacks and lanes."""

    def __init__(self, tree: Tree, root: RootBound) -> None:
        self.tree, self._root, dtype = tree, root, tree.table.dtype
        count, users, antennas, lanes = len(tree.channels), len(tree.sinr), root.basis.shape[1], lane_count(dtype)
        coordinates, self._rank = Coordinates.of(len(tree.roots)), _rank(count, len(tree.roots))
        self.batch = Batch(
            Relaxation.of(dtype, (count, users, antennas), coordinates, self._rank),
            Cut.plain(dtype, users, antennas),
            CutWork.of(dtype, tree.sinr, antennas, self._rank),
            rows=np.zeros(lanes, np.int64),
            term_rows=np.zeros(lanes, np.int64),
            paths=np.zeros((lanes, 2, count + 1), np.int16),
            rounds=np.zeros(lanes, np.int64),
            coefficient=LaneArray.complex(dtype, 1),
            round_number=LaneArray.real(dtype, 1),
            outcome=LaneArray.real(dtype, 3),
        )
        # A stack is pushed onto only while it cannot fill the lanes, and one batch of repeats may lie on top.
        self._capacity = 3 * lanes
        rows = count * self._capacity + 1
        sum_start = self.batch.cut.memory.rows
        vectors_start = sum_start + self.batch.node.terms.columns
        length = vectors_start + round_up(count * coordinates.per_term * self._rank, lanes)
        self.stacks = Stacks(
            heights=np.zeros(count, np.int64),
            waiting=np.zeros(count, np.int64),
            records=np.zeros((rows, length), dtype),
            sum_start=sum_start,
            vectors_start=vectors_start,
            paths=np.zeros((rows, 2, count + 1), np.int16),
            ranges=np.zeros((rows, 3), np.int64),
        )
        self.found = Findings(np.zeros(3, np.int64), np.full(2, np.inf), np.zeros(count, np.int64))
        self._search = bind(search, tree, self.stacks, self.batch, self.found, rest=(1.0, 1.0, 1))

    @property
    def idle(self) -> bool:
        return not self.stacks.waiting.any()

    def start_at_root(self) -> None:
        tree, stacks, root = self.tree, self.stacks, self._root
        free, levels = len(tree.channels) - 1, len(tree.roots)
        row = free * self._capacity
        left, strengths, _ = np.linalg.svd(np.nan_to_num(root.vectors), full_matrices=False)
        vectors = np.zeros((len(left), self._rank))
        vectors[:, : len(strengths)] = (left * strengths)[:, : self._rank]
        cut = Cut.plain(float, len(tree.sinr), root.basis.shape[1])
        cut.memory.fill(root.cut.memory)
        cut.change_unit(tree.table_unit)
        record = np.concatenate([cut.memory.first_lane().ravel(), tree.table[0], vectors.ravel()])
        with np.errstate(over="ignore"):
            stacks.records[row, : len(record)] = record
        stacks.paths[row] = np.r_[np.arange(free + 1), 0], np.zeros(free + 2)
        stacks.ranges[row] = levels, levels + 1, 1
        stacks.heights[free] = stacks.waiting[free] = 1

    def advance(self, target: float, share: float, batches: int) -> None:
        self._search(target, share, batches)

    def share_with(self, other: "Walker") -> None:
        """Give an idle walker every second record of each stack."""
        mine, theirs = self.stacks, other.stacks
        for turn, free in enumerate(np.flatnonzero(mine.heights)[::-1]):
            rows = free * self._capacity + np.arange(mine.heights[free])
            for stacks, chosen in ((theirs, rows[1 - turn % 2 :: 2]), (mine, rows[turn % 2 :: 2])):
                targets = rows[: len(chosen)]
                for name in ("records", "paths", "ranges"):
                    getattr(stacks, name)[targets] = getattr(mine, name)[chosen]
                stacks.heights[free] = len(chosen)
                stacks.waiting[free] = (stacks.ranges[targets, END] - stacks.ranges[targets, NEXT]).sum()
