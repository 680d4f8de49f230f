"""Choose a run's figures, and save them."""

import base64
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import matplotlib.style
import pandas as pd

from reports.analysis.curves import find_sweeps
from reports.analysis.line_ups import comparisons
from reports.analysis.parameters import varying_columns
from reports.figures import pooled
from reports.figures.bits import bit_plots
from reports.figures.canvas import Plot
from reports.figures.closing import closing_plots
from reports.figures.effort import proof_plots, time_plots
from reports.figures.power import sweep_plots
from reports.figures.style import RC, styles_of


class SavedFigure(NamedTuple):
    name: str
    title: str
    caption: str
    png_base64: str


@contextmanager
def paper_style() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says, and theirs again afterwards."""
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def all_plots(rows: pd.DataFrame, traces: pd.DataFrame) -> Iterator[tuple[str, Plot]]:
    """Each figure with its section of the page. Call within `paper_style`."""
    if not rows.ran.any():
        return
    styles, varying = styles_of(rows), varying_columns(rows)
    sweeps, pools = find_sweeps(rows), comparisons(rows)
    yield from (("bits", plot) for plot in bit_plots(rows))
    for sweep in sweeps:
        yield from (("power", plot) for plot in sweep_plots(sweep, styles))
    if not sweeps:
        yield from (("power", plot) for plot in pooled.power_distribution(pools[0], varying, styles))
    for pool in pools:
        yield from (("loss", plot) for plot in pooled.loss_distribution(pool, varying, styles))
    for pool in pools:
        for draw in (pooled.loss_against_time, pooled.performance_profile):
            yield from (("time", plot) for plot in draw(pool, varying, styles))
    yield from (("time", plot) for plot in time_plots(sweeps, styles))
    yield from (("proofs", plot) for plot in proof_plots(rows, styles))
    yield from (("proofs", plot) for plot in closing_plots(rows, traces, styles))


def save_figures(rows: pd.DataFrame, traces: pd.DataFrame, folder: Path) -> dict[str, list[SavedFigure]]:
    """By section. The second figure of a kind is NAME_2."""
    sections: dict[str, list[SavedFigure]] = {}
    uses: Counter[str] = Counter()
    with paper_style():
        for section, plot in all_plots(rows, traces):
            name = re.sub(r"[^a-z0-9]+", "_", plot.name.lower())[:60]
            uses[name] += 1
            name += f"_{uses[name]}" if uses[name] > 1 else ""
            png = base64.b64encode(plot.canvas.save(folder, name)).decode()
            sections.setdefault(section, []).append(SavedFigure(name, plot.title, plot.caption, png))
    return sections
