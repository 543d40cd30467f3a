"""How today's trips are understood as lines."""

import re

import pytest

from distsolve.planning.opening import open_plan
from distsolve.transit.schedule.trips import revenue_hours
from tests.support.feeds import CASES, calls_of, write_cross
from tests.support.plans import MONDAY, QUICK, patterns_on, planned, ring_town, starts_on

pytestmark = pytest.mark.usefixtures("undrawn")


def config_of(feed, **options):
    return open_plan(str(feed), {"demand": "gravity"} | options)[0]


def lines_in(config):
    stops = config.network.stops
    return {
        line.name: [" ".join(stops[at] for at in pattern) for pattern in line.patterns]
        for line in config.todays_lines
    }


def hourly(patterns, hours=12):
    """As `write_cross` takes them, from each route's stops."""
    return {
        f"{route}{hour}": " ".join(f"{stop} {60 * hour + 9 * at}" for at, stop in enumerate(stops))
        for route, stops in patterns.items()
        for hour in range(hours)
    }


def test_directions_and_rings_are_paired_across_routes():
    config = config_of(ring_town(), date=MONDAY)
    assert lines_in(config) == {
        "2A/2B": ["e0 e1 e2 e3 e4", "w4 w3 w2 w1 w0"],
        "10/11": ["e2 re0 re1 re2 e2", "w2 rw2 rw1 rw0 w2"],
        "5": ["e2 S1 S2", "S2 S1 w2"],
    }
    assert not config.staying


def test_a_short_turn_is_a_variant_and_a_branch_is_a_line():
    trips = hourly({"Aa": "WXE", "Ab": "EXW", "Ac": "WXS", "Ad": "SXW"}) | hourly({"Ae": "XE"}, 6)
    lines = lines_in(config_of(write_cross(trips)))
    assert lines.keys() == {"A", "A (2)"}
    assert sorted(map(sorted, lines.values())) == [["E X W", "W X E"], ["S X W", "W X S"]]


def test_two_branches_share_one_way_back():
    config = config_of(write_cross(hourly({"Aa": "WXE", "Ab": "WNE", "Ac": "EXW", "Ad": "EXW"})))
    assert sorted(map(sorted, lines_in(config).values())) == [
        ["E X W", "W N E"],
        ["E X W", "W X E"],
    ]
    assert {len(own) for line in config.division.lines for own in line.trips_each_way} == {12}


def test_only_an_occasional_trip_on_its_own_streets_stays():
    trips = hourly({"A": "WXE", "Ab": "EXW"}) | {"B1": "N 5 X2 9 S 20", "C1": "W 70 X 79"}
    assert [trip.id for trip in config_of(write_cross(trips)).staying] == ["B1"]


def test_two_loops_round_one_ring_are_one_two_way_line(cli):
    plan = planned(cli, CASES / "loop-pair.zip", *QUICK, "--max-change", 0, "--hours", "90%")
    rings = [line for line in plan["lines"] if len(set(line["route_ids"])) == 2]
    assert plan["changed"] and plan["staying"]["trips"] == 1  # route 2's last, at 20:07
    ((out, back),) = (line["patterns"] for line in rings)
    assert out[0] == out[-1] and back[0] == back[-1] and len(out) == len(back)


def test_without_redrawing_the_patterns_and_names_stay_and_directions_are_alike(cli):
    source = ring_town()
    plan = planned(cli, source, *QUICK, "--date", MONDAY, "--max-change", 0, "--hours", "90%")
    feed, today, summary = plan["feed"], plan["today"], plan["summary"]
    assert plan["changed"] and patterns_on(feed, MONDAY) == patterns_on(source, MONDAY)
    assert {line["name"] for line in plan["lines"]} == {"2A/2B", "10/11", "5"}
    for one, other in ("2A", "2B"), ("10", "11"):
        assert abs(len(starts_on(feed, MONDAY, one)) - len(starts_on(feed, MONDAY, other))) <= 1
    assert all(summary[key] <= 0.9 * today[key] + 1e-6 for key in ("hours", "vehicle_hours"))
    replaces = {line["name"]: [own["name"] for own in line["replaces"]] for line in plan["lines"]}
    assert sorted(replaces["2A/2B"]) == ["2A", "2B"] and replaces["5"] == ["5"]


@pytest.mark.parametrize(
    ("name", "date"),
    [("barrie", "2026-04-08"), ("cherriots", "2016-09-06"), ("muroran", "2020-10-06")],
)
def test_under_a_tenth_of_a_real_feed_stays(data, name, date):
    config = config_of(data / f"gtfs/{name}.zip", date=date)
    assert revenue_hours(config.staying) < 0.1 * config.today.hours
    if name == "barrie":
        assert {"2A/2B", "7A/7B", "10/11", "100/101"} <= lines_in(config).keys()


def test_options_take_a_lines_name_and_a_percentage():
    config = config_of(ring_town(), date=MONDAY, keep="2A/2B", max_change="30%")
    assert {trip.route for trip in config.staying} == {"2A", "2B"}
    assert config.line_options.max_change == 0.3


def test_a_hold_that_is_written_as_two_calls_is_part_of_the_hop_before(cli):
    """So it is in Cherriots' feed."""
    ways = {"A": "W 0 X 3 X 15 E 18", "B": "E 25 X 28 X 40 W 43"}
    trips = {
        f"{route}{hour}": re.sub(r"\d+", lambda own, at=hour: str(int(own[0]) + 60 * at), calls)
        for route, calls in ways.items()
        for hour in range(6)
    }
    plan = planned(cli, write_cross(trips), *QUICK, "--date", MONDAY, "--hours", "70%")
    minutes = {(calls[1][1] - calls[0][2]) // 60 for calls in calls_of(plan["feed"]).values()}
    assert plan["changed"] and 15 in minutes
