"""One pair of axes with its legend above, where it can hide no data."""

import io
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from reports.figures.style import BAND
from reports.open_files import unless_open

WIDTH_IN = 3.5  # one column of an IEEE paper
AXES_HEIGHT_IN = 2.3
MARGIN_IN = 0.03
PNG_DPI = 300
LABEL_CHARACTERS = 44


def literal(text: str) -> str:
    """A user's text, wrapped, and safe from being read as mathematics."""
    lines = textwrap.wrap(text, LABEL_CHARACTERS, max_lines=4, placeholder="…")
    return "\n".join(lines).replace("$", r"\$")


class Canvas:
    def __init__(self, x_label: str, y_label: str) -> None:
        self.figure = Figure(figsize=(WIDTH_IN, AXES_HEIGHT_IN), dpi=PNG_DPI)
        FigureCanvasAgg(self.figure)
        self.axes = self.figure.add_axes((0.15, 0, 0.8, 1), xlabel=x_label, ylabel=y_label)
        for axis, most_ticks in ((self.axes.xaxis, 8), (self.axes.yaxis, 10)):
            axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
        self._legend: dict[str, Artist] = {}

    def line(self, x: ArrayLike, y: ArrayLike, label: str, **look: Any) -> None:
        """The line breaks where y is not finite; with no finite value it is not in the legend either."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        finite = np.isfinite(y)
        if finite.any():
            points = {"x": x[finite], "y": y[finite], "units": np.cumsum(~finite)[finite]}
            sns.lineplot(**points, estimator=None, sort=False, legend=False, ax=self.axes, **look)
            unseen = ("markevery", "drawstyle", "clip_on")
            self._legend[label] = Line2D([], [], **{key: look[key] for key in look if key not in unseen})

    def mark_along(self, x: np.ndarray, y: np.ndarray, offset: float, label: str, look: dict[str, Any]) -> None:
        """Four markers evenly along a line already drawn, shifted by `offset` of their spacing."""
        scale = self.axes.xaxis.get_transform()
        across = scale.transform(x)
        width = max(np.ptp(scale.transform(np.array(self.axes.get_xlim()))), 1e-9)
        way = np.r_[0, np.cumsum(np.hypot(1.4 * np.diff(across) / width, np.diff(y)))]
        places = (np.arange(4) + offset) / 4 * way[-1]
        marks = scale.inverted().transform(np.interp(places, way, across)), np.interp(places, way, y)
        self.axes.plot(*marks, **look)[0].set_linestyle("none")
        self._legend[label] = Line2D([], [], **look)

    def bars(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, color: str) -> None:
        x, low, high = (np.asarray(values, float) for values in (x, low, high))
        drawn = np.isfinite(low) & np.isfinite(high) & (low < high)
        if drawn.any():
            x, low, high = x[drawn], low[drawn], high[drawn]
            self.axes.errorbar(x, low, [0 * low, high - low], fmt="none", color=color, lw=0.6, capsize=1.6, mew=0.6)

    def explain_shading(self, label: str) -> None:
        self._legend[label] = Patch(**BAND)

    def log_scale(self, axis: Literal["x", "y"]) -> None:
        """Call after drawing. A short range is widened and ticked at 1, 2 and 5, so that it has numbers on it."""
        self.axes.set(**{f"{axis}scale": "log"})
        self.axes.autoscale(axis=axis)
        ticks = self.axes.xaxis if axis == "x" else self.axes.yaxis
        low, high = np.log10(ticks.get_view_interval())
        extra = max(0.8 - (high - low), 0) / 2
        self.axes.set(**{f"{axis}lim": (10 ** (low - extra), 10 ** (high + extra))})
        ticks.set_major_locator(LogLocator(subs=(1, 2, 5) if high - low < 2 else (1,), numticks=9))
        ticks.set_minor_locator(NullLocator())
        if low > -5 and high < 4:
            ticks.set_major_formatter(lambda value, _: np.format_float_positional(value, 8, trim="-"))
        else:
            ticks.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))

    @property
    def is_empty(self) -> bool:
        return not self._legend

    def lay_out(self) -> None:
        """Fit the margins to the labels, and the height to the legend. The width never changes."""
        inches = self.figure.dpi_scale_trans.inverted()
        inner = self.axes.get_window_extent().transformed(inches)
        outer = self.axes.get_tightbbox(bbox_extra_artists=[]).transformed(inches)  # type: ignore[union-attr]
        left, bottom = inner.x0 - outer.x0 + MARGIN_IN, inner.y0 - outer.y0 + MARGIN_IN
        right = max(outer.x1 - inner.x1, 0.04) + MARGIN_IN
        legend = self._widest_legend()
        box = legend.get_window_extent().transformed(inches)
        top = bottom + AXES_HEIGHT_IN
        height = top + box.height + 3 * MARGIN_IN
        self.figure.set_size_inches(WIDTH_IN, height)
        width = WIDTH_IN - left - right
        self.axes.set_position((left / WIDTH_IN, bottom / height, width / WIDTH_IN, AXES_HEIGHT_IN / height))
        centre = min(left + width / 2, WIDTH_IN - MARGIN_IN - box.width / 2)
        legend.set_bbox_to_anchor((centre / WIDTH_IN, (top + 2 * MARGIN_IN) / height))

    def _widest_legend(self) -> Legend:
        spacing = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.25, "columnspacing": 1, "handletextpad": 0.5}
        for columns in (3, 2, 1):
            self.figure.legends.clear()
            # Labels go in afterwards, because matplotlib hides those that start with an underscore.
            handles, blanks = list(self._legend.values()), ["."] * len(self._legend)
            legend = self.figure.legend(
                handles, blanks, loc="lower center", ncols=columns, frameon=False, handlelength=2.6, **spacing
            )
            for text, label in zip(legend.get_texts(), self._legend, strict=True):
                text.set_text(label)
            if legend.get_window_extent().width <= (WIDTH_IN - 2 * MARGIN_IN) * PNG_DPI:
                break
        return legend

    def save(self, folder: Path, name: str) -> bytes:
        """Write NAME.pdf and NAME.png, and return the PNG. Neither holds a date, so rebuilds are alike."""
        self.lay_out()
        self.figure.savefig(png := io.BytesIO(), format="png", dpi=PNG_DPI)
        with unless_open(folder / f"{name}.png") as path:
            path.write_bytes(png.getvalue())
        with unless_open(folder / f"{name}.pdf") as path:
            self.figure.savefig(path, metadata={"CreationDate": None})
        return png.getvalue()


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    title: str
    caption: str
    canvas: Canvas
