"""A scenario's new stops, and its lines along streets that have no bus today."""

import json
from pathlib import Path

import pytest

from tests.support.feeds import calls_of, errors_of, rows_of, write_cross
from tests.support.plans import MONDAY, planned
from tests.support.streets import CORNER, EAST, NORTH, QUAY, WEST, write_map, write_two_lines

SCENARIO = """
fleet = 8
hours = "200%"

[[stop]]
name = "Quay"
lat = 50.0041
lon = 10.03

[[line]]
name = "Q"
stops = ["West", "Quay"]
headway = 30
"""
SMALL = "--seeds", 1, "--evaluations", 200, "--first-day", MONDAY, "--last-day", MONDAY


@pytest.fixture
def town(undrawn):
    zones = {"w": WEST, "e": EAST, "n": NORTH, "q": QUAY}
    Path("zones.csv").write_text(
        "id,lat,lon\n" + "".join(f"{k},{a},{b}\n" for k, (a, b) in zones.items())
    )
    Path("new.toml").write_text(SCENARIO)
    demand = "--zones", "zones.csv", "--demand", "gravity", "--date", MONDAY
    return write_two_lines(), *demand, "--streets", write_map()


def test_a_line_to_a_new_stop_gets_its_way_and_its_time_from_the_roads(cli, town):
    plan = planned(cli, *town, *SMALL, "--scenario", "new.toml")
    feed = plan["feed"]
    (stop,) = (row for row in rows_of(feed, "stops") if row["stop_name"] == "Quay")
    trip, calls = next(own for own in calls_of(feed).items() if own[1][-1][0] == stop["stop_id"])
    assert [call[0] for call in calls] == ["W", "X", "new-1"]
    assert 5 <= (calls[2][1] - calls[1][2]) / 60 <= 12  # 2.6 km, mostly on a small street
    shape = next(row["shape_id"] for row in rows_of(feed, "trips") if row["trip_id"] == trip)
    points = [row for row in rows_of(feed, "shapes") if row["shape_id"] == shape]
    assert CORNER in [(float(row["shape_pt_lat"]), float(row["shape_pt_lon"])) for row in points]
    assert errors_of(feed, MONDAY) == []

    stretches = [
        (own["from"], own["to"], own["km"]) for own in plan["untried"] if own["line"] == "Q"
    ]
    assert stretches == [("Cross 1", "Quay", 2.59), ("Quay", "Cross 1", 2.59)]
    assert "Untried stretches" in Path(plan["report"]).read_text()
    assert (
        len(json.loads(Path(plan["folder"], "assessment.json").read_text())["map"]["untried"]) == 2
    )

    assessed = cli("assess", town[0], feed, *town[1:], "--day", plan["day"], "--json").json["feeds"]
    for key, routed in zip(("today", "summary"), assessed, strict=True):
        assert plan[key]["routed_minutes"] == pytest.approx(routed["minutes"], abs=1e-3)
    assert assessed[0]["without_a_stop"] > assessed[1]["without_a_stop"] == 0

    again = planned(cli, *town, *SMALL, "--scenario", Path(plan["folder"], "scenario.toml"))
    assert sorted(calls_of(again["feed"]).values()) == sorted(calls_of(feed).values())


def test_a_plan_is_finished_again_without_its_map(cli, town):
    plan = planned(cli, *town, *SMALL, "--scenario", "new.toml")
    written = {
        own: Path(plan["folder"], own).read_bytes() for own in ("gtfs.zip", "assessment.json")
    }
    for file in town[-1], "new.toml", plan["feed"], Path(plan["folder"], "findings.json"):
        Path(file).unlink()
    assert cli("resume", plan["folder"]).status == 0
    assert {own: Path(plan["folder"], own).read_bytes() for own in written} == written


@pytest.mark.parametrize(("kind", "untried"), [("motorway", True), ("living_street", False)])
def test_between_todays_stops_a_road_is_taken_only_if_it_is_far_quicker(cli, town, kind, untried):
    write_two_lines(minutes=12)
    write_map(({"highway": kind, "oneway": "no"}, [EAST, NORTH]))
    line = '[[line]]\nname = "Q"\nstops = ["East", "North"]\nheadway = 60\n'
    Path("new.toml").write_text('fleet = 12\nhours = "200%"\n' + line)
    assert ("untried" in planned(cli, *town, *SMALL, "--scenario", "new.toml")) == untried


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lon = 10.03", "lon = 10.3", 'no road of --streets that a bus may use comes near "Quay"'),
        ("lon = 10.03", "", "[[stop]] number 1: lon is missing"),
        ("lat = 50.0041", "lat = 500", "lat must be at most 90"),
        ('name = "Quay"', 'name = "East"', "the feed has East (E) in another place"),
    ],
)
def test_bad_new_stops(cli, town, old, new, message):
    Path("new.toml").write_text(SCENARIO.replace(old, new))
    ran = cli("plan", *town, "--scenario", "new.toml")
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_a_new_stop_needs_streets(cli, town):
    assert "Give an OpenStreetMap extract" in cli("plan", *town[:-2], "--scenario", "new.toml").err


def test_a_way_back_reaches_the_named_terminus_and_not_only_its_neighbour(cli, undrawn):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon\n"
        "H,Hospital,50,9.97\nK,Home,50,9.9705\nM,Mill,50,10\nE,East,50,10.03\n"
    )
    trips = {f"A{at}": f"H {at} M {at + 5} E {at + 10}" for at in range(0, 240, 30)}
    trips |= {f"B{at}": f"E {at} M {at + 5} K {at + 10} H {at + 11}" for at in range(0, 240, 30)}
    line = '[[line]]\nname = "Q"\nstops = ["Hospital", "East"]\nheadway = 30\n'
    Path("new.toml").write_text('fleet = 8\nhours = "300%"\n' + line)
    given = write_cross(trips, stops=stops), "--demand", "gravity", "--date", MONDAY
    plan = planned(cli, *given, *SMALL, "--scenario", "new.toml")
    assert "K" not in {calls[-1][0] for calls in calls_of(plan["feed"]).values()}
