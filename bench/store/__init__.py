"""The run store. A folder holds run.json, which says what was asked for, and records/, which holds the results."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reports.data import RunData


def load_run(folder: str | os.PathLike[str], *others: str | os.PathLike[str]) -> "RunData":
    """The tables of a run, finished or not, or of several merged. Damaged records are named and left out."""
    from bench.store.tables import read_tables  # loads pandas, which a running sweep does not need

    runs = [Path(run).expanduser() for run in (folder, *others)]
    return read_tables(runs, lambda damage: print(f"{damage}, and is left out", file=sys.stderr))
