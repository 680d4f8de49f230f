"""`solve`: one algorithm on each draw of one file."""

import math
from collections.abc import Generator, Iterable
from contextlib import closing

from bench.config import SOLVE_KEYS, RunSettings, compose_single
from bench.execution.task import Task, run_task
from bench.result import Result
from bench.terminal import results_only_stdout, say, split_flags, watts
from scenarios.errors import InputError


def main(argv: list[str]) -> int:
    words, flags = split_flags(argv, ["--json"])
    with results_only_stdout() as output:
        config, settings = compose_single(*_file_and_overrides(words))
        scenario = config.scenario.build()
        draws = range(config.draw_count(scenario))
        for draw in draws[1:]:  # a bad draw is refused before any work is done
            scenario.problem(config.seed, draw)
        algorithm = config.algorithm.validated()
        tasks = (
            Task(algorithm, scenario.problem(config.seed, draw), config.budget, config.seed, draw, config.repeats)
            for draw in draws
        )
        supervised = algorithm.is_users or settings not in (RunSettings(), RunSettings(workers=1))
        failed = False
        with closing(_in_workers(tasks, settings, len(draws)) if supervised else _here(tasks)) as outcomes:
            for task, result in outcomes:
                if result.status == "skipped":
                    raise InputError(f"{algorithm.name} cannot solve this: {result.reason}")
                print(result.json_line(task.draw) if flags else summary(task, result), file=output, flush=True)
                if result.status == "failed":
                    failed = True
                    say(f"irsbench: draw {task.draw} failed: {result.reason}")
                if result.stopped_by == "interrupt":
                    raise KeyboardInterrupt
        return int(failed)


def summary(task: Task, result: Result) -> str:
    problem = task.problem
    heading = (
        f"{task.algorithm.label or task.algorithm.name} on N={problem.elements} elements with L={problem.levels} "
        f"levels, M={problem.antennas} antennas, K={problem.users} users\n"
    )
    rows = {
        "power": _finite_watts(result.power_w),
        "lower bound": None if result.status == "optimal" else _finite_watts(result.lower_bound_w),
        "gap": f"at most {result.gap_db:.3g} dB above the optimum"
        if result.status == "feasible" and result.gap_db is not None
        else None,
        "phases": None if result.phases is None else " ".join(map(str, result.phases)),
        "reason": result.reason,
    }
    stop = {None: "", "time_limit": ", stopped by the time limit", "interrupt": ", interrupted"}
    took = "" if result.seconds is None else f" ({result.seconds:.3g} s{stop.get(result.stopped_by, '')})"
    lines = [f"  {name:<12} {text}" for name, text in rows.items() if text]
    return "\n".join([f"{heading if task.draw == 0 else ''}draw {task.draw}: {result.status}{took}", *lines])


def _finite_watts(power_w: float | None) -> str | None:
    return None if power_w is None or power_w == math.inf else watts(power_w)


def _file_and_overrides(words: list[str]) -> tuple[list[str], tuple[str, ...], str]:
    def is_file(word: str) -> bool:
        key, equals, _ = word.partition("=")
        named_as_file = word.lower().endswith((".npz", ".mat", ".yaml", ".yml"))
        return not equals or (named_as_file and key.lstrip("+").partition(".")[0] not in SOLVE_KEYS)

    file = next(filter(is_file, words), None)
    if file is None:
        raise InputError("solve needs a file, as in `irsbench solve channels.mat`; for a channel model use multirun")
    return [word for word in words if word is not file], SOLVE_KEYS, file


def _here(tasks: Iterable[Task]) -> Generator[tuple[Task, Result], None, None]:
    """In this process, which starts sooner, and where Ctrl-C reaches the algorithm and gets its best so far."""
    for task in tasks:
        yield task, run_task(task)


def _in_workers(tasks: Iterable[Task], settings: RunSettings, count: int) -> Generator[tuple[Task, Result], None, None]:
    """Under hard limits, in the order of the draws."""
    from bench.execution.pool import run_in_workers

    early, draw = {}, 0
    outcomes = run_in_workers(tasks, min(settings.workers or 1, count), settings.hard_limit, settings.memory_gb)
    with closing(outcomes):
        for task, result in outcomes:
            early[task.draw] = task, result
            while draw in early:
                yield early.pop(draw)
                draw += 1
