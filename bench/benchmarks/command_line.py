"""Start-up, and what the harness adds to a solve."""

import io
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from algorithms.interface import Budget
from bench.__main__ import main
from bench.config.catalog import algorithm_spec
from bench.execution.task import Task, run_task
from bench.store.records import Key, encoded
from scenarios.models.channel_model import ChannelModel


def irsbench(*words: object) -> None:
    subprocess.run([sys.executable, "-P", "-m", "bench", *map(str, words)], check=True, capture_output=True)


def time_help() -> None:
    irsbench("--help")


class WarmSolve:
    """A whole `solve` of a small instance with bnb, once its kernels are on disk."""

    def setup(self) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.file = Path(self.folder.name, "small.npz")
        problem = ChannelModel(elements=8).problem(0, 0)
        np.savez(self.file, cascade=problem.cascade, noise_w=problem.noise_w, sinr_db=10, levels=4)
        self.time_solve()

    def teardown(self) -> None:
        self.folder.cleanup()

    def time_solve(self) -> None:
        irsbench("solve", self.file)

    def peakmem_solve(self) -> None:
        with redirect_stdout(io.StringIO()):
            main(["solve", str(self.file)])


class Overhead:
    """Building the quickest algorithm, running it, checking its design and encoding the record."""

    def setup(self) -> None:
        self.task = Task(algorithm_spec("random", {}), ChannelModel().problem(0, 0), Budget(), seed=0, draw=0)
        self.time_checked_result()

    def time_checked_result(self) -> None:
        encoded(Key("", "", 0), "random", 1, run_task(self.task))
