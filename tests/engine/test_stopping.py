"""Ctrl-C is never lost, and never waits long."""

import ctypes
import os
import signal
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from distsolve import Method, RouteProblem, read_network, solve
from distsolve.engine.execution import Interrupted
from distsolve.problems.routes.searches.methods import Anneal
from tests.support.commands import alive, launch, run, wait_for


def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


@dataclass
class Swallowing(Method):
    def compile(self, notify):
        """As in LLVM's calls back to Python, whose exceptions go nowhere."""
        ctypes.CFUNCTYPE(None)(lambda: (ctrl_c(), time.sleep(5)))()
        time.sleep(30)
        Path("went on").touch()


@dataclass(frozen=True)
class BuiltInSwallowing(Anneal):
    compile = Swallowing.compile


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("method", "raised"), [(BuiltInSwallowing, Interrupted), (Swallowing, KeyboardInterrupt)]
)
def test_ctrl_c_is_not_swallowed_while_compiling(method, raised):
    """A user's method is compiled for its trial, when there is no run to resume yet."""
    with pytest.raises(raised):
        solve(RouteProblem(read_network("demo")), algorithm=method, workers=0)
    assert not Path("went on").exists()


@dataclass
class Stuck(Method):
    def search(self, problem, rng):
        yield []
        threading.Timer(0.1, ctrl_c).start()
        time.sleep(30)
        Path("went on").touch()
        yield []


def test_ctrl_c_breaks_into_a_long_step():
    with pytest.raises(Interrupted) as stopped:
        solve(RouteProblem(read_network("demo")), algorithm=Stuck, workers=0)
    assert stopped.value.results[0].summary.replicas == 0
    assert not Path("went on").exists()


IN_HIGHS = """
import os, signal, threading
from distsolve.core import highs
from distsolve.cli.main import main

milp = highs.milp
def stopped_inside(*given, **options):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    milp(*given, **options)
    open("went on", "w")
highs.milp = stopped_inside
main()
"""


def test_ctrl_c_does_not_wait_for_highs():
    command = "frequencies", "demo", "--algorithm", "milp", "--workers", 0, "--time", 200
    ran = run(sys.executable, "-c", IN_HIGHS, *command)
    assert (ran.status, "distsolve resume" in ran.err) == (130, True), ran.err
    assert not Path("went on").exists()


DEAF = """
import dataclasses, hashlib, pathlib, distsolve

@dataclasses.dataclass
class Deaf(distsolve.Method):
    def search(self, problem, rng):
        pathlib.Path("begun").touch()
        yield hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # compiled code, for many minutes
"""


def test_a_second_ctrl_c_stops_at_once():
    Path("deaf.py").write_text(DEAF)
    driver = launch("routes", "demo", "--algorithm", "deaf.py:Deaf", "--workers", 0)
    try:
        wait_for(Path("begun").exists)
        for _ in range(2):
            time.sleep(0.2)
            driver.send_signal(signal.SIGINT)
        assert "Stopped at once" in driver.communicate(timeout=30)[1]
    finally:
        for each in alive([driver]):
            each.kill()
    assert driver.returncode == 130
