"""One round of work on a batch of nodes: refit their cuts side by side, then relax and bound them one at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.bounds.cut import Cut, CutWork
from algorithms.bounds.refit import refit
from algorithms.kernels.arrays import LaneArray, gather_square, lane_count, numbers_of, scatter_square
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import sqrt
from algorithms.kernels.matrices import TINY, abs2, real_zero
from algorithms.kernels.panels import new_stack
from algorithms.kernels.rows import cells_at, pointer_to, total
from algorithms.node.ascent import sweep
from algorithms.node.cholesky import factorise
from algorithms.node.form import Form, absolute_size, build_form, copy_upper, diagonal_entry, draw_samples, gather_terms
from algorithms.node.records import Nodes
from algorithms.node.tree import Tree, empty_nodes
from algorithms.node.triangles import TriangleWork, add_triangles, gram_of_vectors, move_multipliers, separate
from algorithms.terms import LARGEST_POWER, rounding_of
from scenarios.problem import IntArray, RealArray


class Batch(NamedTuple):
    """One thread's nodes at work, each with a lane of the cut, and its scratch space."""

    nodes: Nodes
    rows: IntArray  # of `nodes`, for each lane
    cut: Cut
    cut_work: CutWork
    sample_rows: NDArray[np.floating]  # each node's samples, and
    samples: LaneArray  # the same with a node in each lane
    rates: LaneArray
    absolute: LaneArray  # |Y|ᵀE for one row, then |Y|, then |T|
    errors: LaneArray
    form: Form
    triangle_work: TriangleWork

    @classmethod
    def of(cls, tree: Tree, sinr: RealArray, theta: float) -> "Batch":
        dtype, (users, antennas) = tree.table.dtype, tree.errors.shape
        lanes = lane_count(dtype)
        nodes, size = empty_nodes(tree, lanes), len(tree.table)
        return cls(
            nodes,
            np.arange(lanes),
            Cut.unfitted(dtype, users, antennas),
            CutWork.of(dtype, sinr, antennas, tree.rank, [theta]),
            LaneArray.real(dtype, lanes, tree.table.shape[1]).values.reshape(lanes, -1),
            new_stack(dtype, tree.rank, users, antennas),
            LaneArray.real(dtype, 1),
            LaneArray.real(dtype, antennas + 64),
            LaneArray.real(dtype, 1),
            Form.of(dtype, size, users, antennas),
            TriangleWork.of(dtype, size, nodes.weights.shape[1]),
        )


@inlined
def _gather_terms(tree: Tree, batch: Batch, row: int) -> None:
    nodes = batch.nodes
    setting, fixed = pointer_to(nodes.setting, row), pointer_to(nodes.fixed, row)
    gather_terms(batch.form.terms, tree.table, tree.per_term, setting, fixed, nodes.state[row].size)


@inlined
def _shaping_error(tree: Tree, batch: Batch) -> None:
    """‖|Y|ᵀ·E·|T|‖, the most that rounding moves ‖YᴴHT‖. Entry by entry, since T may weight a column down far."""
    Y, T, row, antennas = batch.cut.Y, batch.cut.T, batch.absolute, tree.errors.shape[1]
    energy = real_zero(Y) + TINY * TINY
    for i in range(T.rows * T.rows):
        row[antennas + i] = sqrt(abs2(T[i]) + TINY * TINY)
    for i in range(Y.rows):
        for m in range(antennas):
            row[m] = 0.0
        for k in range(Y.rows):
            size = sqrt(abs2(Y[k, i]) + TINY * TINY)
            for m in range(antennas):
                row[m] += size * tree.errors[k, m]
        for j in range(antennas):
            entry = row[j] if j >= T.rows else real_zero(Y)
            for m in range(T.rows if j < T.rows else 0):
                entry += row[m] * row[antennas + m * T.rows + j]
            energy += entry * entry
    batch.errors[0] = sqrt(energy)


@routine
def refit_cuts(tree: Tree, batch: Batch, count: int) -> None:
    """For the nodes in the first `count` lanes. The other lanes repeat the last of them."""
    nodes, tuning, rows, lanes = batch.nodes, tree.tuning, batch.rows, len(batch.rows)
    width = tree.table.shape[1]
    for lane in range(lanes):
        row = rows[lane]
        state = nodes.state[row]
        # A new child has moved away from its parent's averages, the more so the fewer terms are free.
        moved = tuning.child_rate / (state.size / tree.per_term + 6) if state.rounds == 0 else 0.0
        numbers_of(batch.rates)[lane] = (
            (tuning.rate if state.triangles else tuning.plain_rate)
            + moved
            + tuning.size_rate / (state.size / tree.per_term + 6)
        )
        if lane < count:
            _gather_terms(tree, batch, row)
            samples = cells_at(pointer_to(batch.sample_rows, row))
            draw_samples(batch.form.terms, pointer_to(nodes.vectors, row), state.size, tree.rank, samples)
    for r in range(tree.rank):
        for at in range(0, width, lanes):
            gather_square(batch.samples, (r >> 2, at), r & 3, batch.sample_rows, rows, r * width + at)
    for at in range(0, batch.cut.memory.rows, lanes):
        gather_square(batch.cut.memory, at, 0, nodes.cut, rows, at)
    refit(batch.samples, batch.cut, batch.cut_work, batch.rates, tree.kind)
    for at in range(0, batch.cut.memory.rows, lanes):
        scatter_square(batch.cut.memory, at, 0, nodes.cut, rows, at)
    _shaping_error(tree, batch)


@routine
def relax(tree: Tree, batch: Batch, lane: int) -> float:
    """Improve a node's V and μ under its new cut. Returns an estimate of the bound, in the terms' units."""
    nodes, form, tuning, row = batch.nodes, batch.form, tree.tuning, batch.rows[lane]
    state, numerator = nodes.state[row], numbers_of(batch.cut_work.numerator)[lane]
    size, V, strengths = state.size, cells_at(pointer_to(nodes.vectors, row)), numbers_of(form.strengths)
    if not 0 < numerator < np.inf:
        return 0.0
    _gather_terms(tree, batch, row)
    build_form(form, batch.cut, lane, numerator, size)
    if not absolute_size(form.plain, size) < 1 / TINY:
        return 0.0
    value, capacity = state.value, nodes.weights.shape[1]
    if capacity == 0 or size < tuning.least_size:
        for _ in range(tuning.plain_sweeps):
            value = sweep(form.plain, V, size, tree.on_circle, tuning.overshoot, strengths)
    else:
        triangles, mu, work = pointer_to(nodes.triangles, row), pointer_to(nodes.weights, row), batch.triangle_work
        kappa = tuning.step * value / 1000 * (100 / size) ** tuning.step_power
        for update in range(tuning.updates):
            gram_of_vectors(form, V, size)
            if update == 0:
                least_mu, quota = tuning.dropped * kappa, tuning.quota * size
                separate(form, work, state, triangles, mu, capacity, least_mu, quota, tuning.scan_stride)
            copy_upper(form.plain, form.penalised, size)
            constant = move_multipliers(form, work, state, triangles, mu, kappa, tuning.following)
            for i in range(size if update == 0 else 0):
                moved = (
                    V[i] + tree.noise[(i + (state.key >> 32) + 37 * update + 101 * state.rounds) & 255] * tuning.noise
                )
                V[i] = moved * (1 / np.sqrt(total(moved * moved)))
            value = constant + sweep(form.penalised, V, size, False, tuning.overshoot, strengths)
    if not 0 < value < np.inf:
        return 0.0
    state.value = value
    return tree.unit / value


@routine
def prove(tree: Tree, batch: Batch, lane: int, worth_proving: float) -> float:
    """A lower bound on the power of the node that was relaxed last, in the terms' units, rounding included.

    It is 0 where the relaxation shows that it cannot reach `worth_proving`.
    """
    nodes, form, tuning, row = batch.nodes, batch.form, tree.tuning, batch.rows[lane]
    state, epsilon = nodes.state[row], batch.cut_work.epsilon
    size, V = state.size, cells_at(pointer_to(nodes.vectors, row))
    copy_upper(form.plain, form.penalised, size)
    triangles, mu = pointer_to(nodes.triangles, row), pointer_to(nodes.weights, row)
    constant, summed = add_triangles(form, batch.triangle_work, state, triangles, mu)
    # The table of roundings in the manual: the entries of A, and the triangles.
    sizes = (2 * form.users * form.antennas + 8) * (absolute_size(form.plain, size) + 3 * constant) + 2 * summed
    error = 1.01 * numbers_of(batch.errors)[lane] / numbers_of(batch.cut_work.numerator)[lane]
    allowed = max(np.sqrt(tree.unit / worth_proving) - error, 0.0) ** 2 - epsilon * (sizes + size * size / 8)
    if state.triangles:  # y needs a V that is best for μ itself, which the node's own V must not follow
        for i in range((size + 3) & -4):
            form.vectors[i] = V[i]
        V = form.vectors
    y, pair, slack = pointer_to(nodes.multipliers, row), 1 + tree.on_circle, tuning.first_slack
    for attempt in range(tuning.proof_attempts if worth_proving else 8):
        for _ in range(tuning.proof_sweeps if state.triangles else 1 + attempt):
            value = constant + sweep(form.penalised, V, size, tree.on_circle, tuning.proof_overshoot, y)
            if value > allowed:
                return 0.0
        # What the bound can spare is shared out evenly. The fixed part's y then gives some of it back.
        slack = 2 * slack if attempt else slack
        spare = tuning.slack_share * (allowed - value) if worth_proving else slack * value
        spare = min(spare, value)
        most = 0.0
        for i in range(size - 1):
            y[i] += diagonal_entry(form.plain, i - i % pair, size) + spare * pair / size
            most += y[i] / pair
        squares = factorise(form, size, y)
        most += y[size - 1] + constant
        U = (most + 0.55 * epsilon * (sizes + (size + 12) * squares + 8 * most)) * (
            1 + rounding_of(size + state.triangles)
        )
        bound = tree.unit / (np.sqrt(U) + error) ** 2 * (1 - 4 * epsilon)
        if worth_proving < bound < LARGEST_POWER:
            return bound
    return 0.0
