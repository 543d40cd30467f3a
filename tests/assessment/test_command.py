"""The `assess` command: its tables and files, its choice of days, and its refusals."""

import csv
import html
import json
from pathlib import Path

import pandas as pd
import pytest

import distsolve
from distsolve.formats.solutions.geojson import format_geojson
from tests.support.assessments import ZONES, figures, write_line
from tests.support.feeds import CASES, CROSS, TOWN, write_cross, write_feed
from tests.support.plans import QUICK, planned

pytestmark = pytest.mark.usefixtures("undrawn")

ACROSS = {"zones": ZONES, "demand": {("west", "east"): 30, ("north", "south"): 10}}


def assessed(cli, *arguments):
    ran = cli("assess", *arguments, "--json")
    assert ran.status == 0, ran.err
    return ran.json


def rows_in(file):
    return list(csv.DictReader(Path(file).read_text("utf-8").splitlines()))


def test_who_gains_and_who_loses():
    """The west gets a bus every 10 minutes in place of 30, and the north loses its only one."""
    west = {f"A{start}": f"W {start} E {start + 10}" for start in range(0, 121, 10)}
    today = write_cross(
        {f"A{own}": west[f"A{own}"] for own in range(0, 121, 30)} | {"B1": "N 60 S 70"}, "today"
    )
    found = distsolve.assess(
        today, write_cross(west, "proposal"), **ACROSS, day="07:00=1,08:00", walk_speed=1
    )
    before, after = found.feeds
    assert before["minutes"] == pytest.approx((30 * 40 + 10 * 70) / 40)
    assert after["minutes"] == pytest.approx((30 * 20 + 10 * 180) / 40)
    change = after["change"]
    assert (change["minutes"], change["unserved"], change["slower_by_a_tenth"]) == (12.5, 25, 25)
    assert (change["gain"], change["lose"]) == (
        {"share": 75, "minutes": -20},
        {"share": 25, "minutes": 110},
    )
    zones = found.table("zones").query("feed == 'proposal'").set_index("zone")
    assert zones.minutes_change.dropna().to_dict() == {"west": -20, "north": 110}
    assert zones.name["west"] == "West"
    assert list(found.table("routes").query("feed == 'proposal'").status) == ["changed"]
    assert "all of it at 2 stops" in " ".join(str(found).split())


def test_a_stop_that_keeps_one_call_is_seen():
    today = write_line("today", 10)
    express = {f"A{start}": f"W {start} E {start + 8}" for start in range(0, 181, 10)}
    found = distsolve.assess(
        today, write_cross(express | {"A1": "W 95 X 100 E 105"}, "proposal"), **ACROSS
    )
    stops = found.table("stops").query("stop == 'X'")[["calls", "first", "last"]]
    assert stops.to_numpy().tolist() == [[19, "07:05", "10:05"], [1, "08:40", "08:40"]]
    assert "Half or more of the service is lost at 1 stop" in found.report.read_text()


def test_stops_are_known_by_their_places_if_their_ids_change():
    """The ids of the west and the east are swapped, and the middle has a new one."""
    stops = (
        CROSS.replace("\nW,", "\nw,")
        .replace("\nE,", "\nW,")
        .replace("\nw,", "\nE,")
        .replace("\nX,", "\nmid,")
    )
    trips = {
        f"A{start}": f"E {start} mid {start + 5} W {start + 10}" for start in range(0, 181, 30)
    }
    found = distsolve.assess(
        write_line("today", 30), write_cross(trips, "proposal", stops=stops), **ACROSS
    )
    assert list(found.table("stops").calls) == [7] * 6
    assert found.table("routes").status[1] == "unchanged"


def test_ids_that_pass_to_the_next_stop_close_none():
    trips = {
        "A1": "W 0 X 5 E 10",
        "B1": "N 0 X2 5 S 10",
        "B2": "N 30 X2 35 S 40",
        "B3": "S 0 X2 5 N 10",
    }
    swapped = {
        trip: calls.replace("X ", "x ").replace("X2", "X").replace("x ", "X2 ")
        for trip, calls in trips.items()
    }
    stops = CROSS.replace("\nX,", "\nx,").replace("\nX2,", "\nX,").replace("\nx,", "\nX2,")
    found = distsolve.assess(
        write_cross(trips, "today"), write_cross(swapped, "new", stops=stops), **ACROSS
    )
    assert not found.table("stops").calls_change.dropna().any()


def words_of(found):
    """What both the terminal and the report's first screen say."""
    printed = " ".join(str(found).split())
    opening = html.unescape(found.report.read_text().partition('id="map-card"')[0])
    return lambda words: words in printed and words in opening


def test_the_headline_names_what_the_mean_would_hide():
    """One proposal drops the Saturday, and the other the last two hours of each day."""
    calendar = TOWN["calendar"] + "saturday,0,0,0,0,0,1,0,20250101,20251231\n"
    trips = {f"A{start}": f"W {start} E {start + 30}" for start in range(0, 300, 30)}
    saturday = {"services": {"A1": "saturday"}, "calendar": calendar}
    write_cross(trips | {"A1": "W 0 E 30"}, "today", **saturday), write_cross(trips, "weekdays")
    write_cross(dict(list(trips.items())[:6]) | {"A1": "W 0 E 30"}, "early", **saturday)
    found = distsolve.assess(
        "today", "weekdays", "early", **ACROSS, day="07:00=1,09:00", cost_per_hour=100
    )
    says = words_of(found)
    assert says("these figures leave them out: Saturday has 0 trips against 1.")
    assert says("A week costs 50 less.")
    assert says("an hour or more at the start or end of the day at 2 stops")
    assert says("early has 2.0 revenue hours fewer outside the times assessed")
    page = found.report.read_text()
    assert "Cost a day: weekdays" in page and "Cost a day: early" in page


def test_an_overfull_bus_and_a_days_demand_get_warnings():
    def says(demand):
        across = {"zones": ZONES, "demand": {("west", "east"): demand}}
        return words_of(distsolve.assess(write_line("feed", 30), **across, day="07:00=1,09:00"))

    assert not says(160)("on board at once") and says(200)("100 passengers on board at once")
    assert not says(200)("a day's") and says(2000)("the demand is a day's")


def test_a_railway_is_read_on_its_own_usual_day(data):
    """Caltrain's one bus runs only at weekends, and on Labor Day."""
    found = distsolve.assess(
        data / "gtfs/caltrain-2017-07-24", demand="gravity", day="07:00=1,08:00"
    )
    assert (found.feeds[0]["trips"], found.feeds[0]["modes"]) == (92, "rail")
    assert "Vehicles" in str(found)


def test_buses_hours_kilometres_and_money():
    """One bus runs A1, stands 10 minutes, runs A2, runs empty to the west, and has a long break."""
    trips = {
        "A1": "W 0 E 20",
        "A2": "E 30 X 40",
        "A3": "W 300 E 330",
        "A4": "W 0 X 15",
        "B1": "N 0 S 60",
    }
    calendar = TOWN["calendar"] + "saturday,0,0,0,0,0,1,0,20250101,20251231\n"
    feed = write_cross(trips, services={"A4": "saturday"}, types={"B": 2}, calendar=calendar)
    rates = {"cost_per_hour": 100, "cost_per_km": 2, "cost_per_bus": 50}
    day = figures(feed, **ACROSS, **rates, date="2025-04-29", empty_runs=[("X", "W", 6)])
    km = 2.144  # from the cross to either end
    expected = {"buses": 1, "trips": 3, "hours": 1, "vehicle_hours": 76 / 60, "km": 5 * km}
    expected["cost"] = 100 * 76 / 60 + 2 * 5 * km + 50
    assert {name: day[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    # The holiday on the Thursday of that week isn't a usual day.
    week = {"buses": 1, "trips": 16, "hours": 5.25, "cost": 5 * day["cost"] + 25 + 2 * km + 50}
    assert {name: day["week"][name] for name in week} == pytest.approx(week, rel=1e-3)
    assert "cost" not in figures(feed, **ACROSS)


def test_an_option_may_name_what_only_one_feed_has():
    write_cross({"A1": "W 0 E 20", "B1": "N 0 S 30", "B2": "N 60 S 90"}, "today")
    stops = CROSS.replace("\nN,", "\nnorth,")
    write_cross({"A1": "W 0 E 20", "C1": "north 0 S 6", "C2": "north 60 S 66"}, "new", stops=stops)
    runs = [("S", "N", 12), ("S", "north", 18)]
    found = distsolve.assess("today", "new", **ACROSS, only_routes="B,C", empty_runs=runs)
    assert [(feed["hours"], feed["empty_hours"]) for feed in found.feeds] == [(1, 0.2), (0.2, 0.3)]
    assert [
        own["buses"] for own in distsolve.assess("today", "new", **ACROSS, only_routes="B").feeds
    ] == [1, 0]
    with pytest.raises(distsolve.InputError, match='unknown route in --only-routes "D"'):
        distsolve.assess("today", "new", **ACROSS, only_routes="B,D")


def test_a_route_beyond_the_zones_is_no_cheap_cut():
    feed = write_cross({"A1": "W 5 E 15", "B1": "N 5 S 15"})
    found = distsolve.assess(feed, zones=ZONES[:2], demand={("west", "east"): 9})
    cuts = found.table("cuts")[["route", "beyond_the_zones"]]
    assert cuts.to_numpy().tolist() == [["A", 0], ["B", 100]]
    assert "Nothing is known of the passengers beyond" in found.report.read_text()


def test_kilometres_follow_each_trips_own_shape():
    feed = write_cross({"A1": "W 0 E 20", "A2": "W 30 E 50"})
    (feed / "trips.txt").write_text(
        "route_id,service_id,trip_id,shape_id\nA,week,A1,round\nA,week,A2,\n"
    )
    points = "50,9.97", "50.01,9.97", "50.01,10.03", "50,10.03"
    rows = (f"round,{point},{at}\n" for at, point in enumerate(points))
    (feed / "shapes.txt").write_text(
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows)
    )
    assert figures(feed, **ACROSS)["km"] == pytest.approx(2 * 4.288 + 2 * 1.112, rel=1e-3)


@pytest.mark.parametrize("out_and_back", ["W 0 X 5 N 10 X 15 N 20 X 25 W 30", "W 0 X 5 E 10"])
def test_a_hop_that_is_used_twice_counts_once(out_and_back):
    def later(start):
        return " ".join(
            str(int(own) + start) if own.isdigit() else own for own in out_and_back.split()
        )

    feed = write_cross({f"A{start}": later(start) for start in range(0, 120, 30)})
    found = distsolve.assess(feed, **ACROSS, day="07:00=1,09:00")
    assert (found.table("routes").an_hour[0], found.table("route_periods").headway[0]) == (2, 30)


def test_an_estimate_is_made_once_and_can_be_used_again(cli):
    write_line("today", 30), write_cross({"B1": "N 0 X2 10 S 20", "A1": "W 0 X 5"}, "other")
    both = assessed(cli, "today", "other", "--demand", "gravity", "--out", "both", "--matrix")
    assert both["estimated_demand"] and [feed["name"] for feed in both["feeds"]] == [
        "today",
        "other",
    ]
    assert {row["id"] for row in rows_in("both/zones.csv")} == {"W", "station", "E"}
    given = "--zones", "both/zones.csv", "--demand", "both/demand.csv", "--day", both["day"]
    for feed in both["feeds"]:
        alone = assessed(cli, feed["name"], *given)
        assert alone["feeds"][0]["minutes"] == pytest.approx(feed["minutes"], abs=1e-4)
        assert alone["estimated_demand"]
    demand = {(row["from"], row["to"]): float(row["demand"]) for row in rows_in("both/demand.csv")}
    times = (row for row in rows_in("both/matrix.csv") if row["feed"] == "other")
    total = sum(demand.get((row["from"], row["to"]), 0) * float(row["minutes"]) for row in times)
    assert total / sum(demand.values()) == pytest.approx(both["feeds"][1]["minutes"], abs=0.01)


def test_the_layers_for_a_gis(cli):
    assessed(
        cli, write_line("today", 30), write_line("more", 10), "--demand", "gravity", "--out", "out"
    )
    zones, lines = (
        json.loads(Path(f"out/{own}.geojson").read_text())["features"] for own in ("zones", "lines")
    )
    west = next(zone for zone in zones if zone["properties"]["name"] == "West")
    assert west["geometry"] == {"type": "Point", "coordinates": [9.97, 50]}
    figures = west["properties"]
    assert figures["minutes_2"] - figures["minutes"] == pytest.approx(
        figures["minutes_change_2"], abs=1e-5
    )
    assert [(own["properties"]["feed"], own["properties"]["trips"]) for own in lines] == [
        ("today", 7),
        ("more", 19),
    ]
    assert lines[0]["geometry"]["coordinates"] == [[[9.97, 50], [10, 50], [10.03, 50]]]


def test_a_routes_geojson_has_a_point_for_each_stop():
    """Two of them are at the same place."""
    stops = pd.DataFrame({"id": [1, 2, 3], "lat": [50, 50.01, 50.01], "lon": [10, 10, 10]})
    network = distsolve.read_network([(1, 2, 4), (2, 3, 1)], stops=stops, demand={(1, 3): 1})
    (line,) = json.loads(format_geojson(network, [[1, 2, 3]]))["features"]
    assert line["geometry"]["coordinates"] == [[10, 50], [10, 50.01], [10, 50.01]]


def test_no_line_goes_round_the_world(cli):
    assessed(cli, CASES / "meridian-map.zip", "--demand", "gravity", "--out", "out")
    lines = json.loads(Path("out/lines.geojson").read_text())["features"]
    strings = [[x for x, _ in own] for line in lines for own in line["geometry"]["coordinates"]]
    assert all(max(own) - min(own) < 0.1 for own in strings) and {180, -180} <= {
        x for own in strings for x in own
    }


def test_names_stay_text(cli):
    found = assessed(cli, CASES / "control-character-svg.zip", "--demand", "gravity")
    cells = [
        cell
        for file in Path(found["folder"]).glob("*.csv")
        for row in csv.reader(file.open(encoding="utf-8", newline=""))
        for cell in row
    ]
    assert any(cell.startswith("'@SUM") for cell in cells) and not any(
        cell.startswith(("@", "=")) for cell in cells
    )


def test_a_proposal_is_compared_on_a_day_on_which_it_runs(cli):
    """It begins in June. Until then, its feed has today's trips."""
    days = (
        TOWN["calendar"].replace("20251231", "20250531") + "june,1,1,1,1,1,0,0,20250601,20251231\n"
    )
    trips = {"A1": "W 0 E 10", "A2": "W 30 E 40"}
    write_cross(trips, "today", calendar_dates=None)
    write_cross(
        trips | {"A3": "W 15 E 25"},
        "proposal",
        services={"A3": "june"},
        calendar=days,
        calendar_dates=None,
    )
    found = assessed(cli, "today", "proposal", "--demand", "gravity")
    assert [(feed["date"], feed["trips"]) for feed in found["feeds"]] == [
        ("2025-06-02", 2),
        ("2025-06-02", 1),
    ]
    ran = cli("assess", "today", "proposal", "--demand", "gravity", "--date", "2025-03-03")
    assert "proposal has the same trips as today on this day" in ran.out
    found = assessed(
        cli, "today", "proposal", "--demand", "gravity", "--date", "2025-03-03,2025-07-01"
    )
    assert [feed["date"] for feed in found["feeds"]] == ["2025-03-03", "2025-07-01"]


def test_feeds_with_no_names_of_their_own_are_called_after_their_folders(cli):
    for folder in "old", "new":
        Path(folder).mkdir()
        write_feed(f"{folder}/gtfs.zip")
    found = assessed(cli, "old/gtfs.zip", "new", "--demand", "gravity")
    assert [feed["name"] for feed in found["feeds"]] == ["old", "new"]
    found = assessed(cli, "old", "old", "--demand", "gravity")
    assert [feed["name"] for feed in found["feeds"]] == ["old", "old (2)"]


def test_a_plan_reports_what_assess_finds(cli):
    source = CASES / "direction.zip"
    plan = planned(cli, source, *QUICK, "--date", "2025-03-31", "--fleet", 3, "--hours", 20)
    found = assessed(
        cli,
        source,
        plan["feed"],
        "--demand",
        "gravity",
        "--date",
        "2025-03-31",
        "--day",
        plan["day"],
    )
    routed = [plan[side]["routed_minutes"] for side in ("today", "summary")]
    assert routed[0] != routed[1]
    assert [feed["minutes"] for feed in found["feeds"]] == pytest.approx(routed, abs=1e-4)


def test_the_report_is_made_again_from_the_folder_alone(cli):
    feed = write_feed("feed.zip")
    report = Path(assessed(cli, feed, "--demand", "gravity", "--out", "out")["report"])
    first = report.read_text()
    feed.unlink(), report.unlink()
    assert cli("report", "out").status == 0 and report.read_text() == first
    Path("out/assessment.json").write_text("{}")
    assert "is damaged" in cli("report", "out").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("feed", "--demand gravity"),
        ("feed+none.zip --demand gravity", "none.zip: there is no such file"),
        ("far.csv --demand gravity", "isn't a GTFS feed"),
        ("feed --demand gravity --zones far.csv", "no zone has a stop of feed within reach"),
        ("feed --demand trips.csv", "give those as --zones"),
        ("feed --demand gravity --transfer-margins 1,x", "such as 2,4,6"),
        ("feed --demand gravity --transfer-margins -1", "such as 2,4,6"),
        ("feed --demand gravity --wait-weight 0", "--wait-weight must be at least"),
        ("feed --demand gravity --day 07:00", "--day must give"),
        ("feed --demand gravity --day 07:00=1,07:00:20", "a minute or more"),
        ("feed --demand gravity --date 2025-03-03,2025-03-04", "2 days for 1 feed"),
        ("feed feed --demand gravity --date 2030-01-01", "a --date for each feed"),
        ("feed --demand gravity --modes ferry", "no trip of the chosen routes"),
        ("feed --demand gravity --out feed", "isn't an empty folder"),
    ],
)
def test_refusals(cli, arguments, message):
    write_feed(), Path("far.csv").write_text("id,lat,lon\na,10,60\nb,10.01,60\n")
    Path("trips.csv").write_text("from,to,demand\na,b,1\n")
    ran = cli("assess", *arguments.split())
    assert (ran.status, message in ran.err) == (2, True), ran.err
    assert not Path("runs").exists()


def test_mistakes_in_python():
    found = distsolve.assess(write_feed(), demand="gravity")
    for mistake, message in [
        (lambda: found.table("zone"), "Did you mean zones"),
        (lambda: found.matrix(1), "there is no feed 1"),
        (lambda: distsolve.assess(demand="gravity"), "no feed was given"),
        (lambda: distsolve.assess(7, demand="gravity"), "a feed is a path"),
        (lambda: distsolve.assess("feed", demands="gravity"), "Did you mean demand"),
    ]:
        with pytest.raises(distsolve.InputError, match=message):
            mistake()
    assert "<table>" in found._repr_html_()
