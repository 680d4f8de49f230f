"""Names for algorithms in tables: as short as they can be while different options stay apart."""

import json
from collections import defaultdict
from typing import Any

from bench.store import fingerprint

Described = dict[str, Any]  # name, label, options, changed and source, as run.json holds them


def labels(algorithms: list[Described]) -> list[str]:
    """The user's label or the name, then the options that are not defaults or that tell namesakes apart."""
    namesakes: dict[str, dict[str, Described]] = defaultdict(dict)
    for algorithm in algorithms:
        namesakes[algorithm["label"] or algorithm["name"]][_identity(algorithm)] = algorithm
    texts = {
        (base, identity): _label(base, algorithm, list(group.values()))
        for base, group in namesakes.items()
        for identity, algorithm in group.items()
    }
    return [texts[algorithm["label"] or algorithm["name"], _identity(algorithm)] for algorithm in algorithms]


def value_text(value: Any) -> str:
    """As it is typed on the command line."""
    if isinstance(value, list):
        return f"[{','.join(map(value_text, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value)


def _identity(algorithm: Described) -> str:
    return fingerprint.of_values(algorithm["name"], algorithm["options"], algorithm["source"])


def _label(base: str, algorithm: Described, namesakes: list[Described]) -> str:
    options = algorithm["options"]
    kin = [other for other in namesakes if other["name"] == algorithm["name"]]
    shown = [
        key
        for key, value in options.items()
        if any(other["options"].get(key) != value for other in kin)
        or (key in algorithm["changed"] and not algorithm["label"])
    ]
    parts = [algorithm["name"]] if len(kin) < len(namesakes) and algorithm["name"] != base else []
    parts += [f"{key}={value_text(options[key])}" for key in shown]
    alike = [other for other in kin if all(other["options"].get(key) == options[key] for key in shown)]
    if algorithm["source"] and any(other["source"] != algorithm["source"] for other in alike):
        parts.append(f"source={algorithm['source'][:6]}")
    return f"{base} ({', '.join(parts)})" if parts else base
