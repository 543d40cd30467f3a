import csv
import random
from collections import defaultdict
from itertools import permutations
from pathlib import Path

import pandas as pd

from distsolve import RetimingProblem, TimetableProblem, read_retiming, read_timetable, solve

WAYS = {"A": "W X E", "B": "N X2 S", "C": "W X S"}


def random_day(seed):
    """Buses that go back and forth with short layovers, and at times run empty to another route."""
    rng, trips, blocks = random.Random(seed), {}, {}
    for bus in range(rng.randint(2, 4)):
        route, time, step = "ABC"[bus % 3], rng.randint(0, 20), 1
        for _ in range(rng.randint(2, 5)):
            first, middle, last = WAYS[route].split()[::step]
            hop, trip = rng.randint(8, 11), f"{route}{len(trips)}"
            trips[trip] = f"{first} {time} {middle} {time + hop} {last} {time + 2 * hop}"
            blocks[trip] = f"bus{bus}"
            time, step = time + 2 * hop + rng.choice([0, 1, 4, 9]), -step
            if rng.random() < 0.2:
                route, time = rng.choice("ABC"), time + 11
    return trips, blocks


def retime(feed, date="2025-03-03", *, out="run", search=None, **options):
    problem = TimetableProblem(read_timetable(feed, date=date, **options))
    result = solve(problem, seeds=1, workers=0, out=out, **search or {})
    assert result.best, result.replicas
    return result


def blocks_in(table):
    """The trips of each bus in a blocks.csv."""
    blocks = defaultdict(list)
    for row in csv.DictReader(Path(table).read_text().splitlines()):
        blocks[row["bus"]].append(row["trip_id"])
    return dict(blocks)


def demand_of(*trips):
    """Each is (from, to, trips an hour)."""
    return pd.DataFrame(trips, columns=["from", "to", "demand"])


def random_demand(seed):
    rng = random.Random(seed)
    return demand_of(*((*ends, rng.randint(1, 20)) for ends in permutations("WENS", 2)))


def problem_on(feed, demand, *, date="2025-03-03", reading=None, **options):
    """That of `retime`."""
    retiming = read_retiming(feed, date=date, demand=demand, max_dropped=1, **reading or {})
    return RetimingProblem(retiming, **options)


def solved(problem, out="run", **search):
    result = solve(problem, **{"seeds": 1, "workers": 0, "evaluations": 3000} | search, out=out)
    assert result.best, result.replicas
    return result
