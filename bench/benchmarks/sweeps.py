"""Whole sweeps, which take too long for asv and need quiet cores.

python -m bench.benchmarks.sweeps speedup [DRAWS]     two workers against one, report included
python -m bench.benchmarks.sweeps scale [COUNT ...]   time and memory of running, resuming and loading
python -m bench.benchmarks.sweeps kills [COUNT]       a sweep killed at random moments, against a clean one
"""

import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

BALANCED = ("algorithm=exhaustive", "scenario.elements=22", "scenario.levels=2")
MIXED = ("algorithm=exhaustive,annealing,random", "scenario.elements=16,18", "scenario.levels=2", "draws=150")
QUICK = ("algorithm=random", "workers=1")
# A sweep without its report, whose cost is another matter.
FILL = """
import sys
from pathlib import Path
from bench.cli import multirun
from bench.store.folder import claimed
sweep, run = multirun.compose_sweep(sys.argv[2:]), Path(sys.argv[1])
with claimed(run):
    multirun.fill(run, sweep, multirun.Plan(sweep.configs), [], [])
"""
LOAD = "import sys; from bench.store import load_run; load_run(sys.argv[1])"


def start(*words: object) -> psutil.Popen:
    return psutil.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def measure(*words: object) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of all its processes on a core, and the main process's peak memory in MB."""
    before, started, peak = psutil.Process().cpu_times(), time.perf_counter(), 0
    process = start(*words)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"exit status {process.returncode} from {words}")
    after = psutil.Process().cpu_times()
    on_cores = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started, on_cores, peak / 1e6


def speedup(folder: Path, draws: int = 400) -> None:
    sweep = ("-m", "bench", "multirun", *BALANCED)
    measure(*sweep, "draws=1", f"out={folder / 'warm'}")
    one, two = (measure(*sweep, f"draws={draws}", f"workers={n}", f"out={folder / str(n)}")[0] for n in (1, 2))
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")


def scale(folder: Path, *counts: int) -> None:
    measure("-c", FILL, folder / "warm", *QUICK, "draws=1")
    for count in counts or (10_000, 100_000):
        run = folder / str(count)
        fill = ("-c", FILL, run, *QUICK, f"draws={count}")
        for step, words in ("run", fill), ("resume", fill), ("load", ("-c", LOAD, run)):
            seconds, on_cores, megabytes = measure(*words)
            each = f"{1e3 * on_cores / count:.3f} ms of CPU a result"
            print(f"{count:>7,} results, {step:<6}: {seconds:6.1f} s, {each}, {megabytes:.0f} MB", flush=True)
        files = [path for path in run.rglob("*") if path.is_file()]
        print(f"{count:>7,} results: {len(files)} files, {sum(file.stat().st_size for file in files) / 1e6:.0f} MB")


def kills(folder: Path, count: int = 20) -> None:
    from bench.store import load_run
    from bench.store.records import read_records

    sweep, clean, killed = ("-m", "bench", "multirun", *MIXED), folder / "clean", folder / "killed"
    measure(*sweep, "workers=1", f"out={clean}")
    total, stored, rng = len(list(read_records(clean))), [], random.Random(0)
    for moment in sorted(rng.sample(range(total), count)):
        process = start(*sweep, "workers=2", f"out={killed}")
        if rng.random() < 0.25:  # while it starts, plans and tidies
            time.sleep(rng.uniform(0, 2))
        else:
            while process.poll() is None and len(list(read_records(killed))) < moment:
                time.sleep(0.1)
        process.kill()
        process.wait()
        stored.append(len(list(read_records(killed))))
    measure(*sweep, "workers=2", f"out={killed}")
    first, second = (load_run(run).results.drop(columns="seconds") for run in (clean, killed))
    print(f"killed with {stored} of {total} results stored; {len(list(read_records(killed))) - total} stored twice")
    if not first.equals(second):
        sys.exit("THE TABLES DIFFER")
    print("the tables are the same")


if __name__ == "__main__":
    if sys.argv[1:2] not in (["speedup"], ["scale"], ["kills"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        globals()[sys.argv[1]](Path(scratch), *map(int, sys.argv[2:]))
