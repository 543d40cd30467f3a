"""Plug-ins that fail, hang or leak, in this process and on Ray."""

import os
import shutil
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import distsolve
from distsolve import InputError, run_study, solve
from distsolve.engine.execution import execute
from distsolve.engine.job import build_job
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.requests import check_request
from distsolve.plugins.loading import load_class
from tests.support.commands import outcomes
from tests.support.plugins import SOURCE


@dataclass
class Number(distsolve.CustomProblem):
    def evaluate(self, solution):
        return distsolve.Evaluation(solution)


@dataclass
class Awkward(distsolve.Method):
    fault: str = "raise"
    seeds: tuple[int, ...] = (1,)
    at_once: bool = False

    def search(self, problem, rng, context):
        if not (self.at_once and context.seed in self.seeds):
            yield context.seed
        if context.seed in self.seeds:
            print("about to", self.fault)
            if self.fault == "sleep":
                time.sleep(1000)
            if self.fault == "compiled loop":
                sum(range(10**15))  # no signal is handled until this returns
            if self.fault == "crash":
                os.kill(os.getpid(), signal.SIGKILL)
            raise KeyError("as asked")


def test_a_broken_plugin_fails_before_anything_is_started(cli):
    Path("mine.py").write_text(SOURCE.replace("problem.weights", "problem.wieghts"))
    ran = cli("timetable", "demo", "--algorithm", "mine.py:Shuffle", "--seeds", 1000)
    assert ran.status == 2 and "failed at its first evaluation" in ran.err
    assert 'mine.py", line' in ran.err and "no attribute 'wieghts'" in ran.err
    assert "replica.py" not in ran.err and not Path("runs").exists()


def test_failed_seeds_are_counted_and_the_first_error_is_shown(cli, caplog):
    unlucky = {"seeds": (0, 2), "at_once": True}
    result = solve(Number(), algorithm=Awkward, set=unlucky, seeds=4, workers=0)
    assert (result.summary.feasible, result.summary.failed) == (2, 2)
    for text in caplog.text, result._repr_html_().replace("&#x27;", "'"):
        assert "2 of 4 seeds failed (0, 2)" in text and "KeyError: 'as asked'" in text
    assert "test_failures.py" in caplog.text

    cells = {"problem": Number, "algorithm": Awkward, "grid": {"set.seeds": [[], [1], [1, 2]]}}
    study = run_study({"seeds": 3, "experiment": [cells]}, workers=0)
    ran = cli("resume", study.folder, "--workers", 0)
    for text in caplog.text, ran.err:
        assert "3 seeds failed in all: 1 in 2-Number-Awkward-1, 2 in 3-Number" in text
    assert ran.status == 1 and "KeyError: 'as asked'" in ran.err


@pytest.mark.parametrize(("time", "limit"), [(None, 120), (5, 120), (60, 600)])
def test_how_long_a_seed_may_be_silent(time, limit):
    search = SearchOptions(algorithm=Awkward, time=time)
    assert build_job(Number(), search, EngineOptions()).hung_after == limit


def test_a_hung_seed_in_this_process():
    result = solve(
        Number(), algorithm=Awkward, set={"fault": "sleep"}, seeds=3, workers=0, hung_after=0.5
    )
    assert [each.feasible for each in result.replicas] == [True, False, True]
    error = result.replicas[1].error
    assert "no sign of life for 0.5 s" in error and "time.sleep(1000)" in error
    assert (result.folder / "logs" / "1.log").read_text() == "about to sleep\n"  # so, only once


def test_compiling_is_not_search_time():
    @dataclass
    class Compiles(distsolve.Method):
        def search(self, problem, rng):
            from numba import njit

            yield 0
            began = time.perf_counter()
            njit(lambda x: np.sort(x).sum())(np.zeros(3))
            yield began - time.perf_counter()

    best = solve(Number(), algorithm=Compiles, seeds=1, workers=0).best
    assert best.seconds < -best.objective / 2


HELPER = """
from functools import lru_cache
import numba

@numba.njit
def twice(x):
    return 2 * x

@lru_cache
def scale(depth):
    return twice(1) * scale(depth - 1) if depth else 1
"""


@dataclass
class Leaks(distsolve.Method):
    def search(self, problem, rng):
        vars(sys).setdefault("leaked", []).append(np.ones(2**24))
        yield os.getpid()


class TestOnRay:
    @pytest.fixture(scope="class")
    @staticmethod
    def pool():
        with distsolve.Pool(workers=1) as opened:
            yield opened

    def test_helpers_are_sent_and_printing_is_kept(self, pool):
        Path("project").mkdir()
        Path("project/helper.py").write_text(HELPER)
        Path("project/late.py").write_text("def say():\n    print('hello')\n")
        source = SOURCE.replace("SCALE = 1.0", "import helper").replace("SCALE", "helper.scale(3)")
        source = source.replace(
            "        while", "        import late\n        late.say()\n        while"
        )
        Path("project/mine.py").write_text(source)
        problem = load_class("project/mine.py:Ordering")(np.arange(4.0))
        options = {
            "algorithm": load_class("project/mine.py:Shuffle"),
            "seeds": 2,
            "evaluations": 99,
        }
        here = solve(problem, workers=0, **options)

        run = check_request(problem, options, Watcher()).open()
        shutil.rmtree("project")  # as on a cluster, the workers can't import the helpers
        (there,) = execute([run], run.job.engine, Watcher())
        assert outcomes(there) == outcomes(here) and there.summary.best == 8 * 4
        assert (there.folder / "logs" / "1.log").read_text() == "hello\n"

    @pytest.mark.parametrize("fault", ["sleep", "compiled loop"])
    def test_a_hung_seed_is_ended_and_the_others_go_on(self, pool, fault):
        result = pool.solve(
            Number(), algorithm=Awkward, set={"fault": fault}, seeds=3, hung_after=2
        )
        assert [each.feasible for each in result.replicas] == [True, False, True]
        assert "no sign of life for 2 s" in result.replicas[1].error

    @pytest.mark.parametrize("fault", ["compiled loop", "crash"])
    def test_the_trial_can_neither_hang_nor_kill_the_driver(self, pool, fault):
        at_once = {"fault": fault, "seeds": (0,), "at_once": True}
        result = pool.solve(Number(), algorithm=Awkward, set=at_once, seeds=1, hung_after=1)
        assert result.summary.failed == 1

    def test_a_worker_that_keeps_growing_is_replaced(self, pool, caplog):
        result = pool.solve(Number(), algorithm=Leaks, seeds=8, callback=lambda _: False)
        processes = [each.solution for each in result.replicas]
        assert max(map(processes.count, processes)) <= 4 < result.summary.feasible == 8
        assert caplog.text.count("memory keeps growing") == 1

    def test_what_cannot_be_sent_is_refused(self, pool):
        problem = Number()
        problem.file = Path("open").open("w")  # noqa: SIM115
        with problem.file, pytest.raises(InputError, match="can't be sent to the workers"):
            pool.solve(problem, algorithm=Awkward)
