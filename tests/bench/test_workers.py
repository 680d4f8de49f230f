"""Real processes: hard limits, kills, and the same results however the work is spread."""

import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

from bench.store import load_run
from bench.store.records import read_records

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

SWEEP = "multirun algorithm=random,mine.py:Guess scenario.elements=4,5 draws=6"


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def hung_processes():
    return [int(pid) for pid in Path("pids").read_text().split()]


def test_unruly_algorithms_cost_only_their_own_results(irsbench):
    ways = "hangs,never_starts,crashes,swells,is_killed_once,behaves"
    before = set(psutil.Process().children(recursive=True))
    done = irsbench(
        f"multirun algorithm=mine.py:Unruly algorithm.way={ways} draws=1 hard_limit=3 memory_gb=0.5 out=run"
    )
    results = load_run("run").results
    assert done.status == 1
    assert results["status"].tolist() == ["failed"] * 4 + ["feasible"] * 2
    for reason, expected in zip(results["reason"], ["to return", "to start", "SIGSEGV", "memory_gb=0.5"], strict=False):
        assert expected in reason
    assert not any(map(is_alive, hung_processes()))
    assert set(psutil.Process().children(recursive=True)) <= before


def test_no_process_outlives_a_killed_run_and_its_folder_is_free(launch, irsbench, computed):
    run = launch("multirun algorithm=mine.py:Unruly algorithm.way=hangs draws=1 out=run")
    wait_for(Path("pids").exists)
    family = [process.pid for process in psutil.Process(run.pid).children(recursive=True)]
    assert set(hung_processes()) < set(family)
    assert irsbench("multirun algorithm=random draws=1 out=run").status == 2
    run.kill()
    wait_for(lambda: not any(map(is_alive, family)), seconds=30)
    assert irsbench("multirun algorithm=random draws=1 out=run").status == 0


def test_the_table_is_the_same_after_ctrl_c_and_for_any_workers(launch, irsbench, timeless):
    sweep = f"{SWEEP} algorithm.pause=0.1"
    run = launch(f"{sweep} workers=1 out=stopped")
    wait_for(lambda: len(list(read_records(Path("stopped")))) >= 3)
    run.send_signal(signal.SIGINT)
    out, said = run.communicate()
    assert (run.returncode, out) == (130, "")
    assert "To go on" in said
    assert "Traceback" not in said
    assert 3 <= len(load_run("stopped").results) < 24
    assert irsbench(f"{sweep} workers=1 out=stopped").status == 0
    assert irsbench(f"{sweep} workers=2 out=clean").status == 0
    assert_frame_equal(timeless("stopped"), timeless("clean"))


def test_submitit_gives_the_same_table_and_leaves_no_pickle(irsbench, computed, timeless, folder):
    (folder / "algorithms").mkdir()
    (folder / "algorithms/__init__.py").write_text("raise ImportError('the user has a package of this name')")
    irsbench(f"{SWEEP} out=here")
    irsbench(f"{SWEEP} draws=2 'out=in jobs (1)'")
    done = irsbench(f"{SWEEP} 'out=in jobs (1)' hydra/launcher=submitit_local chunk=2")
    assert done.status == 0
    assert "Submitting 2 jobs" in done.err
    assert "24 of 24 results" in done.err
    assert len(list(read_records(Path("in jobs (1)")))) == 24
    assert_frame_equal(timeless("in jobs (1)"), timeless("here"))
    assert not list(folder.rglob("*.pkl"))
