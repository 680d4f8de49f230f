"""Algorithms as users might write them, well and badly. Tests copy this file into their folder."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from algorithms.interface import Solution


class Guess:
    def __init__(self, tries=1, pause=0.0):
        self.tries, self.pause = tries, pause

    def solve(self, problem, budget, rng):
        time.sleep(self.pause)
        print("thinking aloud")
        phases = np.random.randint(problem.levels, size=(self.tries, problem.elements))  # noqa: NPY002
        return Solution(phases=phases[-1], counters={"tries": self.tries, "draw": 99})


class Pessimist:
    def solve(self, problem, budget, rng):
        return Solution(lower_bound_w=np.inf)


class Flaky:
    def solve(self, problem, budget, rng):
        if Path("broken").exists():
            raise RuntimeError("the licence server is down")
        return Solution(phases=np.zeros(problem.elements, int))


class Unruly:
    def __init__(self, way):
        self.way = way
        if way == "never_starts":
            time.sleep(600)

    def solve(self, problem, budget, rng):
        if self.way == "hangs":
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
            Path("pids.tmp").write_text(f"{os.getpid()} {child.pid}")
            Path("pids.tmp").replace("pids")
            time.sleep(600)
        if self.way == "crashes":
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.way == "swells":
            self.held = np.ones(75_000_000)
            time.sleep(600)
        if self.way == "is_killed_once" and not Path("killed").exists():
            Path("killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return Solution(phases=np.zeros(problem.elements, int))
