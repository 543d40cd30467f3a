"""A plan changes the buses of its own days, and all else in the feed comes through."""

from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest

from distsolve import blocks
from tests.support.feeds import (
    CASES,
    Days,
    calls_of,
    dates_from,
    errors_of,
    files_of,
    rows_of,
    warnings_of,
    write_feed,
)
from tests.support.plans import LONGER, QUICK, planned

pytestmark = pytest.mark.usefixtures("undrawn")

WHOLE, MONDAY = CASES / "whole-feed.zip", "2025-03-31"
LONGER_LINES = "--max-stops", 9, "--max-minutes", 30, "--routes", 3, "--layover", 2, "--hours", 40
SHORTER_LINES = "--max-stops", 6, "--max-minutes", 15, "--routes", 6, "--layover", 2, "--hours", 40


def changed_copy(case, **tables):
    """`tables` has a function for each file that is to differ, from its old text to its new."""
    files = {
        name.removesuffix(".txt"): raw.decode()
        for name, raw in files_of(CASES / f"{case}.zip").items()
    }
    changed = {name: change(files.get(name, "")) for name, change in tables.items()}
    return write_feed(**dict.fromkeys(["calendar_dates"]) | files | changed)


def new_trips(plan, source):
    old = {row["trip_id"] for row in rows_of(source, "trips")}
    return [
        row for row in rows_of(plan["feed"], "trips") if row["trip_id"].split("-as-")[-1] not in old
    ]


@pytest.mark.parametrize("options", [(), LONGER_LINES, SHORTER_LINES])
def test_other_days_and_other_files_stay(cli, options):
    plan = planned(cli, WHOLE, *QUICK, "--date", MONDAY, "--keep", "K", *options)
    feed, old, new = plan["feed"], Days(WHOLE), Days(plan["feed"])
    dates = [day for day in dates_from(MONDAY, "2025-12-31") if old[day]]
    assert plan["changed"] and plan["days"]["dates"] == dates and len(dates) == 275
    assert "daily" in plan["days"]["text"] and "not 2025-12-25" in plan["days"]["text"]
    assert plan["days"]["text"] in Path(plan["report"]).read_text()
    for day in dates_from("2025-01-01", "2026-01-05"):
        like = MONDAY if old[day] == old[MONDAY] else "2025-04-06"
        assert new[day] == (new[like] if day in dates else old[day]), day
    assert (len(new.of_route("2025-04-06", "K")), len(new.of_route(MONDAY, "K"))) == (2, 28)
    assert new.of_route("2025-04-06", "BEACH") and not new["2025-12-25"]
    for name in (
        "agency",
        "stops",
        "transfers",
        "translations",
        "fare_attributes",
        "fare_leg_rules",
    ):
        assert files_of(feed)[f"{name}.txt"] == files_of(WHOLE)[f"{name}.txt"]
    for name in ("routes", "fare_rules", "route_networks", "feed_info"):
        before, after = rows_of(WHOLE, name), rows_of(feed, name)
        assert all(
            row.items() <= now.items()
            for row, now in zip(before, after[: len(before)], strict=True)
        )
    assert errors_of(feed, MONDAY) == [] and warnings_of(feed, MONDAY) <= warnings_of(WHOLE, MONDAY)


def test_new_lines_take_what_the_old_ones_agree_on(cli):
    plan = planned(cli, WHOLE, *QUICK, "--date", MONDAY, "--keep", "K", *LONGER_LINES)
    feed, trips = plan["feed"], new_trips(plan, WHOLE)
    routes = {row["route_id"] for row in trips} - {"BEACH"}  # which keeps a fare of its own
    assert "plan-N1" in routes
    for table, column in ("fare_rules", "fare_id"), ("route_networks", "network_id"):
        own = [
            (row["route_id"], row[column])
            for row in rows_of(feed, table)
            if row["route_id"] in routes
        ]
        assert sorted(own) == sorted((route, "bus") for route in routes)
    assert {(row["wheelchair_accessible"], row["bikes_allowed"]) for row in trips} == {("1", "1")}
    ids = {row["trip_id"] for row in trips}
    assert {row["timepoint"] for row in rows_of(feed, "stop_times") if row["trip_id"] in ids} == {
        "1"
    }


def test_a_note_says_what_the_old_lines_differ_in(cli):
    def every_other(text):
        rows = text.splitlines()
        return "\n".join(row[:-3] + "2,1" if row[:2] in ("R1", "R3", "R5") else row for row in rows)

    def own_fares(text):
        return "".join(
            row.replace("bus", "rail" if row[-2] in "135" else "bus")
            for row in text.replace("\r", "").splitlines(True)
        )

    source = changed_copy("whole-feed", trips=every_other, fare_rules=own_fares)
    plan = planned(cli, source, *QUICK, "--date", MONDAY, "--keep", "K", *LONGER_LINES)
    notes, trips = " ".join(plan["notes"]), new_trips(plan, source)
    assert "wheelchair_accessible is left empty for" in notes and "differ in their fare" in notes
    assert "" in {row["wheelchair_accessible"] for row in trips}
    assert {row["bikes_allowed"] for row in trips} == {"1"}
    fares = Counter(row["route_id"] for row in rows_of(plan["feed"], "fare_rules"))
    assert {fares[row["route_id"]] for row in trips} == {1}


def test_no_file_names_a_route_that_is_gone(cli):
    source = changed_copy(
        "side-files",
        fare_attributes=lambda text: text + "nine,0.00,CHF,0,\n",
        fare_rules=lambda text: text.replace("f,9", "nine,9"),
    )
    plan = planned(cli, source, *QUICK, *LONGER)
    feed = plan["feed"]
    routes = {row["route_id"] for row in rows_of(feed, "routes")}
    assert "9" not in routes
    for table in ("directions", "routes_jp"):
        assert rows_of(feed, table) == [
            row for row in rows_of(source, table) if row["route_id"] in routes
        ]
    assert [row["fare_id"] for row in rows_of(feed, "fare_attributes")] == ["f"]
    assert any("(route_id 9)" in note and "(fare_id nine)" in note for note in plan["notes"])
    assert warnings_of(feed, "2027-01-04") <= warnings_of(source, "2027-01-04")


def test_a_long_calendar(cli):
    source = CASES / "long-calendar.zip"
    plan = planned(cli, source, *QUICK, "--first-day", "2027-01-01", *LONGER_LINES)
    old, new = Days(source), Days(plan["feed"])
    for day in ("2020-01-06", "2026-12-27", "2026-12-31"):
        assert new[day] == old[day] != {}
    assert new["2027-01-03"] == new["2030-12-29"] != old["2027-01-03"]
    assert new["2027-01-01"] == new["2030-12-31"] != old["2027-01-01"]


def test_beyond_the_feeds_dates_each_weekday_has_its_usual_service(cli):
    days = "--date", MONDAY, "--first-day", "2026-06-01", "--last-day", "2026-06-30"
    plan = planned(cli, WHOLE, *QUICK, *days, *LONGER_LINES)
    old, new = Days(WHOLE), Days(plan["feed"])
    assert len(plan["days"]["dates"]) == 30 and not new["2026-05-31"]
    assert [len(kind["dates"]) for kind in plan["days"]["kinds"]] == [22, 8]
    assert new["2026-06-07"] == new["2026-06-06"] != new["2026-06-08"]
    assert all(new[day] == old[day] for day in (MONDAY, "2025-04-06"))
    assert rows_of(plan["feed"], "feed_info")[0]["feed_end_date"] == "20260630"


def test_days_that_have_another_service_are_refused_before_any_work(cli):
    days = "--date", MONDAY, "--first-day", "2025-04-05", "--last-day", "2025-04-06"
    ran = cli("plan", WHOLE, *QUICK, *days)
    assert (ran.status, "has the service of 2025-03-31" in ran.err) == (2, True)
    assert not Path("runs").exists()


def test_the_same_trips_under_another_service_are_planned_too(cli):
    source = CASES / "overlap-day.zip"
    plan = planned(cli, source, *QUICK, "--fleet", 7)
    old, new = Days(source), Days(plan["feed"])
    usual, overlapping = plan["days"]["kinds"]
    assert usual["text"].endswith("to 2027-06-25, but not 2027-03-29")
    assert overlapping["dates"] == ["2027-03-29"] and new["2027-03-29"] != old["2027-03-29"]
    assert len(new["2027-01-04"]) == len(new["2027-06-25"]) == plan["summary"]["trips"]


@pytest.mark.parametrize("east", ["0", "1"])
def test_a_direction_keeps_its_meaning(cli, east):
    def turned(text):
        return (
            text
            if east == "0"
            else text.replace(",0\r", ",x\r")
            .replace(",0\n", ",x\n")
            .replace(",1\r", ",0\r")
            .replace(",1\n", ",0\n")
            .replace(",x", ",1")
        )

    source = changed_copy("direction", trips=turned)
    plan = planned(
        cli, source, *QUICK, "--date", MONDAY, "--day", "06:00=1,20:00", "--fleet", 3, "--hours", 20
    )
    calls = calls_of(plan["feed"])
    ways = {
        (row["direction_id"] == east, calls[row["trip_id"]][0][0] < calls[row["trip_id"]][-1][0])
        for row in rows_of(plan["feed"], "trips")
    }
    assert plan["changed"] and ways == {(True, True), (False, False)}


def test_the_runs_of_a_repeated_trip_keep_what_named_it():
    source = CASES / "frequency-names.zip"
    feed, runs = blocks(source).feed, ["F_000000", "F_003000"]
    assert [row["trip_id"] for row in rows_of(feed, "attributions")] == runs
    assert [row["record_id"] for row in rows_of(feed, "translations")] == runs
    assert [calls[0][1:] for calls in calls_of(feed).values()] == [(0, 0), (1740, 1800)]
    assert errors_of(feed, MONDAY) == errors_of(source, MONDAY) == []


@pytest.mark.parametrize("stop", ["'=S12", "S99 ", "Se\u0301"])
def test_ids_come_back_byte_for_byte(cli, stop):
    def renamed(text):
        return text.replace("'=S12", stop)

    source = changed_copy("apostrophe-stop-id", stops=renamed, stop_times=renamed)
    plan = planned(cli, source, *QUICK, "--max-change", 0, "--fleet", 12, "--hours", 200)
    served = [
        {row["stop_id"] for row in rows_of(feed, "stop_times")} for feed in (plan["feed"], source)
    ]
    assert plan["changed"] and stop in served[0] and served[0] == served[1]
    assert cli("resume", plan["folder"], "--workers", 0).status == 0


def test_muroran_keeps_its_other_days_and_its_fares(cli, data):
    source, date = data / "gtfs/muroran.zip", "2020-10-06"
    plan = planned(cli, source, *QUICK, "--date", date, "--hours", 230, "--evaluations", 400)
    feed, old, new = plan["feed"], Days(source), Days(plan["feed"])
    others = set(dates_from("2020-04-01", "2021-04-01")) - set(plan["days"]["dates"])
    assert all(day < date and old[day] == new[day] for day in others)
    assert plan["changed"] and len(others) == 188
    for name in ("stops.txt", "translations.txt", "routes_jp.txt", "fare_attributes.txt"):
        assert files_of(feed)[name] == files_of(source)[name]
    rules = {
        (row["route_id"], row["origin_id"], row["destination_id"])
        for row in rows_of(feed, "fare_rules")
    }
    known = {(row["origin_id"], row["destination_id"]) for row in rows_of(source, "fare_rules")}
    calls = calls_of(feed)
    for row in new_trips(plan, source):
        rides = known.intersection(combinations([stop for stop, *_ in calls[row["trip_id"]]], 2))
        assert rides and all((row["route_id"], *ride) in rules for ride in rides)


def test_a_usual_week_is_one_of_the_timetable_that_was_read(cli):
    def with_an_earlier_timetable(text):
        return (
            text.replace("wk,1,1,1,1,1,0,0,20250106", "wk,1,1,1,1,1,0,0,20250401")
            + "old,1,1,1,1,1,0,0,20250106,20250331\n"
        )

    def with_one_old_trip(text):
        return text.replace(",wk,", ",old,", 1)

    source = changed_copy("direction", calendar=with_an_earlier_timetable, trips=with_one_old_trip)
    days = "--date", "2025-04-01", "--first-day", "2026-06-01", "--last-day", "2026-06-30"
    assert "Monday to Friday" in planned(cli, source, *QUICK, *days)["days"]["text"]


def test_the_days_that_are_left_keep_a_weekly_service(cli):
    daily = changed_copy(
        "whole-feed", calendar=lambda text: text.replace("wk,1,1,1,1,1,0,0", "wk,1,1,1,1,1,1,1")
    )
    plan = planned(cli, daily, *QUICK, "--date", MONDAY, "--last-day", "2025-04-30", *LONGER_LINES)
    assert "plan-not-wk" in {row["service_id"] for row in rows_of(plan["feed"], "calendar")}
    assert Days(plan["feed"])["2025-05-01"] == Days(daily)["2025-05-01"]
    assert any("After 2025-04-30, the feed has its own" in note for note in plan["notes"])


def test_a_plan_says_which_routes_end_and_where_it_is_worse(cli):
    plan = planned(cli, CASES / "side-files.zip", *QUICK, "--fleet", 2)
    running = {rows[0]["route_id"] for rows in Days(plan["feed"])["2027-01-04"].values()}
    ended = ", ".join(sorted(set("123459") - running))
    assert ended and f"These routes don't run on the plan's days: {ended}." in plan["notes"]
    assert "% slower than today: a trip takes" in plan["warnings"][0]
