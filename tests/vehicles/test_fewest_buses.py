"""The flow of buses against a search through every schedule, and the check of blocks."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.blocks import find_blocks
from distsolve.transit.vehicles.check import violations
from distsolve.transit.vehicles.vehicle_schedule import TripEnds


def random_day(seed, count, termini=4, hours=2):
    """It has ties, trips that take no time, two pools, and listed runs that a chain would beat."""
    rng = random.Random(seed)

    def draw(choices):
        return np.array([rng.choice(choices) for _ in range(count)])

    start = np.sort(draw(range(0, 3600 * hours, 300)))
    trips = TripEnds(
        start=start,
        end=start + draw([0, 300, 600, 1500]),
        origin=draw(range(termini)),
        destination=draw(range(termini)),
        pool=draw([0, 0, 0, rng.randint(0, 1)]),
        layover=draw([0, rng.choice([0, 300])]),
        successor=np.full(count, -1),
    )
    position = [
        (50 + rng.choice([0, 0.001, 0.02]), 10 + 0.03 * rng.random()) for _ in range(termini)
    ]
    pairs = rng.sample(list(itertools.product(range(termini), repeat=2)), rng.choice([0, 5]))
    listed = np.array([(*ends, rng.choice([0, 300, 5000])) for ends in pairs], int).reshape(-1, 3)
    order = np.lexsort((trips.end, trips.start))
    return TripEnds(*(each[order] for each in trips)), Deadheads(np.array(position), 25, listed)


def turn_cost(trips, runs, before, after):
    """The deadhead between two trips, or None if one bus can't run both."""
    run = int(runs.seconds(trips.destination[before], trips.origin[after]))
    in_time = trips.end[before] + trips.layover[before] + run <= trips.start[after]
    return run if in_time and before < after and trips.pool[before] == trips.pool[after] else None


def buses_and_empty_running(blocks, trips, runs):
    turns = [turn for block in blocks for turn in itertools.pairwise(block)]
    return len(blocks), sum(turn_cost(trips, runs, *turn) for turn in turns)


def every_schedule(trips, runs, trip=0, blocks=()):
    if trip == len(trips.start):
        yield blocks
        return
    yield from every_schedule(trips, runs, trip + 1, (*blocks, (trip,)))
    for at, block in enumerate(blocks):
        if turn_cost(trips, runs, block[-1], trip) is not None:
            longer = (*blocks[:at], (*block, trip), *blocks[at + 1 :])
            yield from every_schedule(trips, runs, trip + 1, longer)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 7))
def test_it_finds_what_brute_force_finds(seed, count):
    trips, runs = random_day(seed, count)
    blocks = find_blocks(trips, runs)
    assert list(violations(blocks, trips, runs, range(count))) == []
    best = min(buses_and_empty_running(each, trips, runs) for each in every_schedule(trips, runs))
    assert buses_and_empty_running(blocks, trips, runs) == best


@pytest.mark.parametrize("seed", range(4))
def test_a_larger_day_agrees_with_the_assignment_problem(seed):
    trips, runs = random_day(seed, count := 150, termini=12, hours=6)
    costs = [[turn_cost(trips, runs, a, b) for b in range(count)] for a in range(count)]
    costs = np.nan_to_num(np.array(costs, float), nan=1e7)
    best = divmod(int(costs[linear_sum_assignment(costs)].sum()), 10**7)
    assert buses_and_empty_running(find_blocks(trips, runs), trips, runs) == best


@pytest.mark.parametrize(
    ("blocks", "change", "fault"),
    [
        ([[0]], {}, "trip b is run 0 times"),
        ([[0, 1], [1]], {}, "trip b is run 2 times"),
        ([[0, 1]], {"layover": [200, 0]}, "from trip a to b, a bus needs 360 s of 300"),
        ([[0, 1]], {"pool": [0, 1]}, "trips a and b can't share a bus"),
        ([[0], [1]], {"successor": [1, -1]}, "trip a isn't followed by b, to which it is linked"),
    ],
)
def test_the_check_names_each_fault(blocks, change, fault):
    trips = TripEnds(*np.array([[0, 900], [600, 1500], [0, 0], [1, 1], [0, 0], [0, 0], [-1, -1]]))
    runs = Deadheads(np.array([[50, 10], [50.01, 10]]), 25)
    assert list(violations([[0, 1]], trips, runs, "ab")) == []
    changed = trips._replace(**{name: np.array(each) for name, each in change.items()})
    assert list(violations(blocks, changed, runs, "ab")) == [fault]
