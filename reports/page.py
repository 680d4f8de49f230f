"""Write a run's report."""

from pathlib import Path

from reports.data import RunData
from reports.summary import summary_table


def write_report(data: RunData, folder: Path) -> Path:
    """Write report.html into `folder`, and return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "report.html"
    path.write_text('<!doctype html><meta charset="utf-8">' + summary_table(data.results).to_html(), encoding="utf-8")
    return path
