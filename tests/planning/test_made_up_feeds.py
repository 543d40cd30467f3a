"""Any plan of any feed leaves the rest of it whole, and the separate check sees if it doesn't."""

import random
import re
from itertools import combinations
from pathlib import Path

import pytest

import distsolve
from distsolve.formats.gtfs.feed import find_feed
from distsolve.planning.check.plain_feed import PlainFeed
from distsolve.planning.check.untouched import untouched_faults
from distsolve.planning.config import DayTrips
from distsolve.planning.names import name_lines, routes_of
from distsolve.planning.opening import open_plan
from distsolve.planning.problems.service import DayService
from distsolve.planning.problems.start import given_line
from distsolve.planning.proposal import with_buses
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.planning.today.dates import date_of
from distsolve.problems.service.instance import Drawing
from distsolve.problems.service.lines import Timetabler
from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.vehicles.solve import solved
from tests.support.feeds import (
    CASES,
    Days,
    dates_from,
    errors_of,
    files_of,
    rows_of,
    warnings_of,
)
from tests.support.made_up_feeds import FIRST, LAST, MONDAY, made_up_feed

FILES_OF_GTFS = """agency stops routes trips stop_times calendar calendar_dates fare_attributes
fare_rules timeframes rider_categories fare_media fare_products fare_leg_rules fare_leg_join_rules
fare_transfer_rules areas stop_areas networks route_networks shapes frequencies transfers pathways
levels location_groups location_group_stops booking_rules translations feed_info attributions"""


def random_plan(seed):
    """Lines that wander at random, so that no search is needed. They run on every kind of day."""
    rng, source = random.Random(seed), made_up_feed(seed)
    options = {"demand": "gravity", "date": MONDAY, "day": "07:00=1,10:00", "fleet": 99}
    options |= rng.choice([{}, {"first_day": FIRST}, {"last_day": "2025-04-09"}])
    config, *_ = open_plan(str(source), options | rng.choice([{}, {"keep": "C"}]))
    links, lines = config.network.link_minutes, []
    for _ in range(rng.randint(1, 3)):
        way = list(rng.choice(sorted(links)))
        while len(way) < 5 and (onward := [b for a, b in links if a == way[-1] and b not in way]):
            way.append(rng.choice(onward))
        lines.append(given_line(config, TimedLine(Line.of_route(way), 30)))
    instance = DayService(config, config.main_kind).of_candidate(lines, Drawing())
    names, lines = zip(*name_lines(config, instance.start, [""] * len(instance.start)), strict=True)
    given, days = [GivenLine("", line.patterns, {}) for line in lines], []
    for kind in config.week.kinds:
        instance = DayService(config, kind).of_lines(given, lines)
        for number, group in enumerate(kind.groups):
            trips = [*group[0].staying, *Timetabler(instance).trips(instance.start)]
            trips = with_buses(trips, solved(config.buses(group[0].day).unchained(trips)))
            days.append(DayTrips(f"{kind.name}.{number}", group, trips))
    routes = {
        config.line_route(at): routes_of(config, name, line.patterns, at)
        for at, (name, line) in enumerate(zip(names, lines, strict=True))
    }
    _, feed, notes = config.feed_with(days, routes)
    Path("plan.zip").write_bytes(feed)
    return config, days, notes


def faults_of(path, config):
    written, source = PlainFeed(find_feed(Path(path), None, [])), PlainFeed(config.feed)
    members = [member for kind in config.week.kinds for member in kind.members]
    rows = {trip.row for member in members for trip in member.day.chosen_trips}
    today = [trip.id for trip in config.day.schedule.trips if trip.row in rows]
    dates = [date_of(day) for member in members for day in member.days.tolist()]
    return list(untouched_faults(written, source, dates, today))


def ids_of(feed, table, column):
    return {row[column] for row in rows_of(feed, table)}


def test_the_feeds_use_every_file_and_are_valid():
    source = made_up_feed(0)
    assert files_of(source).keys() >= {
        "locations.geojson",
        *(f"{name}.txt" for name in FILES_OF_GTFS.split()),
    }
    assert errors_of(source, MONDAY) == []


@pytest.mark.parametrize("seed", range(30))
def test_what_was_not_asked_to_change_comes_through(seed):
    config, days, notes = random_plan(seed)
    source, feed = "feed", "plan.zip"
    trips_on = {
        str(date_of(day)): own.trips
        for own in days
        for member in own.members
        for day in member.days
    }
    old, new, there = Days(source), Days(feed), files_of(feed)
    asked = dates_from(config.publisher.first_day, config.publisher.last_day)
    weekdays = {day for day in asked if any("-wk" in trip for trip in old[day])}
    assert weekdays <= trips_on.keys() <= set(asked)
    for day in dates_from(FIRST, LAST):
        if day not in trips_on:
            assert new[day] == old[day], day
            continue
        others = {trip: rows for trip, rows in old[day].items() if re.search("Train|flex", trip)}
        assert others.items() <= new[day].items(), day
        buses = (rows for trip, rows in new[day].items() if trip not in others)
        runs = (4 if any("headway_secs" in row for row in rows) else 1 for rows in buses)
        assert sum(runs) == len(trips_on[day])

    assert errors_of(feed, MONDAY) == [] and warnings_of(feed, MONDAY) <= warnings_of(
        source, MONDAY
    )
    for name in (
        "agency",
        "levels",
        "pathways",
        "timeframes",
        "booking_rules",
        "fare_leg_rules",
        "networks",
    ):
        assert there[f"{name}.txt"] == files_of(source)[f"{name}.txt"]
    routes, trip_ids = ids_of(feed, "routes", "route_id"), ids_of(feed, "trips", "trip_id")
    assert rows_of(feed, "route_notes") == [
        row for row in rows_of(source, "route_notes") if row["route_id"] in routes
    ]
    cuts = ids_of(feed, "run_cuts", "first_trip_id") if "run_cuts.txt" in there else set()
    assert trip_ids >= cuts >= ids_of(source, "run_cuts", "first_trip_id") & trip_ids
    assert ids_of(feed, "fare_attributes", "fare_id") == ids_of(feed, "fare_rules", "fare_id")
    assert ids_of(feed, "route_networks", "route_id") == routes

    rules = {
        (row["route_id"], row["origin_id"], row["destination_id"])
        for row in rows_of(feed, "fare_rules")
    }
    had_a_fare = {
        (row["origin_id"], row["destination_id"]) for row in rows_of(source, "fare_rules")
    }
    zone_of = {row["stop_id"]: row["zone_id"] for row in rows_of(source, "stops")}
    for about, *calls in (
        rows
        for trip, rows in new[MONDAY].items()
        if "-wk" not in trip and "block_id" in rows[0] and "Train" not in trip
    ):
        assert about["wheelchair_accessible"] == "1" and about["shape_id"]
        for pair in combinations([zone_of[call["stop_id"]] for call in calls], 2):
            if not {(about["route_id"], *pair), (about["route_id"], "", "")} & rules:
                assert pair not in had_a_fare and any(
                    "no route has a fare" in note for note in notes
                )
    assert faults_of(feed, config) == []


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("calendar", "plan,1,1,1,1,1,0,0,20250331", "plan,1,1,1,1,1,0,0,20250324", "isn't planned"),
        ("calendar", "\nwe,0,0,0,0,0,1,1", "\nwe,0,0,0,0,0,1,0", "missing or changed"),
        ("calendar_dates", "plan,20251225,2", "plan,20251225,1", "on 2025-12-25"),
        ("stop_times", "06:33:00,06:33:00,x2y3", "06:34:00,06:34:00,x2y3", "missing or changed"),
        ("routes", "Old name of R2", "New name", "routes.txt has lost its row"),
        ("routes", "\nR6,", "\nR7,", "translations.txt names R6, which is gone"),
        ("routes", "\nBEACH,", "\nSEA,", "fare_rules.txt names BEACH, which is gone"),
        ("transfers", "x12y3,x12y3,1", "x12y3,x12y3,0", "transfers.txt has lost its row"),
        ("fare_rules", "beach,BEACH", "bus,BEACH", "fare beach has lost its rules"),
        ("fare_rules", "bus,plan-N1", "bus,K", "plan-N1 has no row in fare_rules.txt"),
    ],
)
def test_the_check_sees_damage(whole_feed_plan, file, old, new, fault):
    config, files = whole_feed_plan
    assert old.encode() in files[f"{file}.txt"]
    Path("damaged").mkdir()
    for name, raw in files.items():
        Path("damaged", name).write_bytes(
            raw.replace(old.encode(), new.encode()) if name == f"{file}.txt" else raw
        )
    assert any(fault in found for found in faults_of("damaged", config))


@pytest.fixture(scope="module")
def whole_feed_plan(tmp_path_factory):
    source, options = (
        str(CASES / "whole-feed.zip"),
        {"demand": "gravity", "date": "2025-03-31", "keep": "K"},
    )
    options |= {"max_stops": 9, "max_minutes": 30, "routes": 3, "layover": 2, "hours": 40}
    out = tmp_path_factory.mktemp("whole") / "plan"
    found = distsolve.plan(source, **options, seeds=1, evaluations=1000, workers=0, out=out)
    return open_plan(source, options)[0], files_of(found.feed)
