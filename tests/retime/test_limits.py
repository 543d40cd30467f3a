"""What a retimed feed keeps, as read by code that shares nothing with distsolve's."""

import tempfile
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve import InputError
from distsolve import blocks as fewest_buses
from tests.support.buses import Buses
from tests.support.feeds import (
    TOWN,
    Days,
    calls_of,
    errors_of,
    files_of,
    rows_of,
    shifts,
    write_cross,
)
from tests.support.made_up_feeds import MONDAY, made_up_feed
from tests.support.retiming import (
    blocks_in,
    demand_of,
    problem_on,
    random_day,
    random_demand,
    solved,
)

ONWARD = demand_of(("W", "S", 10))
CALENDAR = TOWN["calendar"] + "friday,0,0,0,0,1,0,0,20250101,20251231\n"
TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"


def changes_in_times(before, after):
    """Each trip's seconds at each of its times."""
    old, new = calls_of(before), calls_of(after)
    assert {trip: [call[0] for call in calls] for trip, calls in old.items()} == {
        trip: [call[0] for call in calls] for trip, calls in new.items()
    }
    return {
        trip: [
            now - then
            for was, call in zip(calls, new[trip], strict=True)
            for then, now in zip(was[1:], call[1:], strict=True)
            if then is not None
        ]
        for trip, calls in old.items()
    }


def even_headways(feed, trips):
    routes = {row["trip_id"]: row["route_id"] for row in rows_of(feed, "trips")}
    calls, starts = calls_of(feed), defaultdict(list)
    for trip in trips:
        starts[routes[trip], calls[trip][0][0], calls[trip][-1][0]].append(
            (calls[trip][0][2], trip)
        )
    return {
        (first[1], second[1], third[1])
        for own in map(sorted, starts.values())
        for first, second, third in zip(own, own[1:], own[2:], strict=False)
        if first[0] + third[0] == 2 * second[0] != 2 * first[0]
    }


@settings(max_examples=24)
@given(st.integers(0, 10**6), st.sampled_from(["anneal", "vns"]), st.booleans(), st.booleans())
def test_random_feeds(seed, algorithm, has_blocks, reblock):
    trips, blocks = random_day(seed)
    folder = Path(tempfile.mkdtemp(dir="."))
    feed = write_cross(trips, f"{folder}/feed", blocks=blocks if has_blocks else None)
    problem = problem_on(feed, random_demand(seed), reblock=reblock, hubs="station", max_shift=4)
    found = solved(problem, folder / "run", algorithm=algorithm, evaluations=1000).findings
    written = folder / "run/gtfs.zip"
    before, after = Buses(feed), Buses(written)
    assert found["retimed"]["buses"] == after.fewest() <= before.fewest() == found["today"]["buses"]
    for seconds in changes_in_times(feed, written).values():
        assert set(seconds) <= set(range(-240, 241, 60))
        assert seconds == sorted(seconds)  # no bus runs faster
    least = {trip: min(180, seconds) - 1 for trip, seconds in before.layovers().items()}
    assert all(seconds >= least.get(trip, -1) for trip, seconds in after.layovers().items())
    assert reblock or after.block == before.block
    table = blocks_in(folder / "run/blocks.csv")
    assert len(table) == found["retimed"]["scheduled_buses"] <= found["today"]["scheduled_buses"]
    assert min(after.layovers(table).values()) > -1


@pytest.mark.parametrize("seed", range(6))
def test_feeds_with_every_file_of_gtfs(seed):
    feed, options = made_up_feed(seed), {"reblock": seed % 2 == 1, "max_shift": 9}
    result = solved(problem_on(feed, "gravity", date=MONDAY, **options), evaluations=2000)
    assert result.best.metrics["gain"] > 0
    assert set(errors_of("run/gtfs.zip", MONDAY)) <= set(errors_of(feed, MONDAY))
    old, new = files_of(feed), files_of("run/gtfs.zip")
    changed = {name for name in old | new if old.get(name) != new.get(name)}
    assert changed <= {"stop_times.txt", "trips.txt" * options["reblock"]}
    for date in MONDAY, "2025-03-21", "2025-04-01":
        trips = [trip for trip in Days(feed)[date] if trip != "flex"]
        assert even_headways(feed, trips) <= even_headways("run/gtfs.zip", trips)


def feeder(*starts, **more):
    """The trams A bring passengers to the buses B, which leave the cross at `starts`.

    With a margin of 1 minute and the walk across the road, a transfer needs 2.
    """
    trams = {f"A{at}": f"W {at} X {at + 10}" for at in (0, 29, 62)}
    return trams | {f"B{at}": f"X2 {at} S {at + 5}" for at in starts} | more


def moves_of(trips, *, feed=None, reading=None, demand=ONWARD, **options):
    """The minutes by which each bus moves."""
    written = write_cross(trips, types={"A": 0}, **feed or {})
    options = {"transfer_margins": 1, "day": "06:00=1,08:00"} | options
    solved(problem_on(written, demand, reading=reading, **options))
    moves = shifts(written, "run/gtfs.zip")
    return {trip: seconds // 60 for trip, seconds in moves.items() if seconds}


def test_even_headways_stay_even():
    assert moves_of(feeder(10, 40, 70)) == {"B10": 4, "B40": 4, "B70": 4}


def test_single_trips_move_on_request():
    assert moves_of(feeder(10, 40, 70), free_trips=True) == {"B10": 2, "B40": 1, "B70": 4}


def test_they_stay_even_on_other_days_too():
    more = {"services": {"B100": "friday"}, "calendar": CALENDAR}
    assert moves_of(feeder(10, 40, 70, 100), feed=more) == dict.fromkeys(
        ["B10", "B40", "B70", "B100"], 4
    )


def test_a_trip_that_gains_nothing_stays():
    assert moves_of(feeder(10, C1="N 0 X2 10", C2="X 200 E 210")) == {"B10": 2}


@pytest.mark.parametrize("reblock", [False, True])
def test_no_other_day_needs_another_bus(reblock):
    """On Fridays, B10's bus goes on at once as C1."""
    more = {"services": {"C1": "friday"}, "calendar": CALENDAR}
    assert moves_of(feeder(10, C1="S 15 N 30"), feed=more, reblock=reblock, layover=0) == {}


@pytest.mark.parametrize(("layover", "moves"), [(3, {}), (1, {"B10": 2})])
def test_a_layover_is_kept(layover, moves):
    trips, more = feeder(10, C1="S 18 N 30"), {"blocks": {"B10": "bus", "C1": "bus"}}
    assert moves_of(trips, feed=more, reading={"only_routes": "B"}, layover=layover) == moves


@pytest.mark.parametrize("reblock", [False, True])
def test_buses_swap_their_work_only_on_request(reblock):
    trips = feeder(10, C1="S 16 N 30", C2="S 25 N 40", D1="E 0 S 12")
    blocks = {"B10": "one", "C1": "one", "D1": "two", "C2": "two"}
    feed = write_cross(trips, types={"A": 0}, blocks=blocks)
    options = {"reblock": reblock, "layover": 0, "transfer_margins": 1}
    found = solved(problem_on(feed, ONWARD, reading={"only_routes": "B"}, **options))
    assert found.best.solution["shifts"] == ({"B10": 2} if reblock else {})
    expected = [["B10", "C2"], ["D1", "C1"]] if reblock else [["B10", "C1"], ["D1", "C2"]]
    assert sorted(Buses("run/gtfs.zip").blocks().values()) == expected
    assert found.findings["retimed"]["reblocked"] == 4 * reblock
    assert not errors_of("run/gtfs.zip", "2025-03-03")


@pytest.mark.parametrize(
    ("rule", "moves"),
    [("X,X2,,,2,180", {"B10": 4}), ("X,X2,,,3,", {}), ("X2,X2,C1,B10,1,", {"B10": 2, "C1": 2})],
)
def test_transfer_rules(rule, moves):
    trips = feeder(10, C1="N 0 X2 8")
    assert moves_of(trips, feed={"transfers": f"{TRANSFERS}{rule}\n"}) == moves


def test_a_held_bus_stands_longer_at_the_hub_and_nowhere_else():
    """B1 must bring passengers to one tram, and take them from a later one."""
    trips = {"A1": "X 12 E 22", "A2": "W 1 X 11", "B1": "N 0 X2 10 S 20"}
    feed = write_cross(trips, types={"A": 0})
    demand = demand_of(("N", "E", 10), ("W", "S", 10))
    options = {"hubs": "station", "transfer_margins": 1, "day": "06:00=1,07:00"}
    found = solved(problem_on(feed, demand, **options))
    assert found.best.solution == {"shifts": {}, "holds": {"B1": {"X2": 3}}}
    assert changes_in_times(feed, "run/gtfs.zip")["B1"] == [0, 0, 0, 180, 180, 180]
    assert "held 3 minutes at Cross 2" in Path("run/changes.csv").read_text()
    assert not errors_of("run/gtfs.zip", "2025-03-03")


@pytest.mark.parametrize(
    ("solution", "fault"),
    [
        ({"shifts": dict.fromkeys(["B10", "B40", "B70"], 6)}, "may move by only 5"),
        ({"shifts": {"B40": 1}}, "an even headway allows no change"),
        ({"shifts": {"C1": -3}}, "needs 2 buses"),
        ({"holds": {"C1": {"X2": -1}}}, "--max-hold allows 0 to 5"),
    ],
)
def test_the_check_finds_each_breach(solution, fault):
    feed = write_cross(feeder(10, 40, 70, C1="S 76 X2 86 N 96"), types={"A": 0})
    found = problem_on(feed, ONWARD, hubs="station", reblock=True).evaluate(solution)
    assert any(fault in each for each in found.violations), found.violations


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        ([], "isn't a retiming"),
        ({"shifts": [1]}, "isn't part of a retiming"),
        ({"shifts": {"A0": 1}}, "isn't a trip that can move"),
        ({"shifts": {"B10": 0.5}}, "whole minutes"),
        ({"holds": {"B10": {"S": 1}}}, "can't be held"),
    ],
)
def test_a_solution_that_cannot_be_read(solution, message):
    with pytest.raises(InputError, match=message):
        problem_on(write_cross(feeder(10), types={"A": 0}), ONWARD).evaluate(solution)


def test_buses_without_blocks_are_not_kept_out_longer(data):
    """Here the chains that have most time to spare would keep them out for 28 hours more."""
    problem = problem_on(data / "gtfs/muroran.zip", "gravity", date=None, day="07:00=1,09:00")
    found = solved(problem).findings
    before, after = (
        sum(found[which][f"{kind}_hours"] for kind in ("service", "layover", "empty"))
        for which in ("today", "retimed")
    )
    assert found["retimed"]["moved"] > 0
    published = fewest_buses(data / "gtfs/muroran.zip", out="blocks").to_dict()["layover_hours"]
    assert found["today"]["layover_hours"] == pytest.approx(published, abs=0.5)
    assert after < before + 2
