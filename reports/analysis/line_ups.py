"""Which algorithms ran on the same instances. Runs are unions of grids, so not everyone ran everywhere."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

MOST_COMPARISONS = 3
MOST_SURFACES = 4


def _line_ups(rows: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each set of algorithms that is all that ran on some instance, two masks over the rows.

    The first marks the rows of those instances; the second, the set's rows wherever the whole set ran.
    """
    cases, ranks = rows.case.to_numpy(), rows["rank"].to_numpy()
    present = np.zeros((cases.max() + 1, ranks.max() + 1), bool)
    present[cases, ranks] = True
    for packed in np.unique(np.packbits(present[np.unique(cases)], axis=1), axis=0):
        members = np.unpackbits(packed, count=present.shape[1]).astype(bool)
        complete = np.asarray(present[:, members].all(axis=1))[cases] & members[ranks]
        yield complete & (present.sum(axis=1) == members.sum())[cases], complete


def by_line_up(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that ran, with a `line_up` number. Within one, every algorithm ran on every instance.

    Where a slow algorithm ran on only some draws of a point, the others' rows on those draws appear twice:
    beside it, and among all their own draws.
    """
    rows = rows[rows.ran]
    if rows.empty:
        return rows.assign(line_up=0)
    parts = [
        rows[complete & rows.point.isin(rows.point[exact])].assign(line_up=number)
        for number, (exact, complete) in enumerate(_line_ups(rows))
    ]
    return pd.concat(parts).sort_values(["point", "line_up"], kind="stable", ignore_index=True)


def comparisons(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Sets of rows that may be pooled, on each of the surfaces with most results."""
    pools = sorted((own for _, own in rows[rows.ran].groupby("pool")), key=len, reverse=True)
    return [comparison for own in pools[:MOST_SURFACES] for comparison in _comparisons(own)]


def _comparisons(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The largest set, then the largest that brings in an algorithm not yet shown."""
    ranks = rows["rank"].to_numpy()
    candidates = [(set(np.unique(ranks[complete])), complete) for _, complete in _line_ups(rows)]
    chosen: list[pd.DataFrame] = []
    unseen = set(np.unique(ranks))
    while unseen and len(chosen) < MOST_COMPARISONS:
        members, complete = max(
            (candidate for candidate in candidates if candidate[0] & unseen),
            key=lambda candidate: (len(candidate[0]) > 1, candidate[1].sum()),
        )
        chosen.append(rows[complete])
        unseen -= members
    return chosen
