"""What `assess` says of passengers: against reference values, and against sums done by hand."""

import shutil
import zipfile

import numpy as np
import pytest

import distsolve
from distsolve.assessment import cuts, findings
from distsolve.transit.routing.router import Router
from tests.support.assessments import FIRST_MINUTE, ZONES, figures, write_line
from tests.support.feeds import write_cross

pytestmark = pytest.mark.usefixtures("undrawn")

REFERENCE = {
    "cairns": ("cairns_gtfs.zip", "2014-06-02", 82.2244, 84.8720),
    "barrie": ("barrie.zip", "2026-04-08", 67.2460, 69.4199),
    "island": ("island.zip", "2009-03-17", 120.8239, 122.1619),
    "kuopio": ("kuopio.zip", "2016-12-13", 91.5719, 92.9396),
    "seattle": ("seattle.zip", "2017-11-28", 69.6836, 71.1446),
}


@pytest.mark.parametrize("town", REFERENCE)
def test_reference_values(data, town, monkeypatch):
    """They ignore transfers.txt, and space Island's blank times otherwise before a long dwell."""
    file, date, usual, cautious = REFERENCE[town]
    monkeypatch.setattr(findings, "cuts_of", lambda *_: [])
    monkeypatch.setattr("distsolve.assessment.check._WORK", 0)
    options = {
        "zones": data / f"demand/{town}/zones.csv",
        "demand": data / f"demand/{town}/trips.csv",
    }
    options |= {"date": date, "day": "07:00=1,19:00"}
    feed, within = data / "gtfs" / file, 2e-4 if town == "island" else 1e-5
    if town == "island":
        assert usual * 0.999 < figures(feed, **options)["minutes"] < usual * 0.9995
        with zipfile.ZipFile(feed) as archive:
            archive.extractall(feed := "without", set(archive.namelist()) - {"transfers.txt"})
    assert figures(feed, **options)["minutes"] == pytest.approx(usual, rel=within)
    assert figures(feed, **options, transfer_margins=[2, 4, 6])["minutes"] == pytest.approx(
        cautious, rel=within
    )


# Ready at 07:00:30 in the west, one waits 4.5 minutes, and is at the cross at 07:15. A bus for the
# north leaves the same stop 2 minutes later, and the next one 30 minutes after that.
CHANGE = {"A1": "W 5 X 15", "B1": "X 17 N 27", "B2": "X 47 N 57"}
CAUGHT, MISSED = 2 * 4.5 + 10 + 5 + 2 * 2 + 10, 2 * 4.5 + 10 + 5 + 2 * 32 + 10
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
RULES += "from_route_id,from_trip_id,to_trip_id\n"
ON_FOOT_TOO_FAR = {"demand": {("west", "north"): 60}, "walk_speed": 1, **FIRST_MINUTE}


@pytest.mark.parametrize(
    ("rule", "options", "minutes"),
    [
        ("", {}, (CAUGHT + MISSED) / 2),
        ("", {"transfer_margins": "0"}, CAUGHT),
        ("", {"transfer_margins": 2.5}, MISSED),
        ("", {"transfer_margins": [1, 3, 3]}, (CAUGHT + 2 * MISSED) / 3),
        ("", {"wait_weight": 1, "transfer_penalty": 0, "transfer_margins": 1}, 26.5),
        ("", {"longest_trip": 60}, 9 + 10 + (19 + 60) / 2),
        ("", {"longest_trip": 50}, 50),
        ("X,X,1,,,,", {}, CAUGHT),
        ("station,station,1,,,,", {}, CAUGHT),
        ("X,X,1,,B,,", {}, (CAUGHT + MISSED) / 2),
        ("X,X,2,60,,,", {}, (CAUGHT + 3 * MISSED) / 4),
        ("X,X,3,,,,", {}, 180),
        ("X,X,3,,,A1,B1", {}, MISSED),
        ("X,X,3,,,,\nX,X,1,,,A1,B1", {}, CAUGHT),
        (",,4,,,A1,B1", {}, 2 * 4.5 + 22),
    ],
)
def test_one_transfer_by_hand(rule, options, minutes):
    feed = write_cross(CHANGE, transfers=RULES + rule if rule else None)
    assert figures(feed, zones=ZONES, **ON_FOOT_TOO_FAR, **options)["minutes"] == pytest.approx(
        minutes, abs=0.01
    )


def test_parts_loads_and_cuts_by_hand():
    found = distsolve.assess(
        write_cross(CHANGE),
        zones=ZONES,
        **ON_FOOT_TOO_FAR | {"day": "07:00=1,07:01=0,07:02=0,08:00"},
    )
    expected = {"walking": 0, "waiting": 4.5 + 17, "riding": 20, "transfers": 1, "unserved": 0}
    assert {name: found.feeds[0][name] for name in expected} == pytest.approx(expected, abs=0.01)
    trips = found.table("trips").set_index("trip")
    assert trips.riders.to_dict() == pytest.approx({"A1": 1, "B1": 0.5, "B2": 0.5})
    assert found.matrix().loc["west", "north"] == pytest.approx((CAUGHT + MISSED) / 2, abs=0.01)
    assert found.matrix(by_the_clock=True).loc["west", "north"] == 42  # 41.5, rounded up
    assert np.isnan(found.matrix(by_the_clock=True).loc["north", "west"]) == (
        found.matrix().loc["north", "west"] == 180
    )


def test_the_cuts_are_ranked_by_what_an_hour_saves():
    """Route C runs just behind A, so either can go. Without B, no one gets to the north."""
    trips = {"A1": "W 5 X 15", "C1": "W 6 X 16", "B1": "X 30 N 60"}
    day = {"day": "07:00=1,07:01=1e-9,08:00"}
    table = distsolve.assess(write_cross(trips), zones=ZONES, **ON_FOOT_TOO_FAR | day).table("cuts")
    assert list(table.route) == ["A", "C", "B"]
    cost = 2 * 4.5 + 10 + 5 + 2 * 15 + 30
    assert list(table.minutes_lost) == pytest.approx([0, 0, 180 - cost], abs=0.01)
    assert table.minutes_an_hour[2] == pytest.approx(2 * (180 - cost), abs=0.02)


def test_no_one_boards_or_alights_where_that_is_closed():
    for column, stop in ("pickup_type", "W"), ("drop_off_type", "N"):
        calls = (feed := write_cross(CHANGE, column)) / "stop_times.txt"
        header, *rows = calls.read_text().splitlines()
        rows = [f"{row},{int(f',{stop},' in row)}" for row in rows]
        calls.write_text("\n".join([f"{header},{column}", *rows]))
        assert figures(feed, zones=ZONES, **ON_FOOT_TOO_FAR)["unserved"] == 100


@pytest.mark.parametrize(
    ("trips", "day", "date", "minutes"),
    [
        ({"A1": "W 1030 N 1040"}, "24:00=1,24:01", "2025-03-04", 2 * 9.5 + 10),  # its own, at 24:10
        ({"A1": "W 1030 N 1040"}, "00:00=1,00:01", "2025-03-04", 2 * 9.5 + 10),  # the day before's
        ({"A1": "W 1030 N 1040"}, "00:00=1,00:01", "2025-03-03", 180),  # but none ran on Sunday
        ({"A1": "W -410 N -400"}, "23:59=1,24:00", "2025-03-04", 2 * 10.5 + 10),  # the next day's
        ({"A1": "W -410 N -400"}, "23:59=1,24:00", "2025-03-07", 180),  # but none runs on Saturday
    ],
)
def test_trips_around_midnight(trips, day, date, minutes):
    options = ON_FOOT_TOO_FAR | {"day": day, "date": date}
    assert figures(write_cross(trips), zones=ZONES, **options)["minutes"] == pytest.approx(minutes)


def test_operators_with_the_same_ids_make_one_service():
    """The second has its own stop X and route A, another calendar, and a rule of its own."""
    write_cross({"A1": CHANGE["A1"]}, "buses")
    calendar = "service_id,date,exception_type\nweek,20300107,1\n"
    trains = {"A1": CHANGE["B1"], "A2": CHANGE["B2"]}
    write_cross(
        trains,
        "trains",
        types={"A": 2},
        calendar=None,
        calendar_dates=calendar,
        transfers=RULES + "X,X,3,,,,",
    )
    found = distsolve.assess(
        ["buses", "trains"], "buses+trains", "buses", zones=ZONES, **ON_FOOT_TOO_FAR
    )
    assert [feed["minutes"] for feed in found.feeds] == pytest.approx(
        [(CAUGHT + MISSED) / 2] * 2 + [180]
    )
    assert [(feed["buses"], feed["trips"]) for feed in found.feeds] == [(1, 1)] * 3
    assert list(found.table("routes").route_id[:2]) == ["A", "trains:A"]
    assert list(found.table("routes").route[:2]) == ["A (A)", "A (trains:A)"]
    assert any("trains has no trips on" in note for note in found.notes)


def test_listed_walks_hold_for_every_feed():
    """A walk to a station is one to its platforms. Only the second feed serves the east."""
    today, proposal = write_cross(CHANGE, "today"), write_cross({"A1": "X2 10 E 20"}, "proposal")
    access = [("a", "station", 3), ("b", "N", 1), ("b", "E", 2)]
    found = distsolve.assess(today, proposal, access=access, demand={("a", "b"): 5}, **FIRST_MINUTE)
    assert [feed["minutes"] for feed in found.feeds] == pytest.approx(
        [2 * 16.5 + 10 + 2, 2 * 9.5 + 10 + 4], abs=0.01
    )
    assert [feed["walking"] for feed in found.feeds] == pytest.approx([4, 5])
    assert found.report.is_file()


def test_jobs_and_people_within_reach():
    """With a bus every 30 minutes, half of the day's moments are within 15 of one."""
    zones = "id,lat,lon,name,people,jobs\nw,50,9.97,Westend,300,1\ne,50,10.03,Eastend,100,50\n"
    (feed := write_line("feed", 30, riding=25)).with_name("zones.csv").write_text(zones)
    found = distsolve.assess(feed, zones="zones.csv", demand={("w", "e"): 9}, day="07:00=1,09:00")
    west, east = found.table("zones").to_dict("records")
    assert (west["name"], west["jobs_30"], west["jobs_45"], west["people_45"]) == (
        "Westend",
        1,
        51,
        400,
    )
    assert (east["jobs_60"], east["passengers"]) == (
        50,
        0,
    )  # no bus goes back, and it is too far to walk
    assert found.feeds[0]["reach"]["jobs_45"] == pytest.approx((300 * 51 + 100 * 50) / 400)
    assert found.matrix(by_the_clock=True).loc["w", "e"] == 25 + 15


def test_the_default_day_covers_every_feeds_service():
    late = write_cross({"A1": "W 0 E 10", "A2": "W 30 E 40", "A3": "W 900 E 910"}, "late")
    found = distsolve.assess(
        write_line("today", 30), late, zones=ZONES, demand={("west", "east"): 1}
    )
    assert found.day.startswith("06:30=") and found.day.endswith(",22:30")
    again = distsolve.assess(
        "today", late, zones=ZONES, demand={("west", "east"): 1}, day=found.day
    )
    assert again.feeds == found.feeds


def test_a_sample_of_destinations_estimates_the_cuts(data, monkeypatch):
    options = {
        "zones": data / "demand/barrie/zones.csv",
        "demand": data / "demand/barrie/trips.csv",
    }
    monkeypatch.setattr("distsolve.assessment.check._WORK", 0)

    def table():
        found = distsolve.assess(data / "gtfs/barrie.zip", **options, day="07:00=1,09:00=0.5,12:00")
        return found.table("cuts").set_index(["route", "period"]).sort_index()

    whole = table()
    monkeypatch.setattr(cuts, "_WORK", 0)
    sample = table()
    assert not whole.standard_error.any() and sample.standard_error.all()
    errors = (sample.minutes_lost - whole.minutes_lost) / sample.standard_error
    assert errors.abs().max() < 3.5 and 0.2 < errors.std() < 1.5
    assert sample.minutes_lost.sum() == pytest.approx(whole.minutes_lost.sum(), rel=0.04)


@pytest.mark.parametrize(
    "options",
    [
        {"wait_weight": 9.7, "walk_weight": 7.3, "longest_trip": 1440, "day": "00:00=1,47:00"},
        {"wait_weight": 0.13, "walk_weight": 0.1, "longest_trip": 17.5, "day": "07:00=1,08:00"},
        {"wait_weight": 1, "transfer_penalty": 0, "transfer_margins": 0, "day": "16:00=1,17:00"},
    ],
)
def test_the_check_holds_at_the_ends_of_the_options(data, options, monkeypatch):
    """Barrie's times are whole minutes, so many of its hops take none."""
    monkeypatch.setattr("distsolve.assessment.check._WORK", 0)
    town = {"zones": data / "demand/barrie/zones.csv", "demand": data / "demand/barrie/trips.csv"}
    assert (
        figures(data / "gtfs/barrie.zip", **town, **options, only_routes="400")["checked_zones"]
        == 2
    )


def test_the_figures_are_the_same_on_any_number_of_cores(data, monkeypatch):
    options = {
        "zones": data / "demand/island/zones.csv",
        "demand": data / "demand/island/trips.csv",
    }
    monkeypatch.setattr("distsolve.assessment.check._WORK", 0)
    tables = []
    for cpus in 1, 3:
        folder = distsolve.assess(
            data / "gtfs/island.zip", **options, day="07:00=1,09:00", workers=cpus
        ).folder
        tables.append({file.name: file.read_bytes() for file in folder.glob("*.csv")})
        shutil.rmtree(folder)
    assert tables[0] == tables[1]


def _with_parts(**changes):
    def damage(found):
        changed = {name: getattr(found.parts, name) + more for name, more in changes.items()}
        return found._replace(parts=found.parts._replace(**changed))

    return damage


@pytest.mark.parametrize(
    ("method", "damage", "reason"),
    [
        ("journeys", _with_parts(minutes=0.02), "the minutes"),
        ("journeys", _with_parts(walking=1, waiting=-1), "the parts"),
        ("journeys", _with_parts(transfers=0.2, waiting=-0.5), "the parts"),
        ("journeys", _with_parts(unserved=0.01), "the unserved"),
        ("journeys", lambda found: found._replace(loads=1.05 * found.loads), "the loads"),
        ("journeys", lambda found: found._replace(riders=1.1 * found.riders), "the loads"),
        ("median_minutes", lambda found: found + 1, "by the clock"),
        ("median_minutes", lambda found: found - 1, "by the clock"),
        ("total_minutes", lambda found: found[::-1], "at some moment"),
    ],
)
def test_a_wrong_figure_fails_the_check(cli, monkeypatch, method, damage, reason):
    right = getattr(Router, method)
    monkeypatch.setattr(Router, method, lambda *given: damage(right(*given)))
    ran = cli(
        "assess",
        write_cross(CHANGE),
        "--demand",
        "gravity",
        "--walk-speed",
        1,
        "--day",
        "07:00=1,07:30",
        "--out",
        "out",
    )
    assert (ran.status, reason in ran.err) == (1, True), ran.err


def test_a_wrong_cut_fails_the_check(cli, monkeypatch):
    right = cuts.is_cut_by
    monkeypatch.setattr(cuts, "is_cut_by", lambda *given: ~right(*given))
    ran = cli("assess", write_cross(CHANGE), "--demand", "gravity", "--walk-speed", 1)
    assert (ran.status, "the loss from cutting" in ran.err) == (1, True), ran.err
