import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from distsolve import DesignProblem, FrequencyProblem, RouteProblem, TimetableProblem
from distsolve.engine.warm_up import compile_all, default_of

ROOT = Path(__file__).parent.parent.parent
DISTSOLVE = [sys.executable, "-m", "distsolve"]


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, **options
    )
    return Ran(done.returncode, done.stdout, done.stderr)


def launch(*arguments, **options):
    """Start a command. Its kernels are compiled first, so that no test's deadline includes that."""
    problems = RouteProblem, DesignProblem, FrequencyProblem, TimetableProblem
    compile_all(
        [*map(default_of, problems), *(e.algorithms["anneal"] for e in problems[:2])], print
    )
    command = [*DISTSOLVE, *map(str, arguments)]
    return psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def journal_lines(folder):
    path = Path(folder, "replicas.jsonl")
    return path.read_bytes().count(b"\n") if path.exists() else 0


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [each for each in processes if is_alive(each)]


def outcomes(result):
    """What must not depend on where or how a run was made."""
    replicas = result["replicas"] if isinstance(result, dict) else result.to_dict()["replicas"]
    return [
        (each["seed"], each["objective"], each["evaluations"], each["solution"])
        for each in replicas
    ]
