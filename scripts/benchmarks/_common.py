"""What the benchmarks share. Each prints a Markdown table for docs/benchmarks.md."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

import distsolve
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.kernels.cache import cache_folder

ROOT = Path(__file__).parents[2]
SCRATCH = Path(tempfile.mkdtemp(prefix="distsolve-benchmark-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)
_numbers = count()
if "DISTSOLVE_DATA" in os.environ:  # commands run in another folder
    os.environ["DISTSOLVE_DATA"] = str(Path(os.environ["DISTSOLVE_DATA"]).resolve())


def data_file(*parts: str) -> Path:
    """A file of the test data, whose `public` folder DISTSOLVE_DATA names."""
    return Path(os.environ["DISTSOLVE_DATA"]).parent.joinpath(*parts)


def scratch_folder() -> Path:
    return SCRATCH / str(next(_numbers))


def solve(problem: Any, **options: Any) -> distsolve.Result:
    return distsolve.solve(problem, out=scratch_folder(), **options)


def stored(network: distsolve.Network) -> str:
    """The folder of a network's tables."""
    write_tables(network, folder := scratch_folder())
    return str(folder)


def with_fractions(network: distsolve.Network) -> distsolve.Network:
    """Each link's time in each direction, moved by up to 0.01 minutes."""
    shifts = np.random.default_rng(0).uniform(-0.01, 0.01, len(network.minutes))
    return replace(network, minutes=network.minutes + shifts)


def checkout(commit: str) -> Path:
    """A commit's files. They are kept, so that its kernels are compiled only once."""
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True)
    folder = cache_folder() / f"baseline-{name.strip()}"
    if not folder.exists():
        files = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(files)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def json_of(arguments: Iterable[object], code: Path) -> dict[str, Any]:
    """What a solving command prints with --json, when it is run from that checkout."""
    command = (
        sys.executable,
        "-P",
        "-m",
        "distsolve",
        *arguments,
        "--json",
        "--out",
        scratch_folder(),
    )
    printed = subprocess.check_output(
        list(map(str, command)),
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(code)},
    )
    return json.loads(printed)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


class Measured(NamedTuple):
    seconds: float
    driver_megabytes: float  # peak resident memory
    actor_megabytes: float


def measure_command(*arguments: object, **environment: str) -> Measured:
    """Run distsolve as a user would."""
    command = [sys.executable, "-P", "-m", "distsolve", *map(str, arguments)]
    began, peaks = time.perf_counter(), [0, 0]
    driver = psutil.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
        cwd=SCRATCH,  # Ray's workers would import the distsolve of the current folder
    )
    while True:
        with suppress(psutil.Error):
            peaks[0] = max(peaks[0], driver.memory_info().rss)
            for child in driver.children(recursive=True):
                if "ReplicaActor" in " ".join(child.cmdline()):
                    peaks[1] = max(peaks[1], child.memory_info().rss)
        with suppress(psutil.TimeoutExpired):
            if status := driver.wait(0.25):
                sys.exit(f"{' '.join(command)} ended with status {status}")
            return Measured(time.perf_counter() - began, peaks[0] / 1e6, peaks[1] / 1e6)


def main(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or all."""
    known = {part.__name__: part for part in parts}
    if strange := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no {', '.join(strange)}. The parts are: {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        known[name]()
