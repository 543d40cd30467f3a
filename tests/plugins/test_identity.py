"""Results are pooled only where the problem and the method are the same."""

import json
import shutil
import sys
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import distsolve
from distsolve import InputError, compare, load, resume, solve
from distsolve.plugins.loading import former_hash, load_class
from distsolve.plugins.scripts import needed_for
from distsolve.plugins.values import from_arrays, to_arrays
from tests.support.commands import outcomes, run
from tests.support.plugins import QUICK, SOURCE, new_notebook

WEIGHTS = np.arange(6.0)


def from_file(source, out, weights=WEIGHTS, file="mine.py"):
    Path(file).write_text(source)
    problem = load_class(f"{file}:Ordering")(weights)
    return solve(problem, algorithm=f"{file}:Shuffle", out=out, **QUICK)


def test_arrays_are_stored_and_tell_problems_apart():
    first, other = from_file(SOURCE, "a"), from_file(SOURCE, "b", 100 * WEIGHTS)
    with pytest.raises(InputError, match="different problems"):
        compare(first, other)
    assert load([first, other]).runs["case"].nunique() == 2
    whole = solve(
        load_class("mine.py:Ordering")(WEIGHTS), algorithm="mine.py:Shuffle", **QUICK | {"seeds": 4}
    )
    assert outcomes(resume("a", seeds=4, workers=0)) == outcomes(whole)

    shutil.copy("b/instance/problem.npz", "a/instance/problem.npz")
    with pytest.raises(InputError, match=r"Ordering\.weights is no longer the same"):
        resume("a", seeds=5, workers=0, mix_versions=True)


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("number = 1", "number = 2", None),
        ("SCALE = 1.0", "# A remark.\n\nSCALE = 1.0", None),
        ("order):\n    return", 'order):\n    """Its cost."""\n    return', None),
        ("SCALE = 1.0", "SCALE = 100.0", "Ordering was changed .* SCALE"),
        ("SCALE * weights", "SCALE + weights", "Ordering was changed .* cost"),
        ("order[0]", "order[1]", r"Ordering was changed .* Ordering\.evaluate"),
        ("while True", "for _ in range(3)", r"another version of Shuffle.* Shuffle\.search"),
    ],
)
def test_only_an_edit_to_its_own_code_makes_another_version(old, new, refusal):
    first, edited = from_file(SOURCE, "a"), from_file(SOURCE.replace(old, new), "b")
    assert old in SOURCE
    if refusal:
        with pytest.raises(InputError, match=refusal):
            resume("a", seeds=3, workers=0)
    else:
        assert resume("a", seeds=3, workers=0).summary.feasible == 3
    is_same_problem = not refusal or "Shuffle" in refusal
    assert load([first, edited]).runs["case"].nunique() == 2 - is_same_problem


def test_the_default_of_a_field_that_cant_be_given_is_part_of_the_problem():
    def hash_with(number):
        @dataclass
        class Scaled(distsolve.CustomProblem):
            scale: float = field(default=number, init=False)

        return Scaled().instance_hash

    assert hash_with(1.0) == hash_with(1.0) != hash_with(2.0)


def test_a_cell_that_is_run_again(monkeypatch):
    run_cell = new_notebook(monkeypatch)

    def start(out):
        return solve(names.Ordering(WEIGHTS), algorithm=names.Shuffle, out=out, **QUICK)

    names = run_cell(SOURCE)
    first = start("a")
    run_cell(SOURCE)
    assert resume("a", seeds=3, workers=0).summary.feasible == 3

    run_cell(SOURCE.replace("while True", "for _ in range(3)"))
    with pytest.raises(InputError, match="another version of Shuffle"):
        resume("a", seeds=4, workers=0)
    (pair,) = compare(first, start("b")).pairs
    assert pair.a.startswith("Shuffle, version=") and pair.a != pair.b
    mixed = resume("a", seeds=4, workers=0, mix_versions=True)
    assert len({each.search_hash for each in mixed.replicas}) == 2

    run_cell("SCALE = 100.0")
    with pytest.raises(InputError, match="SCALE is no longer the same"):
        resume("a", seeds=5, workers=0, mix_versions=True)


@dataclass
class Walk(distsolve.Method):
    def search(self, problem, rng):
        while True:
            yield int(rng.integers(3))


@dataclass
class ReadsAtOnce(distsolve.CustomProblem):
    file: str

    def __post_init__(self):
        self.table = pd.read_csv(self.file)

    def evaluate(self, row):
        return self.table["cost"][row]


@dataclass
class ReadsLater(distsolve.CustomProblem):
    file: str

    @cached_property
    def costs(self):
        return np.loadtxt(self.file, skiprows=1)

    def evaluate(self, row):
        return self.costs[row]


@dataclass
class ReadsEachTime(distsolve.CustomProblem):
    file: str

    def evaluate(self, row):
        return np.loadtxt(self.file, skiprows=1)[row]


@pytest.mark.parametrize("problem", [ReadsAtOnce, ReadsLater, ReadsEachTime])
def test_data_from_a_file(problem):
    Path("costs.csv").write_text("cost\n407\n500\n600\n")
    first = solve(problem("costs.csv"), algorithm=Walk, out="a", **QUICK)
    assert resume("a", seeds=3, workers=0).summary.worst == 407
    Path("costs.csv").write_text("cost\n45500\n50000\n60000\n")
    with pytest.raises(InputError, match="start a new run"):
        resume("a", seeds=4, workers=0, mix_versions=True)
    if problem is not ReadsEachTime:
        with pytest.raises(InputError, match="different problems"):
            compare(first, solve(problem("costs.csv"), algorithm=Walk, **QUICK))


CALLS, SEEN = [0], set()


@dataclass
class Untidy(distsolve.CustomProblem):
    scratch: np.ndarray = field(init=False, compare=False, default_factory=lambda: np.zeros(1))

    def __post_init__(self):
        self.cache, self.calls = {}, 0

    def evaluate(self, solution):
        CALLS[0] += 1
        SEEN.add(solution)
        self.calls += 1
        np.add(self.scratch, 1, out=self.scratch)
        return self.cache.setdefault(solution, solution + 1.0)


def test_caches_and_counters_are_no_part_of_a_problem():
    before = (problem := Untidy()).instance_hash
    solve(problem, algorithm=Walk, out="a", **QUICK)
    assert problem.calls and problem.instance_hash == before
    assert resume("a", seeds=3, workers=0).summary.feasible == 3


def test_a_run_of_the_first_release_goes_on_and_is_the_same_case():
    source = SOURCE.replace("weights: np.ndarray", "size: int\n    weights = np.arange(6.0)")
    old, new = from_file(source, "old", 6), from_file(source, "new", 6)
    shutil.rmtree("old/instance")
    stored = json.loads(Path("old/run.json").read_text())
    stored["instance_hash"] = stored.pop("former_instance_hash")
    stored["search_hash"] = former_hash(load_class("mine.py:Shuffle"))[:12]
    del stored["method_hash"], stored["target"], stored["best_known"]
    Path("old/run.json").write_text(json.dumps(stored))
    assert len(compare(old.folder, new).pairs) == 1
    assert resume("old", seeds=3, workers=0).summary.feasible == 3
    Path("mine.py").write_text(source.replace("SCALE = 1.0", "SCALE = 2.0"))
    with pytest.raises(InputError, match="its file is no longer the same"):
        resume("old", seeds=4, workers=0)


def test_a_project_that_was_moved_or_is_gone():
    Path("project").mkdir()
    Path("project/constants.py").write_text("SCALE = 1.0\n")
    source = SOURCE.replace("SCALE = 1.0", "from constants import SCALE")
    from_file(source, "project/run", file="project/mine.py")
    shutil.move("project", "moved")
    assert resume("moved/run", seeds=3, workers=0).summary.feasible == 3

    Path("moved/constants.py").write_text("SCALE = 100.0\n")
    with pytest.raises(InputError, match="SCALE is no longer the same"):
        resume("moved/run", seeds=4, workers=0)

    shutil.move("moved/run", "alone")
    shutil.rmtree("moved")
    assert resume("alone", seeds=4, workers=0).summary.feasible == 4


def test_a_script_is_not_run_again(cli):
    Path("script.py").write_text(
        SOURCE.replace(
            "SCALE = 1.0",
            "rng = np.random.default_rng(0)\nunused = rng.random()\nSCALE = rng.random()",
        )
        + "import shutil\nshutil.rmtree('run', ignore_errors=True)\nPASSWORD = 'secret'\n"
        + "problem = Ordering(np.arange(6.0))\n"
        + f"result = distsolve.solve(problem, algorithm=Shuffle, out='run', **{QUICK})\n"
        + "print(distsolve.resume('run', seeds=3, workers=0).summary.feasible)\n"
    )
    assert run(sys.executable, "script.py").out == "3\n"
    assert (
        cli("resume", "run", "--seeds", 4, "--workers", 0, "--json").json["summary"]["feasible"]
        == 4
    )
    assert "secret" not in Path("run/instance/problem-code/script.py").read_text()
    Path("script.py").unlink()
    assert resume("run", seeds=5, workers=0).summary.feasible == 5


def test_what_a_class_needs_of_a_script():
    source = """
import numpy as np, os
table = {}
for key in "ab":
    table[key] = [x for x in range(2)]
x = os.remove("something")
if __name__ == "__main__":
    class Wanted:
        def get(self, x):
            return table[x]
    print(Wanted().get("a"))
"""
    names = {}
    exec(compile(needed_for("Wanted", source), "", "exec"), names)
    assert names["Wanted"]().get("b") == [0, 1] and "x" not in names


class Point(NamedTuple):
    x: int
    y: int


def test_values_come_back_the_same():
    value = {
        (1, 2): deque([Point(1, 2)], maxlen=3),
        3: [{4, 5}, Path("a"), float("inf"), None, np.float32(0.1), 2**70],
        "counts": (Counter("aab"), defaultdict(list, {1: [2]})),
    }
    again = from_arrays(to_arrays(value), globals())
    assert again == value and repr(again) == repr(value)
    with pytest.raises(InputError, match="the field file of ReadsLater: a builtin_function"):
        solve(ReadsLater(len), algorithm=Walk, **QUICK)


class Node:
    def __init__(self, weight):
        self.weight, self.others = weight, []


@pytest.mark.parametrize(("nodes", "reach"), [(30, 30), (3000, 1)])
def test_objects_that_refer_to_each_other(nodes, reach):
    def hash_with(weight):
        problem = Untidy()
        problem.graph = [Node(weight if at == 5 else 1) for at in range(nodes)]
        for at, node in enumerate(problem.graph):
            node.others = problem.graph[max(0, at - reach) : at + reach + 1]
        return problem.instance_hash

    assert hash_with(2) == hash_with(2) != hash_with(3)


def test_compiled_and_cached_functions_count(monkeypatch):
    run_cell, hashes = new_notebook(monkeypatch), set()
    for decorator in "numba.njit", "functools.cache":
        source = SOURCE.replace("def cost", f"import functools, numba\n@{decorator}\ndef cost")
        for each in source, source, source.replace("SCALE * weights", "SCALE + weights"):
            hashes.add((decorator, run_cell(each).Ordering(WEIGHTS).instance_hash))
    assert len(hashes) == 4
