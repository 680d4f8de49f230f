"""A canvas whose x axis is a swept parameter."""

import textwrap
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import NullLocator

from reports.analysis.curves import Curves
from reports.analysis.parameters import is_number, parameter, value_text
from reports.figures.canvas import Canvas, literal
from reports.figures.style import BAND, Style

UNITS = {"_db": "dB", "_dbm": "dBm", "_m": "m", "_deg": "degrees", "_rad": "rad", "_w": "W"}
LEVEL_MARKERS: list[dict[str, Any]] = [{}, {"fillstyle": "full", "markersize": 3.6}, {"fillstyle": "left"}]
TICK_SPACING = 0.055  # of the axis: the least that keeps two short numbers apart


def axis_label(column: str) -> str:
    symbol, _, axis = parameter(column)
    for suffix, unit in UNITS.items():
        if symbol.endswith(suffix):
            symbol = f"{symbol.removesuffix(suffix)} ({unit})"
    return axis or literal(symbol[0].upper() + symbol[1:].replace("_", " "))


class SweepCanvas(Canvas):
    """Takes tables indexed by `point`. Markers are open at the most levels, and filled or half filled below."""

    def __init__(self, sweep: Curves, y_label: str, styles: dict[str, Style]) -> None:
        super().__init__(axis_label(sweep.column), y_label)
        self.sweep, self.styles = sweep, styles
        points = sweep.rows.drop_duplicates("point").set_index("point")
        values = points[sweep.column]
        self.numeric = bool(values.map(is_number).all()) and bool(np.isfinite(values.astype(float)).all())
        self.ticks = sorted(values.unique()) if self.numeric else list(values.unique())
        self.x = values.astype(float) if self.numeric else values.map(self.ticks.index)
        self.levels = points.levels if sweep.has_level_curves else pd.Series(0, points.index)

    def curves(self, table: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
        """The table for each number of levels, in the order of a new column `x`."""
        table = table.assign(x=self.x[table.index].to_numpy())
        for levels, curve in table.groupby(self.levels[table.index].to_numpy()):
            yield levels, curve.sort_values("x")

    def algorithms(self, table: pd.DataFrame) -> None:
        """A curve of `value`, with bars from `low` to `high`, for each algorithm; indexed by point and rank."""
        table = table.reindex(self.sweep.rows.groupby(["point", "rank"]).size().index)  # a gap where one has no value
        labels = self.sweep.rows.drop_duplicates("rank").set_index("rank").algorithm
        fills = dict(zip(sorted(self.levels.unique(), reverse=True), cycle(LEVEL_MARKERS), strict=False))
        for rank, own in table.groupby(level="rank"):
            style = self.styles[labels[rank]]
            for levels, curve in self.curves(own.droplevel("rank")):
                symbol = "$L$" if style.name.isascii() else "L"  # mathtext has no fallback fonts
                surface = "continuous" if levels == np.inf else f"{symbol} = {levels:g}"
                label = literal(style.name) + (f", {surface}" if self.sweep.has_level_curves else "")
                self.line(curve.x, curve.value, label, **style.line(zorder=3, **fills[levels], **self._joins()))
                curve = curve[np.isfinite(curve.value)]
                self.bars(curve.x, curve.low, curve.high, style.color)

    def reference(self, values: pd.Series, label: str, **look: Any) -> None:
        """One thin line; where several levels have it, that of the most."""
        curves = [curve for _, curve in self.curves(values[np.isfinite(values)].to_frame("value"))]
        if curves:
            curve = max(reversed(curves), key=len)
            marker = "_" if len(curve) == 1 or not self.numeric else None
            look = {"linewidth": 0.8, "marker": marker, "markersize": 9, "markeredgecolor": look["color"]} | look
            self.line(curve.x, curve.value, label, **look | self._joins())

    def band(self, bound: pd.Series, best: pd.Series, label: str) -> None:
        table = pd.DataFrame({"bound": bound.where(np.isfinite(bound)), "best": best})
        for _, curve in self.curves(table):
            if ((curve.bound - curve.best).abs() > 0).any():
                known = curve.bound.notna()
                lone = known & ~(known.shift(fill_value=False) | known.shift(-1, fill_value=False))
                alone = curve[lone if self.numeric else known]
                self.axes.vlines(alone.x, alone.bound, alone.best, color="0.5", alpha=BAND["alpha"], linewidth=9)
                if self.numeric:
                    self.axes.fill_between(curve.x, curve.bound, curve.best, **BAND)
                    self.axes.plot(curve.x, curve.bound, color="0.45", linewidth=0.45)
                self.explain_shading(label)

    def _joins(self) -> dict[str, Any]:
        return {} if self.numeric or self.sweep.column == "levels" else {"linestyle": "none"}

    def lay_out(self) -> None:
        self._place_ticks()
        super().lay_out()

    def _name_ticks(self, labels: list[str]) -> None:
        if self.sweep.column == "surface":  # these differ in the middle, so they are wrapped and not cut
            lines = [textwrap.wrap(label, 10 if len(labels) <= 5 else 28, break_long_words=False) for label in labels]
            texts = ["\n".join(map(literal, own)) for own in lines]
            slanted = len(labels) > 5
        else:
            short = [label if len(label) <= 20 else f"{label[:8]}…{label[-11:]}" for label in labels]
            texts, slanted = list(map(literal, short)), len(short) * max(map(len, short)) > 48
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if slanted else {}
        self.axes.set_xticks(range(len(texts)), texts, **slant)
        self.axes.set_xlim(-0.5, len(texts) - 0.5)

    def _place_ticks(self) -> None:
        labels = [value_text(tick, self.sweep.column) for tick in self.ticks]
        if not self.numeric:
            self._name_ticks(labels)
            return
        places = np.array(self.ticks, float)
        if len(places) > 2 and 0 < 8 * places[0] <= places[-1] and places[-1] >= 2 * places[-2]:
            self.axes.set_xscale("log")
            self.axes.xaxis.set_minor_locator(NullLocator())
            places = np.log(places)
        # Tick the values that were run, leaving out any that would touch the one before.
        room = TICK_SPACING * np.ptp(places) * max(1, max(map(len, labels)) / 2.5)
        kept = [0]
        for index in range(1, len(places)):
            if places[index] - places[kept[-1]] >= room:
                kept.append(index)
        self.axes.set_xticks([self.ticks[index] for index in kept], [labels[index] for index in kept])
