"""Whether every seed's result on the demo is the same as at another commit, for each algorithm.

Run `scripts/benchmark same_results COMMIT` after a change that shouldn't alter any result.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from _common import ROOT, checkout, header, row, scratch_folder

CASES = (
    "routes demo",
    "routes demo --front --evaluations 20000",
    "routes demo --algorithm rvns --evaluations 3000",
    "routes demo --algorithm vns-sa --evaluations 3000",
    "frequencies demo",
    "frequencies demo --algorithm tabu --whole-buses --layover 2 --evaluations 300",
    "frequencies demo --algorithm exact --no-transfers --allow-unserved --evaluations 1000",
    "timetable demo",
    "timetable demo --algorithm mvns --evaluations 50000",
)
COMPARED = "seed", "objective", "evaluations", "metrics", "solution"


def results(case: str, code: Path) -> list[list[Any]]:
    options = "--seeds", "6", "--workers", "0", "--json", "--out", scratch_folder()
    printed = subprocess.check_output(
        [sys.executable, "-P", "-m", "distsolve", *case.split(), *options],
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(code)},
    )
    return [[replica[key] for key in COMPARED] for replica in json.loads(printed)["replicas"]]


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    commit = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True)
    header("command", "seeds", "the same")
    all_same = True
    with ThreadPoolExecutor(2) as cores:
        for case in CASES:
            ours, theirs = cores.map(partial(results, case), [ROOT, checkout(commit.strip())])
            row(f"`{case}`", len(ours), sum(map(list.__eq__, ours, theirs)))
            all_same &= ours == theirs
    sys.exit(not all_same)
