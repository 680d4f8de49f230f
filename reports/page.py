"""Write a run's report: one page that needs no network, and its figures and tables as files."""

import re
from pathlib import Path

import jinja2

from reports import overview
from reports.analysis.losses import TIE_DB, with_losses
from reports.analysis.surfaces import is_continuous
from reports.data import RunData
from reports.figures.gallery import save_figures
from reports.tables.contents import all_tables
from reports.tables.files import save_table

MOST_ROWS_ON_PAGE = 500
LINKED_FILE = re.compile(r'href="((?:figures|tables)/\w+\.(?:pdf|png|csv|md|tex))"')


def write_report(data: RunData, folder: Path) -> Path:
    """Write report.html, figures/ and tables/ into `folder`, and return the page's path."""
    rows = with_losses(data.results)
    for name in ("figures", "tables"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    tables = all_tables(rows)
    for table in tables.values():
        save_table(table, folder / "tables")
    page = _template().render(
        scope=overview.scope(rows),
        verdict=overview.verdict(rows),
        unfinished=overview.unfinished(data.info, len(rows)),
        doubts=overview.doubts(data.results),
        rests_on_doubts=overview.proved_only_in_doubt(data.results) > 0,
        failed=int((rows.status == "failed").sum()),
        has_continuous=is_continuous(rows).any(),
        has_surface_column="surface" in rows,
        glossary=overview.glossary(rows),
        runs=[overview.provenance(run) for run in data.info],
        tables=tables,
        figures=save_figures(rows, data.traces, folder / "figures"),
        has_results_file=(folder / "results.csv").exists(),
        most_rows=MOST_ROWS_ON_PAGE,
        tie_db=TIE_DB,
    )
    path = folder / "report.html"
    _remove_outdated_files(path, page)
    path.write_text(page, encoding="utf-8")
    return path


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = lambda text: re.sub(r" (?==|dBm?\b)|(?<==) ", "\N{NO-BREAK SPACE}", text)
    return environment.get_template("report.html")


def _remove_outdated_files(path: Path, page: str) -> None:
    """Remove what the last page linked to and this one does not. A user's own files there stay."""
    if path.exists():
        before = LINKED_FILE.findall(path.read_text(encoding="utf-8", errors="replace"))
        for name in set(before) - set(LINKED_FILE.findall(page)):
            (path.parent / name).unlink(missing_ok=True)
