"""Runs are unions of grids."""

import subprocess
import sys

import pandas as pd

from reports.analysis.curves import MOST_PER_AXIS, find_sweeps
from reports.analysis.line_ups import by_line_up, comparisons
from reports.analysis.losses import with_losses
from reports.tables.summary import summary_table


def curves(sweep):
    rows = sweep.rows
    return {key: sorted(part[sweep.column].unique()) for key, part in rows.groupby(["algorithm", "levels"])}


def test_the_papers_two_figures_keep_all_their_draws(paper_results):
    target, size, small = find_sweeps(with_losses(paper_results))
    at_two_bits = [("bnb", 4), ("ao_sdr", 4), ("random", 4)]
    assert curves(target) == {key: [0, 5, 10, 15, 20] for key in [("bnb", 2), *at_two_bits]}
    assert curves(size) == {key: list(range(8, 65, 8)) for key in at_two_bits}
    for sweep in (target, size):
        assert set(sweep.rows.groupby(["point", "algorithm"]).size()) == {10}
    assert curves(small)["gbd", 2] == [4, 8, 12]


def test_a_slow_algorithm_on_the_same_draws_stays_in_the_figure(grid):
    results = pd.concat([grid(["bnb", "random"], [8, 16, 24]), grid(["gbd"], [8])])
    (sweep,) = find_sweeps(with_losses(results))
    assert curves(sweep) == {("bnb", 4): [8, 16, 24], ("random", 4): [8, 16, 24], ("gbd", 4): [8]}


def test_a_crossing_sweep_adds_no_band_over_sizes_that_nobody_ran(grid):
    blocks = [grid(["bnb"], [8, 32, 64]), grid(["gbd"], [4, 8], [2]), grid(["bnb"], [64], [2], [0, 10])]
    _, size = find_sweeps(with_losses(pd.concat(blocks)))
    assert curves(size) == {("bnb", 4): [8, 32, 64], ("gbd", 2): [4, 8]}


def test_a_full_grid_gets_a_few_figures_from_end_to_end(grid):
    sweeps = find_sweeps(with_losses(grid(["bnb"], range(8, 65, 8), [4], [0, 10, 20], draws=1)))
    sizes = [sweep.rows.elements.iloc[0] for sweep in sweeps if sweep.column == "sinr_db"]
    assert (len(sizes), sizes[0], sizes[-1]) == (MOST_PER_AXIS, 8, 64)


def test_levels_alone_are_an_axis(grid):
    (sweep,) = find_sweeps(with_losses(grid(["bnb"], levels=[2, 4])))
    assert sweep.column == "levels"


def test_whole_scenarios_are_an_axis_though_their_keys_differ(grid):
    rayleigh = grid(["bnb"], [12]).assign(scenario="rayleigh", **{"scenario.rician_factor": 0})
    (sweep,) = find_sweeps(with_losses(pd.concat([grid(["bnb"]).assign(**{"scenario.rician_factor": 1}), rayleigh])))
    assert curves(sweep) == {("bnb", 4): ["paper", "rayleigh"]}
    assert "N =" not in sweep.constants


def test_whatever_is_pooled_is_complete(paper_results):
    for seed in range(5):
        rows = with_losses(paper_results.sample(frac=0.7, random_state=seed))
        blocks = by_line_up(rows)
        for part in comparisons(rows) + [part for _, part in blocks.groupby("line_up")]:
            assert len(part) == part.instance.nunique() * part.algorithm.nunique()
        assert len(blocks.drop_duplicates(["algorithm", "instance"])) == len(rows)


def test_the_order_of_rows_changes_nothing(paper_results):
    assert summary_table(paper_results).equals(summary_table(paper_results.sample(frac=1, random_state=0)))


def test_a_skipped_algorithm_is_in_no_statistic(grid):
    results = grid(["bnb", "random"])
    skipped = grid(["exhaustive"]).assign(status="skipped")
    assert summary_table(pd.concat([results, skipped])).equals(summary_table(results))


def test_two_budgets_at_one_point_are_never_mixed(grid):
    results = grid(["bnb", "random"], [64])
    hurried = results[results.algorithm == "bnb"].assign(time_limit=1.0)
    assert summary_table(pd.concat([results, hurried])).Algorithm.tolist() == ["bnb, 1 s", "bnb, 5 s", "random"]


def test_a_number_is_one_point_however_it_is_stored(grid):
    results = grid(["bnb"], sinr_db=[10, 20], draws=3).astype({"sinr_db": object})
    results["sinr_db"] = [10, "10.0", "10", "0,10", "0,10", "0,10"]
    assert with_losses(results).point.nunique() == 2


def test_the_terminal_summary_needs_no_plotting_library():
    code = "import sys, reports.tables.summary, reports.tables.files; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
