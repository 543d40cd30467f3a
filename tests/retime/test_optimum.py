"""On tiny feeds the searches find what enumeration finds, and in a radial town the pulse."""

import random
from itertools import product

import pytest

from distsolve import RetimingProblem
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.radial_town import CENTRE, radial_town
from tests.support.feeds import calls_of, write_cross
from tests.support.retiming import problem_on, random_demand, solved

ALGORITHMS = "anneal", "vns"


def tiny_feed(seed):
    """Two buses, each there and back, that pass the cross at about the same times."""
    rng, trips = random.Random(seed), {}
    for route, (one, cross, other) in ("A", ["W", "X", "E"]), ("B", ["N", "X2", "S"]):
        start, layover = rng.randint(0, 5), rng.randint(1, 5)
        for number, (first, last) in enumerate([(one, other), (other, one)]):
            time = start + number * (20 + layover)
            trips[f"{route}{number}"] = f"{first} {time} {cross} {time + 10} {last} {time + 20}"
    return write_cross(trips, blocks={trip: trip[0] for trip in trips})


def least_minutes(problem, solutions):
    return min(each.objective for each in map(problem.evaluate, solutions) if each.feasible)


def assert_both_reach(problem, optimum):
    assert optimum < problem.evaluate({}).objective
    for algorithm in ALGORITHMS:
        found = solved(problem, algorithm, algorithm=algorithm, evaluations=6000)
        assert found.best.objective == pytest.approx(optimum, abs=1e-4), algorithm


@pytest.mark.parametrize("seed", range(4))
def test_the_best_shifts(seed):
    options = {"max_shift": 2, "max_hold": 0, "layover": 1, "reblock": seed % 2 == 1}
    problem = problem_on(tiny_feed(seed), random_demand(seed), day="06:30=1,07:30", **options)
    trips = "A0", "A1", "B0", "B1"
    every = (dict(zip(trips, own, strict=True)) for own in product(range(-2, 3), repeat=4))
    assert_both_reach(problem, least_minutes(problem, ({"shifts": own} for own in every)))


@pytest.mark.parametrize("late", [1, 2, 3])
def test_the_best_shifts_and_holds(late):
    trips = {"A1": "W 0 X 10 E 20", "B1": f"N {late} X2 {late + 10} S {late + 20}"}
    options = {"max_shift": 2, "max_hold": 3, "hubs": "station", "day": "06:30=1,07:00"}
    problem = problem_on(write_cross(trips), random_demand(late), **options)
    every = (
        {"shifts": {"A1": a, "B1": b}, "holds": {"A1": {"X": a_holds}, "B1": {"X2": b_holds}}}
        for a, b, a_holds, b_holds in product(range(-2, 3), range(-2, 3), range(4), range(4))
    )
    assert_both_reach(problem, least_minutes(problem, every))


@pytest.mark.parametrize(
    ("algorithm", "minutes_past", "max_shift"),
    [("anneal", (0, 9, 17, 24), 30), ("anneal", (20, 3, 11, 27), 15), ("vns", (0, 9, 17, 24), 30)],
)
def test_half_hourly_lines_come_to_a_pulse(algorithm, minutes_past, max_shift):
    town = radial_town(InstanceOptions(), minutes_past, hours=6)
    problem = RetimingProblem(town, max_shift=max_shift, day="07:30=1,11:00")
    solved(problem, algorithm=algorithm, evaluations=None)
    arrivals, departures = set(), set()
    for trip, calls in calls_of("run/gtfs.zip").items():
        arrivals |= {(trip[0], time) for stop, time, _ in calls[1:] if stop == CENTRE}
        departures |= {(trip[0], time) for stop, _, time in calls[:-1] if stop == CENTRE}
    waits = {
        min(leaves - time for other, leaves in departures if other == onward and leaves > time)
        for (line, time), onward in product(arrivals, "1234")
        if line != onward and 8 * 3600 < time < 11 * 3600
    }
    assert 60 <= min(waits) <= max(waits) <= 8 * 60
