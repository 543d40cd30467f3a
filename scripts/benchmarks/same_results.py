"""Whether every seed's result on the demo is the same as at another commit, for each algorithm.

Run `scripts/benchmark same_results COMMIT` after a change that shouldn't alter any result.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from _common import ROOT, checkout, header, json_of, row

CASES = (
    "routes demo --algorithm anneal",
    "routes demo --algorithm anneal --front --evaluations 20000",
    "routes demo --algorithm rvns --evaluations 3000",
    "routes demo --algorithm vns-sa --evaluations 3000",
    "frequencies demo",
    "frequencies demo --algorithm tabu --whole-buses --layover 2 --evaluations 300",
    "frequencies demo --algorithm exact --no-transfers --allow-unserved --evaluations 1000",
    "design demo --algorithm anneal --evaluations 5000",
    "timetable demo",
    f"timetable {ROOT}/tests/cases/retiming-needs-more-buses.zip",
    "timetable demo --algorithm mvns --evaluations 50000",
)
COMPARED = "seed", "objective", "evaluations", "metrics", "solution"


def results(case: str, code: Path) -> list[list[Any]]:
    printed = json_of([*case.split(), "--seeds", 6, "--workers", 0], code)
    return [[replica[key] for key in COMPARED] for replica in printed["replicas"]]


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    header("command", "seeds", "the same")
    all_same = True
    with ThreadPoolExecutor(2) as cores:
        for case in CASES:
            ours, theirs = cores.map(partial(results, case), [ROOT, checkout(commit)])
            row(f"`{case.replace(f'{ROOT}/', '')}`", len(ours), sum(map(list.__eq__, ours, theirs)))
            all_same &= ours == theirs
    sys.exit(not all_same)
