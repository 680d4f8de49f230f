"""Text files as people save them: any Unicode encoding, any line ends, and a word processor's punctuation."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError
from scenarios.formats.arrays.array_file import read_bytes

# UTF-32 first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_SIGNS = str.maketrans("−–“”„‘’，；", '--"""\'\',;')
_SPACES = str.maketrans("\xa0\u202f\u2009\u3000", "    ", "\ufeff\u200b\u200e\u200f\x1a")


def read_text(path: Path, limit_bytes: int) -> str:
    """With a word processor's signs and spaces made plain."""
    return plain_signs(plain_spaces(read_exact_text(path, limit_bytes)[0]))


def plain_signs(text: str) -> str:
    return text.translate(_SIGNS)


def plain_spaces(text: str) -> str:
    return text.translate(_SPACES)


def read_exact_text(path: Path, limit_bytes: int) -> tuple[str, bool]:
    """The text, and whether the file is Unicode. If it is not, every letter beyond ASCII is a guess."""
    data = read_bytes(path, limit_bytes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("the file is a workbook or an archive, not text; save it as CSV")
    text, is_unicode = _decoded(data)
    text = re.sub(r"\r+\n?", "\n", text.rstrip("\0")).removeprefix("\ufeff")
    if re.search(r"[\0-\x08\x0e-\x19\x1b-\x1f]", text):
        raise InputError("the file is not text, or its encoding is not known; save it as UTF-8")
    return text, is_unicode


@contextmanager
def naming_the_encoding(path: Path, limit_bytes: int) -> Iterator[None]:
    """Add the cause to a message that quotes letters which were only guessed, as in the name of a missing file."""
    try:
        yield
    except InputError as error:
        if str(error).isascii() or read_exact_text(path, limit_bytes)[1]:
            raise
        cause = f"{path.name} is in a local encoding, such as GBK, so its letters may be misread; save it as UTF-8"
        raise InputError(f"{error}. {cause}") from None


def _decoded(data: bytes) -> tuple[str, bool]:
    encoding = next((encoding for marks, encoding in _MARKS if data.startswith(marks)), "utf-8")
    if encoding == "utf-8" and 4 * data.count(0) > len(data):  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding), True
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file is cut off, or not the {encoding} text that it begins as") from None
        # Numbers and keys are the same in every code page, so the choice affects only names, titles and comments.
        return data.decode("cp1252", errors="replace"), False
