"""What is drawn, read back from the axes."""

import numpy as np
import pandas as pd
import pytest

from reports.analysis.losses import with_losses
from reports.figures.gallery import all_plots, paper_style
from reports.figures.style import styles_of


def plots_of(results, traces=None):
    with paper_style():
        found = [plot for _, plot in all_plots(with_losses(results), pd.DataFrame() if traces is None else traces)]
        for plot in found:
            plot.canvas.lay_out()
    return {plot.name: plot for plot in reversed(found)}


def legend(plot):
    return [text.get_text() for text in plot.canvas.figure.legends[0].get_texts()]


def lines(plot, marker):
    return [line for line in plot.canvas.axes.lines if line.get_marker() == marker]


def mean_dbm(results, column):
    return (10 * np.log10(results[column]) + 30).groupby(results.elements).mean()


@pytest.fixture(scope="module")
def paper(paper_results, traces_of):
    return plots_of(paper_results, traces_of(paper_results[paper_results.draw < 2]))


def test_both_resolutions_share_the_figure_against_the_target(paper):
    assert legend(paper["power_vs_sinr_db"]) == [
        "Branch and bound, $L$ = 2",
        "Branch and bound, $L$ = 4",
        "AO-SDR, $L$ = 4",
        "Random phases, $L$ = 4",
        "Range of the optimum",
        "Continuous-phase bound",
    ]


def test_curve_and_band_are_the_means_of_dbm(paper, paper_results):
    plot = paper["power_vs_elements"]
    bnb = paper_results.query("algorithm == 'bnb' and levels == 4 and sinr_db == 10 and elements >= 8")
    (curve,) = lines(plot, "o")
    assert curve.get_ydata() == pytest.approx(mean_dbm(bnb, "power_w").to_numpy())
    outline = pd.DataFrame(plot.canvas.axes.collections[-1].get_paths()[0].vertices).groupby(0)[1]
    assert outline.min().to_numpy() == pytest.approx(mean_dbm(bnb, "lower_bound_w").to_numpy())
    assert outline.max().to_numpy() == pytest.approx(curve.get_ydata())
    assert "proved on every draw at N = 8, 16." in plot.caption


def test_an_unproved_loss_is_not_called_a_loss_against_the_optimum(paper):
    for name in ("loss_vs_elements", "loss_vs_time"):
        assert paper[name].canvas.axes.get_ylabel() == "Mean loss against the best known (dB)"
    assert paper["loss_distribution"].canvas.axes.get_xlabel() == "Loss against the best known (dB)"


def test_nothing_is_cut_off_or_under_the_legend(paper):
    assert {"iterations_vs_elements", "proof_time_vs_elements", "bounds_gbd", "performance_profile"} <= set(paper)
    for name, plot in paper.items():
        figure = plot.canvas.figure
        with paper_style():
            axes, key = plot.canvas.axes.get_tightbbox(), figure.legends[0].get_window_extent()
        assert not axes.overlaps(key), name
        assert all(figure.bbox.contains(*corner) for box in (axes, key) for corner in box.corners()), name


def test_draws_without_a_design_are_named_and_break_the_line(grid):
    results = grid(["bnb", "random"], [8, 12, 16]).assign(no_surface_w=1.0)
    lacking = (results.algorithm == "random") & ((results.elements == 12) | (results.instance == "16-4-10-0"))
    results.loc[lacking, "status"] = "no_design"
    plots = plots_of(results)
    plot = plots["power_vs_elements"]
    assert "1 of 4 at N = 16" in plot.caption
    assert "Random phases has no design at N = 12" in plot.caption
    assert [list(line.get_xdata()) for line in lines(plot, "^")] == [[8], [16]]
    shared = results.query("algorithm == 'bnb' and draw > 0")
    assert lines(plot, "o")[0].get_ydata()[-1] == pytest.approx(mean_dbm(shared, "power_w")[16])
    assert "No surface" in legend(plot)
    tops = [line.get_ydata().max() for line in plots["loss_distribution"].canvas.axes.lines[::2]]
    assert tops == pytest.approx([1, 7 / 12])


def test_the_band_is_given_the_time_limit_of_the_search_alone(grid):
    results = grid(["bnb", "random"], [32, 64])
    results.loc[results.algorithm == "random", "time_limit"] = 60.0
    assert "Time limit for the bound: 5 s." in plots_of(results)["power_vs_elements"].caption


def test_a_median_time_to_a_proof_needs_most_draws_proved(grid):
    results = grid(["bnb"], [4, 8, 12], draws=3)
    unproved = results.instance.isin(["8-4-10-0", "12-4-10-0", "12-4-10-1"])
    results.loc[unproved, ["status", "lower_bound_w"]] = "feasible", 1e-9
    plot = plots_of(results)["proof_time_vs_elements"]
    (curve,) = lines(plot, "o")
    assert list(curve.get_xdata()) == [4, 8]
    assert curve.get_ydata()[1] == pytest.approx(results.seconds[~unproved & (results.elements == 8)].max())
    assert "Some draws not proved" in legend(plot)


def test_algorithms_differ_without_colour(grid):
    ours = ["bnb", "gbd (master=scip)", "gbd (master=cpsat)", "exhaustive", "ao_sdr", "random", "annealing"]
    styles = styles_of(with_losses(grid([*ours, "refinement", "mine", "yours"], draws=1))).values()
    assert len({style.marker for style in styles}) == len({style.dashes for style in styles}) == 10
