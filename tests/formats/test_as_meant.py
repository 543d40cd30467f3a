"""A feed is read as its agency means it."""

import datetime

import pytest

from distsolve import FrequencyProblem, blocks, read_network, read_timetable
from distsolve.planning.opening import open_plan
from distsolve.planning.problems.syncs import synchronising
from tests.support.feeds import (
    CASES,
    CROSS,
    Days,
    calls_of,
    rows_of,
    shifts,
    write_cross,
)
from tests.support.plans import QUICK, planned
from tests.support.retiming import retime

pytestmark = pytest.mark.usefixtures("undrawn")

MONDAY = "2025-03-31"
DAILY = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DAILY += "week,1,1,1,1,1,1,1,20250101,20251231\n"


def with_rules(feed, rules):
    """`rules` has the pickup_type and the drop_off_type at some stops, as "1,0"."""
    path = feed / "stop_times.txt"
    header, *rows = path.read_text().splitlines()
    rows = [f"{row},{rules.get(row.split(',')[3], '0,0')}" for row in rows]
    path.write_text("\n".join([f"{header},pickup_type,drop_off_type", *rows]))
    return feed


def test_a_closed_stop_stays_closed_and_has_no_demand(cli):
    source = CASES / "closed-stop.zip"
    assert "x2y0" not in read_network(source, demand="gravity").stops
    plan = planned(cli, source, *QUICK, "--date", MONDAY, "--fleet", 3, "--hours", 20)
    calls = [row for row in rows_of(plan["feed"], "stop_times") if row["stop_id"] == "x2y0"]
    assert plan["changed"] and {(row["pickup_type"], row["drop_off_type"]) for row in calls} == {
        ("1", "1")
    }
    network = read_network(plan["folder"])
    closed = network.stops.index("x2y0")
    assert not network.terminal[closed] and closed not in network.zones.access.end
    assert network.activity[closed] == 0 and "x2y0" not in network.zones.ids


def test_no_line_ends_at_a_depot(cli):
    trips = {
        f"A{hour}": f"N {60 * hour - 8} W {60 * hour} X {60 * hour + 10} E {60 * hour + 20}"
        for hour in range(1, 5)
    }
    trips |= {
        f"Ab{hour}": f"E {60 * hour + 22} X {60 * hour + 32} W {60 * hour + 42} N {60 * hour + 50}"
        for hour in range(1, 5)
    }
    plan = planned(
        cli, with_rules(write_cross(trips), {"N": "1,1"}), *QUICK, "--fleet", 3, "--hours", 12
    )
    assert plan["changed"] and [line["stops"] for line in plan["lines"]] == [["W", "X", "E"]]


def test_a_stop_that_only_sets_down_does_so_everywhere(cli):
    trips = {f"A{at}": f"W {60 * at} X {60 * at + 10} E {60 * at + 20}" for at in range(4)}
    trips |= {f"Ab{at}": f"E {60 * at + 30} X {60 * at + 40} W {60 * at + 50}" for at in range(4)}
    source, demand = with_rules(write_cross(trips), {"X": "1,3"}), {("X", "E"): 10, ("W", "X"): 30}
    problem = FrequencyProblem(read_network(source, demand=demand), allow_unserved=True)
    assert problem.evaluate(problem.settings["today"]).metrics["unserved"] == pytest.approx(25)
    plan = planned(cli, source, *QUICK, "--fleet", 3, "--hours", 12)
    calls = [row for row in rows_of(plan["feed"], "stop_times") if row["stop_id"] == "X"]
    assert plan["changed"] and {(row["pickup_type"], row["drop_off_type"]) for row in calls} == {
        ("1", "3")
    }


def test_garage_runs_are_no_service(cli):
    source = CASES / "garage-runs.zip"
    plan = planned(cli, source, *QUICK, "--fleet", 7)
    assert (plan["today"]["trips"], plan["today"]["buses"]) == (392, 8)
    assert plan["today"]["hours"] == pytest.approx(74.7, abs=0.05)
    (garage,) = (row["stop_id"] for row in rows_of(source, "stops") if row["stop_name"] == "Garage")
    assert all(garage not in line["stops"] for line in plan["lines"])
    assert len(Days(plan["feed"])["2027-01-04"]) == plan["summary"]["trips"]
    assert blocks(source).trips == 392


def test_routes_that_must_be_booked_stay(cli):
    source = CASES / "on-call.zip"
    plan = planned(cli, source, *QUICK, "--fleet", 7)
    assert plan["changed"] and plan["today"]["buses"] == blocks(source).buses == 8
    for route in ("T1", "T2", "T3"):
        old, new = (Days(feed).of_route("2027-01-04", route) for feed in (source, plan["feed"]))
        assert new == old != []
    assert blocks(source, modes="715").trips == 252


def test_a_bus_that_picks_up_only_by_booking_stays():
    feed = with_rules(write_cross({"A1": "W 0 X 10", "B1": "N 0 S 10"}), {"N": "2,0"})
    assert list(blocks(feed).blocks.values()) == [["A1"]]
    assert list(blocks(feed, only_routes="B").blocks.values()) == [["B1"]]


@pytest.mark.parametrize(
    ("case", "trips", "buses"), [("busiest-day", 192, 4), ("overlap-day", 392, 8)]
)
def test_the_default_day_is_a_usual_weekday(case, trips, buses):
    found = blocks(CASES / f"{case}.zip")
    assert (found.date.weekday(), found.trips, found.buses) == (0, trips, buses)


def test_a_feed_for_weekends_has_a_default_day_too():
    calendar = DAILY.replace("1,1,1,1,1,1,1", "0,0,0,0,0,1,1")
    feed = write_cross({"A1": "W 0 X 10"}, calendar=calendar, calendar_dates=None)
    assert blocks(feed).date == datetime.date(2025, 1, 4)


def test_a_stop_at_0_0_is_named_and_does_no_harm(cli):
    plan = planned(cli, CASES / "null-middle.zip", *QUICK)
    assert any("3_2e (at 0, 0)" in note for note in plan["notes"])
    assert plan["today"]["buses"] == 8


@pytest.mark.parametrize("position", ["0,0", "9.97,50", "-50,9.97"])
def test_a_terminus_that_is_astray_adds_no_bus(position):
    trips = {"A1": "E 0 X 10 W 20", "B1": "N 29 X 35 S 42", "A2": "E 60 X 70 W 80"}
    found = blocks(write_cross(trips, stops=CROSS.replace("West,50,9.97", f"West,{position}")))
    assert found.buses == blocks(write_cross(trips, "true")).buses == 1
    assert any("reach 1 stop in the time given: W (at" in note for note in found.notes)


def test_an_impossible_speed_is_named():
    notes = blocks(CASES / "zero-time-route.zip").notes
    assert any("route 2 are faster" in note and "3.5 km" in note for note in notes)
    assert not any("faster" in note for note in blocks(CASES / "overlap-day.zip").notes)


def test_a_timed_transfer_holds_across_midnight():
    source = CASES / "midnight-transfer.zip"
    found = retime(source, MONDAY).findings["feed"]
    moves = shifts(source, "run/gtfs.zip")
    assert moves["late"] == moves["early"] != 0
    assert found["buses_after"] == found["buses_before"]


def test_a_bus_that_is_still_out_cannot_begin_the_day():
    found = blocks(source := CASES / "overnight-block.zip", date=MONDAY)
    assert (found.buses, sorted(found.blocks.values())) == (2, [["morning"], ["night"]])
    assert blocks(source, date="2025-01-06").buses == 1  # nothing ran the day before
    assert retime(source, MONDAY).findings["feed"]["buses_after"] == 2


def test_the_day_before_runs_into_a_window_after_midnight():
    trips = {"A1": "W 1030 X 1040", "A2": "X 1050 W 1060", "B1": "N 0 S 20"}  # A is at 24:10
    network = read_network(
        write_cross(trips), date="2025-04-01", window="00:00-01:00", demand="gravity"
    )
    assert [(line.name, line.headway) for line in network.lines] == [("A", 60)]


def test_a_trip_that_meets_the_next_days_first_moves_as_one():
    trips = {"A1": "W 1030 X 1040 E 1050", "B1": "N -415 X -396 S -380"}  # 24:20 and 00:24 at X
    feed = write_cross(trips, calendar=DAILY, calendar_dates=None)
    assert retime(feed, MONDAY, max_shift=0, out="still").findings["feed"]["before"] == 1
    assert retime(feed, MONDAY).findings["feed"]["after"] == 1


def test_nothing_moves_to_meet_a_metro_without_fixed_times():
    source = CASES / "inexact-metro.zip"
    assert retime(source, MONDAY).findings["feed"]["moved"] == 0
    assert read_timetable(source, date=MONDAY, demand="gravity").syncs == ()


@pytest.mark.parametrize(("modes", "trips"), [("704", 1), ("700", 3), ("3", 4), ("712,200", 2)])
def test_an_extended_route_type_stands_for_itself(modes, trips):
    assert blocks(CASES / "route-types.zip", modes=modes).trips == trips


def test_a_plan_times_a_transfer_from_the_feeders_arrival():
    """Two routes stand at X together for five minutes, so each feeds the other."""
    trips = {
        f"{route}{at}": f"{first} {30 * at} X {30 * at + 15} {last} {30 * at + 25}"
        for at in range(4)
        for route, first, last in ("AWE", "BNS")
    }
    feed = write_cross(trips)
    rows = [row.split(",") for row in (feed / "stop_times.txt").read_text().splitlines()]
    for row in (row for row in rows if row[3] == "X"):
        row[1] = f"{row[1][:3]}{int(row[1][3:5]) - 5:02}:00"
    (feed / "stop_times.txt").write_text("\n".join(map(",".join, rows)))
    config, *_ = open_plan(str(feed), {"demand": {("W", "S"): 10, ("N", "E"): 10}})
    problem = synchronising(config, config.day.chosen_trips, {}).problem
    published = {line.id: line.even_departures() for line in problem.timetable.lines}
    assert problem.evaluate(published).objective == 8


def test_another_days_faulty_trip_is_passed_over():
    feed = write_cross({"A1": "W 0 X 10", "A2": "W 0 nowhere 10"}, services={"A2": "extra"})
    assert calls_of(blocks(feed, date=MONDAY).feed) == calls_of(feed)


def test_a_speed_is_named_that_only_several_hops_show():
    stops = (
        CROSS.replace("Cross 1,50,10", "Cross 1,50.05,10")
        .replace("9.97", "9.999")
        .replace("10.03", "10.001")
    )
    feed = write_cross({"A1": "S 0 W 20 X 21 E 22 N 40"}, stops=stops)
    assert any("11.1 km from W to E in 2 minutes" in note for note in blocks(feed).notes)
