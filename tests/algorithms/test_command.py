import json
import sys
from contextlib import suppress

import psutil
import pytest

import irsbench
from algorithms.command import Command

PROBLEM = irsbench.make_problem(elements=3, users=2)


def run(code, *arguments, time_limit=60, **options):
    program = [sys.executable, "-S", "-c", f"import os, sys, time\n{code}", *arguments]
    return irsbench.solve(PROBLEM, Command(program, **{"design_format": "json"} | options), time_limit=time_limit)


def writing(**design):
    return f"open(os.environ['IRSBENCH_DESIGN'], 'w').write({json.dumps(design)!r})"


def test_the_program_gets_the_instance_and_its_arguments_as_they_are(tmp_path):
    copy, awkward = tmp_path / "copy.mat", "a b; $HOME `x` *"
    code = f"import shutil; shutil.copy(sys.argv[1], sys.argv[3]); assert sys.argv[4] == {awkward!r}\n"
    result = run(
        code + "open(sys.argv[2], 'w').write('0,3,1')", "{instance}", "{design}", copy, awkward, design_format="csv"
    )
    assert (result.status, result.phases.tolist()) == ("feasible", [0, 3, 1])
    assert (irsbench.load_problem(copy).cascade == PROBLEM.cascade).all()


def test_its_own_time_counts_and_its_bound_is_only_a_claim():
    result = run(writing(phases=[0, 1, 2], seconds=1e-4, lower_bound_w=1e-12))
    assert (result.seconds, result.claimed_bound_w, result.lower_bound_w) == (1e-4, 1e-12, None)
    assert run(writing(phases=[])).status == "no_design"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("sys.exit('no licence')", "status 1; its last output: no licence"),
        ("pass", "wrote no design"),
        (writing(phases=[0, 1]), "design.json: record 1: phases: the design has 2 values"),
        (writing(phases=[0, 1, 7]), "element 2"),
        (writing(phases=[0, 1, 2], seconds=1000), "reports seconds=1000"),
        (writing(phases=[0, 1, 2], lower_bound_w=1e9), "false bound"),
    ],
)
def test_failures_have_their_reason(code, words):
    result = run(code)
    assert result.status == "failed" and words in result.reason and "irsbench-" not in result.reason


def test_a_program_that_hangs_is_stopped_with_its_child():
    child = "subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(60)']).pid"
    result = run(f"import subprocess; print('child', {child}, flush=True); time.sleep(60)", time_limit=1, startup_s=2)
    assert result.status == "failed" and "stopped after 3 s" in result.reason
    pid = int(result.reason.split("child ")[1].split()[0])
    with suppress(psutil.NoSuchProcess):
        _, left = psutil.wait_procs([psutil.Process(pid)], timeout=3)
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)


def test_the_hash_follows_the_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands, hashes = [Command([sys.executable, word]) for word in ("mine.m", "mine")], set()
    for text in "ab":
        (tmp_path / "mine.m").write_text(text)
        hashes |= {(command.program[1], command.source_hash) for command in commands}
    assert len(hashes) == 4


@pytest.mark.parametrize(
    ("program", "words"), [("octave a.m", "a list"), ([], "a list"), (["no-such-program"], "not found")]
)
def test_refuses(program, words):
    with pytest.raises(irsbench.InputError, match=words):
        Command(program)
