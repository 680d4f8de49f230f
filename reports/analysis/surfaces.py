"""Which results are on the same surface, and so may be pooled."""

import numpy as np
import pandas as pd

from scenarios.surface import Grid


def is_continuous(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=["levels"]).levels == np.inf


def is_plain_grid(rows: pd.DataFrame) -> pd.Series:
    if "surface" not in rows:
        return ~is_continuous(rows)
    return rows.surface == rows.levels.map({L: str(Grid(int(L))) for L in rows.levels.unique() if np.isfinite(L)})


def pool_numbers(rows: pd.DataFrame) -> pd.Series:
    """0 for all plain grids, 1 for continuous phases, and a higher number for each other surface.

    Two tables can have the same description, so they also count as different where any key of the scenario does.
    """
    pools = is_continuous(rows).astype(int)
    if "surface" not in rows:
        return pools
    keys = ["surface", *(name for name in rows if name.partition(".")[0] == "scenario")]
    return pools.where(is_plain_grid(rows) | is_continuous(rows), 2 + rows.groupby(keys, dropna=False).ngroup())
