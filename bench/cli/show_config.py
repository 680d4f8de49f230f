"""`--cfg job`: the composed configuration, with nothing computed."""

import dataclasses
from typing import Any

import yaml

from bench.cli.hydra_flags import is_hydras_own
from bench.config import SOLVE_KEYS, compose_sweep, single_sweep
from bench.config.grids import KeyGrid
from bench.config.overrides import Axes, written
from bench.terminal import results_only_stdout


def main(verb: str, argv: list[str]) -> int:
    words = [word for word in argv if not word.startswith("--")]
    with results_only_stdout() as output:
        if verb == "multirun":
            sweep = compose_sweep([word for word in words if not is_hydras_own(word)])
        else:
            files = [word for word in words if "=" not in word][:1]
            overrides = [word for word in words if word not in files]
            sweep = single_sweep(overrides, SOLVE_KEYS, files[0] if files and verb == "solve" else None)
        run_keys = dataclasses.asdict(sweep.options)
        run_keys = {key: value for key, value in run_keys.items() if verb == "multirun" or key in SOLVE_KEYS}
        documents = [_document(grid) | run_keys for grid in sweep.grids]
        print(yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True, width=1000), end="", file=output)
    return 0


def _document(grid: KeyGrid) -> dict[str, Any]:
    """One algorithm on one scenario. A swept key has its values with commas."""

    def entries(axes: Axes) -> dict[str, Any]:
        return {key: values[0] if len(values) == 1 else written(key, values) for key, values in axes.items()}

    return {
        "scenario": {"_target_": grid.scenario.target} | entries(grid.parameters),
        "algorithm": {"_target_": grid.kind.target or grid.kind.word} | entries(grid.options),
    } | entries(grid.point)
