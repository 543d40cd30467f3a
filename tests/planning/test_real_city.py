"""`plan` on a feed: its streets, its buses, what stays, and the feed that is written."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from distsolve import blocks
from distsolve.planning.opening import open_plan
from distsolve.planning.outline import today_would_do
from distsolve.planning.sources.feed import FeedConfig
from distsolve.transit.schedule.headways import running_in
from distsolve.transit.schedule.trips import new_trip, patterns_of
from tests.support.buses import Buses
from tests.support.feeds import (
    CASES,
    Days,
    calls_of,
    errors_of,
    files_of,
    rows_of,
    write_cross,
    write_feed,
)
from tests.support.plans import LONGER, QUICK, patterns_on, planned

pytestmark = pytest.mark.usefixtures("undrawn")


def hops_of(feed, routes=None):
    calls = calls_of(feed)
    trips = (
        row["trip_id"]
        for row in rows_of(feed, "trips")
        if row["route_id"] in (routes or [row["route_id"]])
    )
    return {(a[0], b[0]) for trip in trips for a, b in pairwise(calls[trip])}


def trips_of(feed, route):
    calls = calls_of(feed)
    own = (row["trip_id"] for row in rows_of(feed, "trips") if row["route_id"] == route)
    return {trip: calls[trip] for trip in own}


@pytest.mark.parametrize(
    ("case", "options", "is_quicker"),
    [
        ("one-way-loop", ["--fleet", 4, "--routes", 3], True),
        ("one-way-loop", ["--fleet", 4, "--routes", 3, "--hours", 300], True),
        # With today's hours these two can't be beaten, so they get fewer, and then more.
        ("wrong-kerb", ["--fleet", 4, "--hours", 5], False),
        ("wrong-kerb", ["--fleet", 4, "--hours", 300], True),
        ("separate-line", ["--fleet", 6, "--hours", 6.4], False),
        ("separate-line", ["--fleet", 6, "--hours", 300], True),
    ],
)
def test_buses_drive_only_where_they_do_today(cli, case, options, is_quicker):
    source = CASES / f"{case}.zip"
    plan = planned(cli, source, *QUICK, *options)
    summary, today = plan["summary"], plan["today"]
    assert plan["changed"] and calls_of(plan["feed"]) != calls_of(source)
    assert hops_of(plan["feed"]) <= hops_of(source)
    assert Buses(plan["feed"]).fewest() <= summary["buses"] <= options[1]
    assert (summary["minutes"] < today["minutes"]) == is_quicker
    assert summary["unserved"] <= today["unserved"]
    assert today.keys() == summary.keys()
    assert today["buses"] == Buses(source).fewest()
    assert summary["hours"] <= (options[-1] if "--hours" in options else today["hours"])
    assert errors_of(plan["feed"], "2027-01-04") == []


def test_other_modes_come_through_unchanged(cli):
    source = CASES / "rail-and-ferry-as-buses.zip"
    plan = planned(cli, source, *QUICK, "--fleet", 10, "--hours", 30, "--first-day", "2030-01-07")
    feed = plan["feed"]
    assert plan["changed"]
    for route in ("Metro", "Ferry"):
        assert trips_of(feed, route) == trips_of(source, route)
    buses = {row["route_id"]: row for row in rows_of(feed, "routes") if row["route_type"] == "3"}
    assert {row["agency_id"] for row in buses.values()} == {"1"}
    assert hops_of(feed, buses) <= hops_of(source, ["Bus"])
    assert rows_of(feed, "agency") == rows_of(source, "agency")
    assert blocks(feed, date="2030-01-08", modes="ferry").trips == len(trips_of(source, "Ferry"))
    assert errors_of(feed, "2030-01-07") == []


def bunched_town(**tables):
    """Two buses on each route, which run just behind each other. Evenly spaced, they do better."""
    trips = {}
    for route, (first, middle, last) in {"A": "WXE", "B": ("N", "X2", "S")}.items():
        for number, start in enumerate(each + 60 * hour for hour in range(4) for each in (0, 3)):
            trips[f"{route}{number}"] = f"{first} {start} {middle} {start + 13} {last} {start + 26}"
            trips[f"{route}b{number}"] = (
                f"{last} {start + 30} {middle} {start + 43} {first} {start + 56}"
            )
    trips["Anight"] = "W 900 X 913"
    made = {
        "routes": "route_id,route_short_name,route_type,route_color\n"
        "A,Red,3,CC0000\nB,Blue,3,0000CC\n",
        "agency": "agency_name,agency_url,agency_timezone,agency_lang\nBuss,https://example.com,Europe/Oslo,no\n",
    }
    return write_cross(trips, **made | tables)


def test_todays_service_is_scored_as_it_is_and_beaten(cli):
    source = bunched_town(
        transfers="from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nX,X2,A0,B1,1\n"
    )
    plan = planned(cli, source, *QUICK, "--layover", 3)
    today, summary, feed = plan["today"], plan["summary"], plan["feed"]
    assert (today["buses"], today["hours"]) == (4, pytest.approx((32 * 26 + 13) / 60, abs=1e-3))
    assert summary["buses"] <= 4 and summary["hours"] <= today["hours"]
    assert [line["headways"] for line in plan["lines"]] == [[30], [30]]
    assert summary["minutes"] < 0.85 * today["minutes"]
    assert {(line["name"], line["colour"]) for line in plan["lines"]} == {
        ("Red", "CC0000"),
        ("Blue", "0000CC"),
    }
    assert calls_of(feed)["Anight"] == calls_of(source)["Anight"]
    assert all(row["trip_headsign"] for row in rows_of(feed, "trips") if row["trip_id"] != "Anight")
    assert rows_of(feed, "feed_info")[0]["feed_lang"] == "no"
    assert "estimated demand" in rows_of(feed, "feed_info")[0]["feed_version"]
    assert errors_of(feed, "2025-03-03") == []

    first = Path(feed).read_bytes()
    source.rename("gone")
    Path(feed).unlink()
    assert cli("resume", plan["folder"], "--workers", 0, "--json").json == plan
    assert Path(feed).read_bytes() == first


def test_when_nothing_is_better_today_is_written(cli):
    source = bunched_town()
    plan = planned(cli, source, *QUICK, "--layover", 40)
    assert not plan["changed"] and "Nothing better" in plan["warnings"][0]
    assert plan["summary"]["minutes"] == plan["today"]["minutes"]
    assert calls_of(plan["feed"]) == calls_of(source)
    assert len(Buses(plan["feed"]).blocks()) == 4


def test_standing_at_a_trips_ends_counts_in_neither_sides_hours(cli):
    source = bunched_town()
    calls = source / "stop_times.txt"
    calls.write_text(calls.read_text().replace("Anight,22:00:00", "Anight,21:00:00"))
    plan = planned(cli, source, *QUICK, *LONGER, "--layover", 3)
    assert plan["changed"] and plan["summary"]["hours"] == plan["today"]["hours"]


def test_a_smaller_fleet_is_planned_although_it_is_worse(cli):
    plan = planned(cli, bunched_town(), *QUICK, "--fleet", 2)
    assert plan["changed"] and Buses(plan["feed"]).fewest() <= 2


@pytest.mark.parametrize(
    ("options", "would_do"),
    [
        ({}, True),
        ({"max_minutes": 26}, True),
        ({"max_minutes": 20}, False),
        ({"max_stops": 2}, False),
    ],
)
def test_today_is_no_fallback_if_it_breaks_a_limit_on_lines(options, would_do):
    config, *_ = open_plan(str(bunched_town()), {"demand": "gravity"} | options)
    assert today_would_do(config) == would_do


@pytest.mark.parametrize("start", [{}, {"start": "start.txt"}])
@pytest.mark.parametrize(("max_change", "held"), [(0.3, 2), (0.6, 1), (1, 0)])
def test_max_change_on_a_feed(start, max_change, held):
    Path("start.txt").write_text("W-station-E\nN-station-S\n")
    options = {"demand": "gravity", "max_change": max_change, "layover": 3} | start
    lines = open_plan(str(bunched_town()), options)[0].outline().lines
    assert [line.is_free for line in lines].count(False) == held


def test_kept_routes(cli):
    source = bunched_town()
    plan = planned(cli, source, *QUICK, "--keep", "Blue", "--layover", 3)
    assert trips_of(plan["feed"], "B") == trips_of(source, "B")
    assert [line["name"] for line in plan["lines"]] == ["Red"]
    assert "Did you mean Blue" in cli("plan", source, *QUICK, "--keep", "Bleu").err


def test_routes_that_go_beyond_the_zones_stay(cli):
    Path("zones.csv").write_text(
        "id,lat,lon\n" + "".join(f"z{at},50,{9.97 + 0.005 * at:.3f}\n" for at in range(13))
    )
    source = bunched_town()
    plan = planned(cli, source, *QUICK, "--zones", "zones.csv", "--layover", 3)
    assert plan["changed"] and trips_of(plan["feed"], "B") == trips_of(source, "B")
    assert any("beyond the zones" in note for note in plan["notes"])


def test_a_feed_as_a_spreadsheet_saves_it(cli):
    trips = bunched_town() / "trips.txt"
    trips.write_text("Our trips\n\n" + trips.read_text().replace(",", "; ").replace("p_id", "p ID"))
    assert errors_of(planned(cli, trips.parent, *QUICK)["feed"], "2025-03-03") == []


def test_a_start_may_name_stop_places(cli):
    Path("start.txt").write_text("W-station-E\nN-station-S\n")
    plan = planned(cli, bunched_town(), *QUICK, "--start", "start.txt", "--keep", "1-2")
    assert [line["stops"] for line in plan["lines"][:2]] == [["W", "X", "E"], ["N", "X2", "S"]]


def test_a_day_with_a_break_and_past_midnight(cli):
    options = "--fleet", 6, "--hours", 9, "--routes", 2, "--day", "23:00=1,24:00=0,25:00=0.5,26:00"
    plan = planned(cli, write_feed(), *QUICK, *options)
    assert errors_of(plan["feed"], "2025-03-03") == []
    departures = [time for line in plan["lines"] for time in line["departures"]]
    assert plan["changed"] and not any(24 * 60 <= time < 25 * 60 for time in departures)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (
            lambda trip: new_trip(trip.route, 0, trip.stops[::2], trip.departs[::2]),
            "where no bus can",
        ),
        (
            lambda trip: new_trip(trip.route, 0, trip.stops, trip.start + np.arange(3)),
            "takes 1 s from",
        ),
    ],
)
def test_a_plan_that_fails_its_check_is_exit_1(cli, monkeypatch, damage, reason):
    def damaged(trip):
        return replace(damage(trip), block=trip.block) if trip.is_new else trip

    def feed_with(config, days, routes, write=FeedConfig.feed_with):
        days = [day._replace(trips=list(map(damaged, day.trips))) for day in days]
        return write(config, days, routes)

    monkeypatch.setattr(FeedConfig, "feed_with", feed_with)
    monkeypatch.setattr("distsolve.planning.sources.planned_feed.routes_along", lambda *_: ["A"])
    ran = cli("plan", bunched_town(), *QUICK, "--fleet", 3, "--workers", 0, "--out", "plan")
    assert (ran.status, reason in ran.err) == (1, True), ran.err
    assert not Path("plan/gtfs.zip").exists()


def test_blocks_that_cannot_be_driven_fail_the_check(cli, monkeypatch):
    def on_one_bus(trips, _):
        return [replace(trip, block="1") for trip in trips]

    monkeypatch.setattr("distsolve.planning.proposal.with_buses", on_one_bus)
    ran = cli("plan", bunched_town(), *QUICK, "--workers", 0)
    assert (ran.status, "bus plan-1 has" in ran.err) == (1, True), ran.err


@pytest.mark.parametrize("max_change", [0, 1])
def test_seattle(cli, data, max_change):
    source, date = data / "gtfs/seattle.zip", "2017-11-28"
    options = "--date", date, "--demand", "gravity", "--seeds", 1, "--max-change", max_change
    plan = planned(cli, source, *options, "--evaluations", 400 if max_change else 1000)
    feed, today, summary = plan["feed"], plan["today"], plan["summary"]
    assert plan["changed"] and summary["routed_minutes"] < today["routed_minutes"]
    assert blocks(feed, date=date).buses <= summary["buses"] <= today["buses"] == 83
    assert all(summary[key] <= today[key] for key in ("hours", "vehicle_hours"))
    if not max_change:
        assert not any(line["name"].startswith("N") for line in plan["lines"])
        assert patterns_on(feed, date) <= patterns_on(source, date)
        return
    assert hops_of(feed) <= hops_of(source)
    assert set(errors_of(feed, date)) <= set(errors_of(source, date))
    assert all(row["shape_id"] for row in rows_of(feed, "trips"))
    assert files_of(feed)["stops.txt"] == files_of(source)["stops.txt"]
    before, after = (
        {row.get("stop_id") for rows in Days(each)[date].values() for row in rows}
        for each in (source, feed)
    )
    assert {each["stop"] for each in plan["lost_stops"]} == before - after != set()


@pytest.mark.parametrize(
    ("starts", "headways"),
    [
        ({(0, 1): [0, 3]}, [54.3]),  # gaps of 3 and 57 minutes
        ({(0, 1): [10, 40]}, [30]),
        ({(0, 1): [0, 15, 30], (0, 1, 2): [45]}, [20, 60]),  # two variants that take turns
    ],
)
def test_the_headway_of_uneven_trips(starts, headways):
    trips = [
        new_trip("A", 0, stops, 60 * (start + np.array(stops)))
        for stops, own in starts.items()
        for start in own
    ]
    running = running_in(patterns_of(trips), 0, 3600)
    assert [each.timed.headway for each in running] == pytest.approx(headways)
