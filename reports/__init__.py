"""How it is shown: statistics, figures and pages, all made from result tables."""

from irsbench_aliases import keep_old_names

# Each module that has moved since a release: its old name, and its present one.
keep_old_names(
    __name__,
    {
        "latex": "tables.latex",
        "line_ups": "analysis.line_ups",
        "losses": "analysis.losses",
        "names": "analysis.names",
        "settings": "analysis.parameters",
        "statistics": "analysis.statistics",
        "summary": "tables.summary",
        "sweeps": "analysis.curves",
        "table_files": "tables.files",
        "wording": "analysis.wording",
    },
)
