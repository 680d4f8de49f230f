"""A program's list of arguments. Each is text as typed: Hydra's grammar would refuse many paths, and change 1.10."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from scenarios.errors import InputError

_QUOTED = re.compile(r"""\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*(?=[,\]])""")
_ESCAPED = ",[](){}=: "  # after a backslash, as in Hydra's grammar. Any other backslash is itself.


def is_program(key: str) -> bool:
    return key.startswith("algorithm.") and key.endswith(".program")


def argument(text: str) -> Any:
    """A number that is written as Python writes it stays a number, so that stored results are still found."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return text


def argument_lists(key: str, text: str, unquote: Callable[[str], Any]) -> list[list[Any]]:
    """Of `[a,b]`, or of the sweep `[a,b],[c]`."""
    lists: list[list[Any]] = []
    rest = "," + text
    while opening := re.match(r"\s*,\s*\[", rest):
        rest, words = rest[opening.end() - 1 :], []
        while rest[:1] in ("[", ",") and rest[1:].strip():
            if quoted := _QUOTED.match(rest, 1):
                words.append(unquote(quoted[1]))
                rest = rest[quoted.end() :]
            else:
                word, rest = _bare_word(rest[1:])
                words += [argument(word)] if word or words or rest[:1] != "]" else []
        if not rest.startswith("]") or "" in words[:1]:
            break
        lists, rest = [*lists, words], rest[1:]
        if not rest.strip():
            return lists
    raise InputError(
        f"cannot read {key}={text}: write [program,argument,...], and put single quotes round one with a comma"
    )


def _bare_word(text: str) -> tuple[str, str]:
    """And the text from the comma or bracket that ends it. Commas within its own brackets belong to it."""
    word, depth, at = "", 0, 0
    while at < len(text) and (depth > 0 or text[at] not in ",]"):
        if text[at] == "\\" and text[at + 1 : at + 2] in tuple(_ESCAPED):
            at += 1
        else:
            depth = max(depth + (text[at] in "([{") - (text[at] in ")]}"), 0)
        word, at = word + text[at], at + 1
    return word.strip(), text[at:]
