"""What route search reaches in the same time as at another commit, with one on each core.

Run `scripts/benchmark same_time COMMIT` after a change that is meant to improve `anneal`.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from _common import ROOT, checkout, header, json_of, row, stored, with_fractions

from distsolve import generate_city, read_network

SEARCH = "--seeds", 3, "--time", 20, "--workers", 0


def cases() -> dict[str, tuple[object, ...]]:
    fractions = stored(with_fractions(read_network("mumford3")))
    city = stored(generate_city(1000, seed=1))
    return {f"mumford{number}": (f"mumford{number}",) for number in range(4)} | {
        "mumford3 with fractions": (
            fractions,
            "--routes",
            60,
            "--min-stops",
            12,
            "--max-stops",
            25,
        ),
        "1,000 stops": (city, "--routes", 90, "--max-stops", 45),
    }


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    codes = ROOT, checkout(commit)
    header("case", "median of 3 seeds of 20 s", commit)
    with ThreadPoolExecutor(2) as cores:
        list(
            cores.map(
                partial(json_of, ["routes", "demo", "--algorithm=anneal", "--workers", 0]), codes
            )
        )  # compiles
        for name, case in cases().items():
            results = cores.map(
                partial(json_of, ["routes", "--algorithm=anneal", *case, *SEARCH]), codes
            )
            row(name, *(f"{each['summary']['median']:.4f}" for each in results))
