"""Experiment files: keys that hold for every block, and a list of blocks, each a grid of its own."""

import json
from pathlib import Path
from typing import Any

import yaml

from bench.config.catalog import CONF, names_in
from bench.config.overrides import Axes, parse_values, written
from scenarios.errors import InputError, located, suggestion
from scenarios.formats.text import read_text

MOST_BYTES = 16 * 2**20
_SHAPE = "an experiment has `blocks`, a list of mappings from keys to values, and optionally `common`, one such mapping"


def read_experiment(word: str) -> list[tuple[Axes, Axes]]:
    """The common keys beside each block, of a name in conf/experiment, a YAML file, or a run's folder."""
    path = _path_of(word)
    with located(word):
        try:
            document = yaml.safe_load(_text(path))
        except yaml.YAMLError as error:
            raise InputError(f"this is not valid YAML: {' '.join(str(error).split())}") from None
        if not isinstance(document, dict):
            raise InputError(_SHAPE)
        for key in document.keys() - {"common", "blocks"}:
            raise InputError(f"unknown entry {key}{suggestion(str(key), ['common', 'blocks'])}; {_SHAPE}")
        blocks = document.get("blocks")
        if not (blocks and isinstance(blocks, list)):
            raise InputError(_SHAPE)
        common = _axes(document.get("common") or {})
        return [(common, _axes(block)) for block in blocks]


def experiment_document(common: Axes, blocks: list[Axes]) -> dict[str, Any]:
    """What `read_experiment` reads back as these keys and values."""

    def entries(axes: Axes) -> dict[str, Any]:
        return {key: written(key, values) for key, values in axes.items()}

    return {"common": entries(common), "blocks": [entries(block) for block in blocks]}


def _path_of(word: str) -> Path:
    if word in (known := names_in("experiment")):
        return CONF / "experiment" / f"{word}.yaml"
    path = Path(word).expanduser()
    path = path / "config.yaml" if path.is_dir() else path
    if not path.is_file():
        raise InputError(
            f"there is no experiment {word}{suggestion(word, known)}; "
            f"choose from {', '.join(known)}, or give a YAML file or a run's folder"
        )
    return path


def _text(path: Path) -> str:
    text = read_text(path, MOST_BYTES)  # any encoding, and with a word processor's signs made plain
    try:
        exact = path.read_text(encoding="utf-8-sig")  # but a label's dashes and quotes are kept where they can be
        return exact if "blocks" in yaml.safe_load(exact) and "\xa0" not in exact else text
    except (UnicodeError, yaml.YAMLError, TypeError):
        return text


def _axes(mapping: Any) -> Axes:
    if not isinstance(mapping, dict):
        raise InputError(_SHAPE)
    axes: Axes = {}
    for key, value in mapping.items():
        if key in ("algorithm", "scenario") and not isinstance(value, str):
            raise InputError(f"{key} takes names, as in `{key}: a,b`; write its options as `{key}.KEY: value`")
        if key == "out" or str(key).endswith((".label", ".path")):
            value = value if value is None else str(value)
        try:
            json.dumps(value)
        except (TypeError, ValueError):
            raise InputError(f"{key} must be a number, a text or a list of them; put it in quotes") from None
        axes[str(key)] = parse_values(str(key), value) if isinstance(value, str) else [value]
    return axes
