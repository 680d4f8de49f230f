"""Start and end helper processes, so that none outlives the run, even after `kill -9`."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import psutil


def start(function: str, **options: Any) -> "subprocess.Popen[bytes]":
    """A Python that calls `module:function`, sees our modules, reads from a pipe, and does not get our Ctrl-C."""
    module, _, name = function.partition(":")
    code = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import {name}; {name}()"
    apart: dict = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return subprocess.Popen([sys.executable, "-c", code, *sys.path], stdin=subprocess.PIPE, **apart, **options)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_tree(pid: int, seen: Iterable[psutil.Process] = ()) -> None:
    """Kill a process that `start` made, its group, its descendants, and those `seen` to be so earlier."""
    for process in (*descendants(pid), *seen):
        with suppress(psutil.Error):
            process.kill()
    with suppress(OSError, psutil.Error):
        if sys.platform == "win32":
            psutil.Process(pid).kill()
        else:
            os.killpg(pid, signal.SIGKILL)


class Guardian:
    """A small process that kills the workers once this one is gone. A stuck worker could not notice that itself."""

    def __init__(self) -> None:
        self._process = start("bench.execution.processes:guard", stdout=subprocess.DEVNULL, bufsize=0)

    def watch(self, pid: int) -> None:
        self._tell(pid)

    def forget(self, pid: int) -> None:
        self._tell(-pid)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _tell(self, number: int) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(b"%d\n" % number)


def guard() -> None:
    watched: set[int] = set()
    for line in sys.stdin:  # ends when the parent does, however it dies
        number = int(line)
        watched = watched | {number} if number > 0 else watched - {-number}
    for pid in watched:
        kill_tree(pid)
