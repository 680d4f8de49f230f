import sys
from pathlib import Path

import pytest

import irsbench
from bench.config import plugins
from scenarios.errors import InputError

SOURCE = """
from dataclasses import dataclass
from irsbench import Solution

print("importing")

@dataclass
class Constant:
    level: int = 0

    def solve(self, problem, budget, rng):
        return Solution([self.level] * problem.elements)
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def test_a_class_in_a_file_with_its_options(capsys):
    Path("random.py").write_text(SOURCE)
    for word in ("random.py:Constant", "random.py"):
        assert irsbench.solve(irsbench.make_problem(), word, level=2).phases.tolist() == [2] * 16
    assert hasattr(sys.modules["random"], "shuffle") and not capsys.readouterr().out


def test_the_hash_follows_the_source_and_its_neighbours():
    Path("mine.py").write_text(SOURCE + "\ndef later():\n    import helper")
    hashes = []
    for file, text in ("helper.py", "a = 1"), ("unrelated.py", ""), ("helper.py", "a = 2"), ("mine.py", SOURCE):
        Path(file).write_text(text)
        hashes.append(plugins.resolve("mine.py:Constant").source_hash)
    assert hashes[0] == hashes[1] and len(set(hashes)) == 3


def test_an_entry_point(tmp_path):
    Path("their_package.py").write_text(SOURCE)
    (info := Path("theirs-1.0.dist-info")).mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[irsbench.algorithms]\nconstant = their_package:Constant\n")
    sys.path.append(str(tmp_path))
    assert irsbench.solve(irsbench.make_problem(), "constant", level=1).phases.tolist() == [1] * 16
    before = plugins.resolve("constant").source_hash
    Path("their_package.py").write_text(SOURCE + "# edited")
    assert plugins.resolve("constant").source_hash != before


@pytest.mark.parametrize(
    ("source", "word", "words"),
    [
        (SOURCE, "other.py:Constant", "no such file"),
        (SOURCE, "mine.py:Constnt", r"did you mean Constant\?"),
        (SOURCE, "mine.py:Solution", "not an algorithm"),
        (SOURCE + "class Second(Constant): pass", "mine.py", "mine.py:Constant or mine.py:Second"),
        ("x = 1\ny = x / 0", "mine.py:A", r"ZeroDivisionError.*mine.py, line 2"),
        ("def", "mine.py:A", "SyntaxError.*line 1"),
        ("raise SystemExit", "mine.py:A", "SystemExit"),
    ],
)
def test_says_what_is_wrong(source, word, words):
    Path("mine.py").write_text(source)
    with pytest.raises(InputError, match=words):
        plugins.resolve(word)
