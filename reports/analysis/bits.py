"""What a grid costs: its optimum against that of continuous phases, on the same channel."""

import numpy as np
import pandas as pd

from reports.analysis.objectives import objective_in, with_power_names
from reports.analysis.parameters import point_columns
from reports.analysis.statistics import mean_with_margin
from reports.analysis.surfaces import is_continuous, is_plain_grid


def other_columns(rows: pd.DataFrame) -> list[str]:
    """The parameters that must agree for two surfaces to be compared."""
    return [name for name in point_columns(rows) if name not in ("levels", "surface")]


def grid_costs(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each point on a plain grid that also ran with continuous phases; empty if there is none.

    setup: numbers the values of the other parameters.
    mean_cost, margin: the best design on the grid against the best one with any phases.
    mean_least, mean_most: the certified range of the cost. The second is infinite where a bound is lacking.
    draws, draws_in_means: a mean is over the draws on which every surface of its setup has a design.
    """
    cases = rows[rows.ran & (is_plain_grid(rows) | is_continuous(rows))].drop_duplicates("case")
    cases = cases.assign(setup=cases.groupby(other_columns(cases) or np.zeros(len(cases)), dropna=False).ngroup())
    # Two instances of one point and draw come from a file that was changed, and cannot be paired.
    cases = cases[~cases.duplicated(["point", "channel"], keep=False)]
    cases = cases[(is_continuous(cases) & cases.best_score.notna()).groupby(cases.setup).transform("any")]
    draws = cases.groupby("point").size()
    designs = cases[cases.best_score.notna()]
    surfaces = designs.groupby("setup").point.transform("nunique")
    grids = _with_costs(designs[designs.groupby(["setup", "channel"]).point.transform("size") == surfaces])
    if grids.empty:
        return pd.DataFrame()
    table = grids.groupby("point")[["setup", *other_columns(rows), "levels"]].first()
    for name in ("cost", "least", "most"):
        table[f"mean_{name}"] = mean_with_margin(grids, name, ["point"])["mean"]
    table["margin"] = mean_with_margin(grids, "cost", ["point"]).margin
    table = table.assign(draws=draws, draws_in_means=grids.groupby("point").size())
    table["optimum_proved"] = grids.groupby("point").proved.sum()
    return with_power_names(table.sort_values(["setup", "levels"], ignore_index=True), objective_in(rows))


def _with_costs(cases: pd.DataFrame) -> pd.DataFrame:
    """The grids' rows. Every grid's design is a continuous design, and a continuous bound holds for every grid."""

    def of_channel(values: pd.Series, how: str) -> pd.Series:
        return values.groupby([cases.setup, cases.channel]).transform(how)

    # With this sign less is better.
    own, bounds = (-objective_in(cases).sign * cases[name] for name in ("best_score", "bound_score"))
    best = of_channel(own, "min")
    for_any_phases = np.fmax(cases.continuous_score, bounds.where(is_continuous(cases), -np.inf))
    bound = np.minimum(of_channel(pd.Series(for_any_phases), "max"), best)
    costs = cases.assign(cost=own - best, least=(bounds - best).clip(lower=0), most=own - bound)
    return costs[~is_continuous(cases)]
