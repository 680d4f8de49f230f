"""Set each result against all that the run knows of its instance."""

import numpy as np
import pandas as pd

from reports.analysis.names import METHODS
from reports.analysis.parameters import is_number, point_columns, value_text
from reports.analysis.surfaces import pool_numbers
from scenarios.objective import meets_bound

TIE_DB = 1e-3  # powers closer than this count as equal

TEXTS = ["algorithm", "method", "instance", "status", "reason", "stopped_by", "without_surface"]
NUMBERS = ["seed", "draw", "time_limit", "threads", "seconds", "nodes", "iterations"]
POWERS = ["power_w", "lower_bound_w", "continuous_bound_w", "no_surface_w"]


def dbm(power_w: pd.Series) -> pd.Series:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(power_w) + 30


def with_losses(results: pd.DataFrame) -> pd.DataFrame:
    """The results, sorted by point and algorithm, with the columns that every statistic uses.

    point, case, channel: numbers for the point, the instance at that point, and the channel draw, which
        points share. rank: the algorithm's place in tables and legends.
    pool: rows with different numbers are on different surfaces, and are never pooled.
    algorithm: with its budget added where that tells two runs apart; stored_label is the label without.
    ran, has_design, proves: of this row; a proof is of optimality or of infeasibility.
    without_surface: the design is for the direct link alone, so it is no candidate for the best.
    best_dbm, bound_dbm, proved, infeasible: of the instance, from all its rows that did not fail.
    loss_db, loss_upper_db: the power over the best design and over the bound. The loss against the optimum lies
        between them; they are equal where it is proved, and the upper is infinite where there is no bound.
    """
    rows = _tidy(results)
    rows["point"] = rows.groupby(point_columns(rows) or np.zeros(len(rows)), dropna=False).ngroup()
    rows["case"] = rows.groupby(["point", "instance"]).ngroup()
    # A file's draw is one channel whatever the seed, so an instance keeps the first number it is given.
    rows["channel"] = rows.groupby(["seed", "draw"], dropna=False).ngroup().groupby(rows.instance).transform("min")
    rows["pool"] = pool_numbers(rows)
    rows["stored_label"], rows["algorithm"] = rows.algorithm, _labels_with_budgets(rows)
    rows["rank"] = _ranks(rows)
    _add_losses(rows)
    return rows.sort_values(["point", "rank", "channel"], kind="stable", ignore_index=True)


def _tidy(results: pd.DataFrame) -> pd.DataFrame:
    parameters = list(dict.fromkeys([*point_columns(results), *(["levels"] if "surface" in results else [])]))
    rows = results.reindex(columns=parameters + TEXTS + NUMBERS + POWERS).reset_index(drop=True)
    for column in TEXTS:
        rows[column] = rows[column].astype(object).where(rows[column].notna(), "").astype(str)
    for column in NUMBERS + POWERS:
        rows[column] = pd.to_numeric(rows[column], errors="coerce").astype(float)
    for column in parameters:
        if not pd.api.types.is_numeric_dtype(rows[column]):
            rows[column] = _numbers_or_text(rows[column])
    rows["without_surface"] = rows.without_surface != ""
    rows["method"] = rows.method.where(rows.method != "", rows.algorithm)
    return rows


def _numbers_or_text(values: pd.Series) -> pd.Series:
    """10 and "10.0" are one point: a column that holds any text comes back from a CSV file as all text."""
    text = values.astype(object).map(str, na_action="ignore")
    distinct = text.dropna().unique()
    numbers = pd.to_numeric(pd.Series(distinct, dtype=object), errors="coerce").tolist()
    return text.map({word: n if is_number(n) else word for word, n in zip(distinct, numbers, strict=True)})


def _labels_with_budgets(rows: pd.DataFrame) -> pd.Series:
    """An algorithm that ran with two budgets at one point is two algorithms."""
    labels = rows.algorithm
    for column, form in (("time_limit", ", {} s"), ("threads", ", threads={}")):
        budgets = rows.groupby(["algorithm", "point"])[column].nunique()
        split = rows.algorithm.isin(budgets[budgets > 1].index.get_level_values("algorithm"))
        if split.any():
            labels = labels.where(~split, labels + rows[column].map(value_text).map(form.format))
    return labels


def _ranks(rows: pd.DataFrame) -> pd.Series:
    labels = rows.drop_duplicates("algorithm")
    place = labels.method.map({method: index for index, method in enumerate(METHODS)}).fillna(len(METHODS))
    ordered = labels.assign(place=place).sort_values(["place", "algorithm"]).algorithm
    return rows.algorithm.map({label: index for index, label in enumerate(ordered)})


def _add_losses(rows: pd.DataFrame) -> None:
    def of_instance(values: pd.Series, how: str) -> pd.Series:
        return values.groupby(instances).transform(how)

    instances = pd.factorize(rows.instance)[0]
    rows["ran"] = rows.status != "skipped"
    rows["has_design"] = rows.status.isin(["optimal", "feasible"]) & rows.power_w.between(0, np.inf, "neither")
    power_w = rows.power_w.where(rows.has_design)
    sound = rows.ran & (rows.status != "failed")
    bound_w = rows.lower_bound_w.where(sound & rows.lower_bound_w.between(0, np.inf, "neither"))
    best_w, best_bound_w = of_instance(power_w.where(~rows.without_surface), "min"), of_instance(bound_w, "max")

    rows["proves"] = meets_bound(power_w, bound_w) | (rows.status == "infeasible")
    rows["proved"] = meets_bound(best_w, best_bound_w)
    rows["infeasible"] = of_instance(rows.status == "infeasible", "any") & best_w.isna()
    rows["power_dbm"], rows["best_dbm"] = dbm(power_w), dbm(best_w)
    rows["bound_dbm"] = dbm(best_bound_w.fillna(0.0)).where(~rows.proved, rows.best_dbm)
    rows["continuous_dbm"] = dbm(of_instance(rows.continuous_bound_w.where(sound), "max"))
    rows["no_surface_dbm"] = dbm(of_instance(rows.no_surface_w, "max"))
    rows["loss_db"] = rows.power_dbm - rows.best_dbm
    rows["loss_upper_db"] = rows.power_dbm - rows.bound_dbm
    rows["seconds"] = rows.seconds.where(sound)
