"""The command line inside the test's own process, in a folder of its own."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from bench.__main__ import main
from bench.execution.task import run_task
from bench.store import load_run

ROOT = Path(__file__).resolve().parents[2]


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds users_algorithms.py as mine.py."""
    shutil.copy(Path(__file__).with_name("users_algorithms.py"), tmp_path / "mine.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


@pytest.fixture
def irsbench(folder, capsys, monkeypatch):
    """Runs a command. It draws no figures, which are slow and have their own tests."""
    monkeypatch.setattr("bench.cli.report.write_report", lambda data, out: out / "report.html")

    def run(command):
        capsys.readouterr()
        return Done(main(shlex.split(command)), *capsys.readouterr())

    return run


@pytest.fixture
def computed(monkeypatch):
    """Solves in this process instead of in workers, and lists (algorithm, draw) of each solve."""
    solves = []

    def run_here(tasks, *limits):
        for task in tasks:
            solves.append((task.algorithm.name, task.draw))
            yield task, run_task(task)

    monkeypatch.setattr("bench.execution.local.run_in_workers", run_here)
    return solves


@pytest.fixture
def launch(folder):
    """Starts a command as a process of its own."""
    started = []

    def start(command):
        words = [sys.executable, "-m", "bench", *shlex.split(command)]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(words, text=True, env=environment, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def timeless():
    """A run's table without the one column that may differ between runs."""
    return lambda run: load_run(run).results.drop(columns="seconds")
