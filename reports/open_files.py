"""Windows does not let a file be written while a spreadsheet or a PDF reader has it open."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class NotWritten(UserWarning):
    """Its text is the file's path."""


@contextmanager
def unless_open(path: Path) -> Iterator[Path]:
    """Write this file if that is allowed, and else warn and go on with the others."""
    try:
        yield path
    except PermissionError:
        if not path.is_file():
            raise
        warnings.warn(NotWritten(str(path)), stacklevel=3)
