"""One look for each algorithm throughout. Marker and dashes tell them apart without the colour."""

from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd
import seaborn as sns
from matplotlib.font_manager import fontManager

from reports.analysis.names import display_names

FONTS = ["STIXGeneral", "DejaVu Sans"]  # both come with matplotlib; STIX matches Times
EAST_ASIAN_FONTS = ["Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS", "WenQuanYi Micro Hei"]  # for users' labels
RC: dict[str, Any] = sns.axes_style("ticks") | {
    "font.family": FONTS + [name for name in EAST_ASIAN_FONTS if name in fontManager.get_font_names()],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "axes.linewidth": 0.6,
    "axes.labelpad": 2.5,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 5,
    "lines.solid_capstyle": "butt",
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"], "black"),
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.major.size": 2.8 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.minor.width": 0.4 for axis in "xy"},
}
BAND: dict[str, Any] = {"facecolor": "0.5", "alpha": 0.3, "linewidth": 0}


class Style(NamedTuple):
    name: str
    color: str
    marker: str
    dashes: tuple[float, ...]

    def line(self, **changes: Any) -> dict[str, Any]:
        linestyle = (0, self.dashes) if self.dashes else "-"
        # Open markers, because exact algorithms draw the same curve and would hide each other.
        edge = {"markeredgecolor": self.color, "markeredgewidth": 0.8, "fillstyle": "none"}
        return {"color": self.color, "marker": self.marker, "linestyle": linestyle} | edge | changes


# Okabe and Ito's colours, and Tol's for users' algorithms: both sets are made for colour-blind readers.
OURS: dict[str, tuple[str, str, tuple[float, ...]]] = {
    "bnb": ("#0072B2", "o", ()),
    "gbd": ("#009E73", "D", (5, 1.2, 1, 1.2)),
    "exhaustive": ("#CC79A7", "v", (2, 1)),
    "annealing": ("#56B4E9", "P", (7, 1.5)),
    "refinement": ("#E69F00", "X", (3, 1, 1, 1, 1, 1)),
    "ao_sdr": ("#D55E00", "s", (4, 1.6)),
    "manifold": ("#6A3D9A", "1", (6, 1, 1, 1, 1, 1)),
    "sca": ("#8C510A", "+", (3, 2)),
    "wmmse": ("#B2182B", "2", (5, 2)),
    "no_surface": ("#777777", "x", (8, 2, 1, 2)),
    "random": ("#333333", "^", (1, 1.3)),
}
SPARE_COLORS = ["#882255", "#999933", "#332288", "#44AA99", "#AA4499", "#117733", "#CC6677"]
SPARE_MARKERS = ["p", "<", ">", "*", "h", "d"]
SPARE_DASHES = [(6, 1, 2, 1), (2.5, 2.5), (8, 1, 1, 1), (1, 1, 3, 1), (4, 3)]


def styles_of(rows: pd.DataFrame) -> dict[str, Style]:
    """By label. A method's first label has its usual look; other labels take the spare ones in turn."""
    methods = rows.drop_duplicates("algorithm").set_index("algorithm").method
    spare = zip(cycle(SPARE_COLORS), cycle(SPARE_MARKERS), cycle(SPARE_DASHES), strict=False)
    unused = dict(OURS)
    return {
        label: Style(name, *(unused.pop(methods[label], None) or next(spare)))
        for label, name in display_names(rows).items()
    }
