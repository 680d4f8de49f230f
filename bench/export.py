"""`export`: a scenario's instances as one file, with an algorithm's answers as labels on request."""

import tempfile
from collections import Counter
from collections.abc import Generator, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bench.execution.task import Task, run_task
from bench.result import Result
from bench.terminal import results_only_stdout, say, split_flags
from scenarios import limits
from scenarios.errors import InputError
from scenarios.instance_file import check_writable_name, write_instance_file
from scenarios.problem import Problem

if TYPE_CHECKING:
    from bench.config import Config, RunSettings

USAGE = """\
usage: irsbench export OUT [key=value ...] [--labels] [--force]

Writes a scenario's instances as one instance file: OUT ends in .mat (draws last) or .npz (draws first).
They are the channels that multirun solves with the same keys.

options:
  --labels             solve each draw, and add phases, W, power_w, lower_bound_w, gap_db, status, optimal and
                       has_design; `optimal` is true only where that is proved. Ctrl-C keeps the finished draws.
  --force              replace OUT if it exists

keys:
  scenario             paper (default), another model of conf/scenario, or file with scenario.path=FILE
  scenario.KEY         elements, antennas, users, levels, sinr_db, noise_dbm, ...
  draws, seed          how many draws (10 of a model, all of a file), and their seed (0)
  algorithm            with --labels: bnb by default; also time_limit (60), threads (1) and workers (1)

examples:
  irsbench export channels.mat scenario.elements=64 draws=100
  irsbench export training.npz scenario.levels=2 draws=1000 workers=4 --labels
  irsbench export plain.npz scenario=file scenario.path=layout.yaml
"""


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE, end="")
        return 0
    from bench.config import SOLVE_KEYS, compose_single

    words, flags = split_flags(argv, ["--labels", "--force"])
    if not words or ("=" in words[0] and words[0].partition("=")[0].partition(".")[0] in (*SOLVE_KEYS, "out")):
        raise InputError("export needs the file to write first, as in `irsbench export channels.mat draws=10`")
    out, overrides = Path(words[0]).expanduser(), words[1:]
    _check_out(out, replace="--force" in flags)
    if "--labels" not in flags and any(word.lstrip("+").startswith("algorithm") for word in overrides):
        raise InputError("an algorithm is of use only with --labels, which adds its answers to the file")
    with results_only_stdout() as output:
        config, settings = compose_single(overrides, SOLVE_KEYS, None)
        problems = _problems(config)
        if "--labels" not in flags:
            write_instance_file(out, problems)
            print(f"wrote {out}: {_sizes(problems)}", file=output)
            return 0
        results, interrupted = _solved(config, settings, problems)
        if results:
            problems = problems[: len(results)]
            write_instance_file(out, problems, per_draw=_labels(problems[0], results))
            counts = Counter(result.status for result in results)
            statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
            print(f"wrote {out}: {_sizes(problems)}; labels: {statuses}", file=output)
    if interrupted:
        raise KeyboardInterrupt
    return int(any(result.status == "failed" for result in results))


def _check_out(out: Path, replace: bool) -> None:
    """Before the work, so that hours of labelling are not lost to a bad name."""

    check_writable_name(out)
    if out.is_dir():
        raise InputError(f"{out} is a folder; give a file's name")
    if out.exists() and not replace:
        raise InputError(f"{out} exists already; choose another name, or add --force to replace it")
    try:
        tempfile.TemporaryFile(dir=next(folder for folder in out.absolute().parents if folder.exists())).close()
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}") from None


def _problems(config: "Config") -> list[Problem]:

    scenario = config.scenario.build()
    count, first = config.draw_count(scenario), scenario.problem(config.seed, 0)
    each_bytes = first.cascade.nbytes + 1024  # the rest of a small problem outweighs its cascade
    fix = f"export at most {limits.MAX_ARRAY_BYTES // each_bytes} draws to a file, with another seed for each file"
    limits.check_bytes(f"holding {count} draws", count * each_bytes, limits.MAX_ARRAY_BYTES, fix)
    return [first, *(scenario.problem(config.seed, draw) for draw in range(1, count))]


def _sizes(problems: list[Problem]) -> str:
    one = problems[0]
    draws = f"{len(problems)} draw{'s' * (len(problems) > 1)}"
    return f"{draws} with N={one.elements}, M={one.antennas}, K={one.users}, L={one.levels}"


def _solved(config: "Config", settings: "RunSettings", problems: list[Problem]) -> tuple[list[Result], bool]:
    """The results of the first draws, up to the first unfinished one; and whether Ctrl-C ended the work."""

    algorithm = config.algorithm.validated()
    tasks = (Task(algorithm, problem, config.budget, config.seed, draw) for draw, problem in enumerate(problems))
    done: dict[int, Result] = {}
    try:
        with closing(_outcomes(tasks, settings, algorithm.is_users)) as outcomes:
            for task, result in outcomes:
                if result.stopped_by == "interrupt":
                    break
                if result.status == "skipped":
                    raise InputError(f"{algorithm.name} cannot solve this: {result.reason}")
                done[task.draw] = result
                if result.status == "failed":
                    say(f"irsbench: draw {task.draw} failed: {result.reason}")
                if len(done) % max(1, len(problems) // 100) == 0:
                    say(f"solved {len(done)} of {len(problems)}")
    except KeyboardInterrupt:
        pass
    finished = next(draw for draw in range(len(problems) + 1) if draw not in done)
    return [done[draw] for draw in range(finished)], finished < len(problems)


def _outcomes(
    tasks: Iterable[Task], settings: "RunSettings", is_users: bool
) -> Generator[tuple[Task, Result], None, None]:
    if is_users or (settings.workers or 1) > 1 or settings.hard_limit or settings.memory_gb:
        from bench.execution.pool import run_in_workers

        return run_in_workers(tasks, settings.workers or 1, settings.hard_limit, settings.memory_gb)
    return ((task, run_task(task)) for task in tasks)


def _labels(problem: Problem, results: list[Result]) -> dict[str, np.ndarray]:
    """Draws first. Where there is no design, the phases are −1 and the numbers NaN."""

    no_phases, no_beams = np.full(problem.elements, -1), np.full((problem.antennas, problem.users), np.nan, complex)
    numbers = ("power_w", "lower_bound_w", "gap_db")
    return {
        "phases": np.array([no_phases if result.phases is None else result.phases for result in results]),
        "W": np.array([no_beams if result.beamformers is None else result.beamformers for result in results]),
        **{name: np.array([getattr(result, name) for result in results], float) for name in numbers},
        "status": np.array([result.status for result in results]),
        "optimal": np.array([result.status == "optimal" for result in results]),
        "has_design": np.array([result.phases is not None for result in results]),
    }
