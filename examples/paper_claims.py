"""Print the figures of docs/paper.md: means over draws, in decibels, with their 95% intervals.

python examples/paper_claims.py                         the claims and the iterations, from the committed report
python examples/paper_claims.py reports/paper/proofs    the same against the proved optimum at the paper's size
python examples/paper_claims.py runs/paper_causes       the causes, once that experiment has been run
"""

import sys
from pathlib import Path

import pandas as pd

from reports.analysis.losses import with_losses
from reports.analysis.parameters import varying_columns
from reports.analysis.statistics import mean_with_margin
from reports.analysis.wording import with_margin

COMMITTED = Path(__file__).resolve().parent.parent / "reports" / "paper"


def means(rows: pd.DataFrame, columns: dict[str, str], by: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({"draws": rows.groupby(by).size()})
    for heading, column in columns.items():
        estimate = mean_with_margin(rows, column, by)
        table[heading] = list(map(with_margin, estimate["mean"], estimate.margin))
    return table


def losses(rows: pd.DataFrame, setting: list[str]) -> pd.DataFrame:
    columns = {"power (dBm)": "power_dbm", "against the best known": "loss_db", "against the bound": "loss_upper_db"}
    return means(rows, columns, [*setting, "algorithm"])


def cost_of_one_bit(rows: pd.DataFrame, setting: list[str]) -> pd.DataFrame:
    """The optimum at L=2 over that at L=4, on the same channels. Each optimum lies between its bound and its design."""
    shared = [name for name in setting if name != "levels"] or ["elements"]
    one, two = (rows[(rows.method == "bnb") & (rows.levels == levels)] for levels in (2, 4))
    pairs = one.merge(two, on=[*shared, "seed", "draw"], suffixes=("", "_two"))
    pairs = pairs.assign(
        best=pairs.best_dbm - pairs.best_dbm_two,
        least=pairs.bound_dbm - pairs.best_dbm_two,
        most=pairs.best_dbm - pairs.bound_dbm_two,
    )
    return means(pairs, {"between the best known": "best", "at least": "least", "at most": "most"}, shared)


def iterations(rows: pd.DataFrame, setting: list[str]) -> pd.DataFrame:
    counts = rows.groupby(setting).agg(
        proved=("proves", "sum"), least=("iterations", "min"), most=("iterations", "max")
    )
    return means(rows, {"iterations": "iterations"}, setting).join(counts)


def main(folder: Path) -> None:
    rows = with_losses(pd.read_csv(folder / "results.csv"))
    setting, is_gbd = varying_columns(rows), rows.method == "gbd"
    for title, table, part in (
        ("Losses", losses, rows[~is_gbd]),
        ("The cost of one bit", cost_of_one_bit, rows),
        ("Iterations of gbd", iterations, rows[is_gbd]),
    ):
        if not part.empty:
            print(f"{title}\n{table(part, setting).to_string()}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else COMMITTED)
