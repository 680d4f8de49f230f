"""One algorithm on one scenario's draws, in order and with nothing stored: the work of `solve` and `export`."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing

from bench.checking.result import Result
from bench.config import Config, RunOptions
from bench.execution.task import Task, run_task
from scenarios.errors import InputError
from scenarios.problem import Problem

Outcomes = Generator[tuple[Task, Result], None, None]


def solve_draws(config: Config, options: RunOptions, problem_at: Callable[[int], Problem], count: int) -> Outcomes:
    """The first `count` draws with their results. Close the generator to stop early."""
    algorithm = config.algorithm.validated()
    tasks = (
        Task(algorithm, problem_at(draw), config.budget, config.seed, draw, config.repeats) for draw in range(count)
    )
    supervised = algorithm.is_users or (options.workers or 1) > 1 or options.hard_limit or options.memory_gb
    with closing(_in_workers(tasks, options, count) if supervised else _here(tasks)) as outcomes:
        for task, result in outcomes:
            if result.status == "skipped":
                raise InputError(f"{algorithm.name} cannot solve this: {result.reason}")
            yield task, result


def _here(tasks: Iterable[Task]) -> Outcomes:
    """In this process, which starts sooner, and where Ctrl-C reaches the algorithm and gets its best so far."""
    for task in tasks:
        yield task, run_task(task)


def _in_workers(tasks: Iterable[Task], options: RunOptions, count: int) -> Outcomes:
    """Under hard limits."""
    from bench.execution.pool import run_in_workers  # slow to import

    early, draw = {}, 0
    outcomes = run_in_workers(tasks, min(options.workers or 1, count), options.hard_limit, options.memory_gb)
    with closing(outcomes):
        for task, result in outcomes:
            early[task.draw] = task, result
            while draw in early:
                yield early.pop(draw)
                draw += 1
