"""What a node knows of each term alone, equation (24): identities between its signs, or the arc of its phase.

Each is a sum of two products of coordinates, less a constant. It is 0 for an identity, and at least 0 for an arc.
"""

import numpy as np

from algorithms.kernels.arrays import LaneArray, numbers_of
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import width_of
from algorithms.kernels.rows import as_entry, pointer_to, total
from algorithms.node.form import Form, row_cells
from algorithms.node.records import Nodes
from algorithms.node.tree import Tree

# An arc is taken this much wider, in its cosine, which covers the rounding of its ends and of the angles.
_ARC_MARGIN = 1e-12


@inlined
def _corner(tree: Tree, identity: int, place: int, first: int, last: int) -> int:
    coordinate = tree.identities[identity, place]
    return last if coordinate < 0 else first + coordinate


@routine
def add_local_terms(
    tree: Tree, form: Form, nodes: Nodes, row: int, V: LaneArray, step: float, following: float
) -> tuple[float, float]:
    """Add them to `form.penalised`, with multipliers ν' a `step` ahead, which the node's own ν follow as in (20).

    Returns their constant, and the sizes of the sums that round. With no step, ν' is ν.
    """
    setting, nu, arcs = pointer_to(nodes.setting, row), pointer_to(nodes.local, row), pointer_to(nodes.arcs, row)
    A, last, count = numbers_of(form.penalised), nodes.state[row].size - 1, tree.local_count
    stride, first = row_cells(last + 1, V) * width_of(V[0]), -tree.per_term
    constant = sizes = 0.0
    for term in range(nodes.setting.shape[1] - 1, 0, -1):
        if setting[term] >= 0:
            continue
        first += tree.per_term
        for t in range(count):
            if tree.arc_parts:
                middle, half_width = arcs[2 * term], arcs[2 * term + 1]
                if half_width >= np.pi:
                    continue
                a, b, c, d = first, last, first + 1, last
                left, right, least = np.cos(middle), -np.sin(middle), np.cos(half_width) - _ARC_MARGIN
            else:
                a, b = _corner(tree, t, 0, first, last), _corner(tree, t, 1, first, last)
                c, d = _corner(tree, t, 2, first, last), _corner(tree, t, 3, first, last)
                left, right, least = 1.0, -1.0, 0.0
            at = term * count + t
            ahead = nu[at] - step * (left * total(V[a] * V[b]) + right * total(V[c] * V[d]) - least) if step else nu[at]
            if tree.arc_parts and not ahead > 0:  # the bound rests on this sign
                ahead = 0.0
            nu[at] += following * (ahead - nu[at])
            A[a * stride + b] += as_entry(nu, 0.5 * ahead * left)
            A[c * stride + d] += as_entry(nu, 0.5 * ahead * right)
            constant -= ahead * least
            sizes += abs(A[a * stride + b]) + abs(A[c * stride + d]) + 2 * abs(ahead)
    return constant, sizes


@routine
def narrow_arc(tree: Tree, nodes: Nodes, row: int, term: int, part: int, V: LaneArray, first: int) -> None:
    """Give a term one of the equal parts of its arc. A whole circle is first turned to where V points."""
    arcs, last = pointer_to(nodes.arcs, row), nodes.state[row].size - 1
    middle, half_width = arcs[2 * term], arcs[2 * term + 1] / tree.arc_parts
    if arcs[2 * term + 1] >= np.pi:
        middle = np.arctan2(-np.float64(total(V[first + 1] * V[last])), np.float64(total(V[first] * V[last])))
        middle = middle + tree.tuning.first_arc_turn * half_width if abs(middle) < 4 else 0.0
    arcs[2 * term], arcs[2 * term + 1] = middle + (2 * part + 1 - tree.arc_parts) * half_width, half_width
