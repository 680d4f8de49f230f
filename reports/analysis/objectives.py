"""A table's objective, and its words. Results of different objectives are never in one statistic."""

from typing import NamedTuple

import pandas as pd

from scenarios.objective import MAX_MIN_SINR, MIN_POWER, OBJECTIVES, SUM_RATE, Objective


class Words(NamedTuple):
    """stem: of figures' files. axis: a score, after "Mean". scores, losses: what a mean is taken of."""

    title: str
    stem: str
    axis: str
    scores: str
    losses: str


WORDS = {
    MIN_POWER: Words("Power", "power", "transmit power (dBm)", "dBm values (not of watts)", "decibels"),
    MAX_MIN_SINR: Words("Least SINR", "sinr", "least SINR over its weight (dB)", "decibels", "decibels"),
    SUM_RATE: Words("Sum rate", "rate", "weighted sum rate (bit/s/Hz)", "rates", "differences in rate"),
}

# For the least power, each column also has a name with its unit, and files have that one alone.
_POWER_NAMES = {"score": "power_dbm", "margin_score": "margin_power_db"}
_POWER_NAMES |= {f"{name}_score": f"{name}_dbm" for name in ("best", "bound", "continuous", "no_surface")}
_POWER_NAMES |= {name: f"{name}_db" for name in ("loss", "loss_upper", "margin", "margin_loss", "margin_loss_upper")}
_POWER_NAMES |= {f"mean_{name}": f"mean_{own}" for name, own in _POWER_NAMES.items()}
_POWER_NAMES |= {f"mean_{name}": f"mean_{name}_db" for name in ("difference", "gap", "cost", "least", "most")}


def by_objective(results: pd.DataFrame) -> dict[Objective, pd.DataFrame]:
    """At least one table. Results that name no objective are of the least power."""
    names = results.reindex(columns=["objective"]).objective.astype(object).fillna(MIN_POWER.name)
    parts = {objective: results[names == name] for name, objective in OBJECTIVES.items() if (names == name).any()}
    return parts or {MIN_POWER: results}


def objective_in(rows: pd.DataFrame) -> Objective:
    names = rows.objective.dropna().unique() if "objective" in rows else []
    if len(names) > 1:
        raise ValueError(f"these results have several objectives ({', '.join(names)}); take one at a time")
    return OBJECTIVES[names[0]] if len(names) else MIN_POWER


def with_power_names(table: pd.DataFrame, objective: Objective) -> pd.DataFrame:
    copies = {own: table[name] for name, own in _POWER_NAMES.items() if name in table}
    return table.assign(**copies) if objective is MIN_POWER else table


def as_in_files(values: pd.DataFrame, objective: Objective) -> pd.DataFrame:
    if objective is not MIN_POWER:
        return values.drop(columns="mean_power_w", errors="ignore").assign(objective=objective.name)
    copies = [own for name, own in _POWER_NAMES.items() if name in values and own in values]
    return values.drop(columns=copies).rename(columns=_POWER_NAMES)
