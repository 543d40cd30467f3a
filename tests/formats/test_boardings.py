"""Counts at stops: reading them in any form, and the trips that are estimated from them."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import distsolve
from distsolve import InputError
from distsolve.assessment.feeds import read_feeds
from distsolve.formats.boardings.counts import ALL_STOPS, read_counts
from distsolve.formats.options import BlockOptions, ReadOptions
from distsolve.formats.town import read_town
from distsolve.transit.estimation.sampling import Counters, routed_counts
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Weights, moments_of
from distsolve.transit.routing.tracing import Passengers
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.places import find_places
from tests.support.feeds import CROSS, rows_of, write_cross
from tests.support.plans import MONDAY, SATURDAY, planned, ring_town
from tests.support.streets import write_two_lines

CODED = "".join(
    f"{line},{code}\n"
    for line, code in zip(CROSS.splitlines(), ["stop_code", "", 5, 6, "001", 2, 3, 4], strict=True)
)
WEST_AND_EAST = {("on", "W", ""): 30, ("on", "E", ""): 10}


def day_of(feed, date=None):
    return read_feeds([str(feed)], BlockOptions(date=date), [])[0].day


def counts_in(given, feed=None, date=None, **options):
    """By "on" or "off", the stop and the route. Then the `Counts`, and the notes."""
    if isinstance(given, str):
        Path("counts.csv").write_text(given)
    day, notes = day_of(feed or write_two_lines(stops=CODED), date), []
    place = find_places(day.stops, day.running, [], 100, []).place
    source = "counts.csv" if isinstance(given, str) else given
    counts = read_counts(source, day, place, ReadOptions(**options), notes)
    routes = {at: route for route, at in counts.route_numbers.items()}
    found = {
        (
            ["on", "off"][off],
            "" if stop == ALL_STOPS else day.stops.ids[stop],
            routes.get(at, ""),
        ): n
        for (off, stop, at), n in counts.passengers.items()
    }
    return found, counts, " ".join(notes)


@pytest.mark.parametrize(
    "table",
    [
        "stop_id,boardings\nW,30\nE,10\n",
        "Stop Code;Ons\n1;30\n2;10\n",
        "stop,avg weekday boardings,avg saturday boardings\nwest,30,1\nEAST,10,1\n",
        "lat,lon,boardings\n50,9.97,30\n50.0003,10.03,10\n",
        "stop_id,lat,lon,boardings\nE,50,9.97,30\nW,50,10.03,10\n",  # those ids are another feed's
        "stop_id,x,y,boardings\nW,569000,5539000,30\nE,573000,5539000,10\n",
        "StopID,Weekday,Saturday,Sunday\nW,30,5,1\nE,10,5,1\n",
        "stop_id,boardings\nW,30\nE,10\nTotal,40\n",
        "stop_id,Total Boardings,Avg Daily Boardings\nW,630,30\nE,210,10\n",
        "stop_id,Boardings,Avg Weekday Boardings\nW,630,30\nE,210,10\n",
        "stop_id,direction,on\nW,In,20\nW,Out,10\nW,Both,30\nE,Both,10\n",
        "stop_id,boardings,alightings\nW,30,0\nE,10,0\n",
        "stop_id,day_type,boardings\nW,Weekday,30\nW,Saturday,7\nE,weekday,10\nE,Sunday,2\n",
        "stop_id,period,boardings\nW,AM,20\nW,PM,10\nW,Total,30\nE,AM,10\nE,All day,10\n",
        "stop_id,direction,boardings\nW,0,20\nW,1,10\nE,1,10\n",
        "stop_id,date,boardings\nW,2025-03-03,40\nE,2025-03-03,20\nW,2025-03-04,20\n"
        "W,2025-03-05,0\nW,2025-03-08,99\n",
        "stop_id,date,ons\nW,20250303,\nW,20250304,30\nE,20250303,5\nE,20250304,15\n",
        "stop_id,date,trip_id,boardings\nW,2025-03-03,,30\nE,2025-03-04,,10\n",
        "stop_id,date,boardings\nW,3/13/2025,30\nE,3/13/2025,10\n",
    ],
)
def test_the_same_counts_in_many_forms(table):
    assert counts_in(table)[0] == pytest.approx(WEST_AND_EAST)


def test_the_days_own_column_is_read():
    table = "stop_id,Weekday,Saturday\nS1,30,5\n"
    assert counts_in(table, ring_town(), SATURDAY)[0] == {("on", "S1", ""): 5}


def test_routes_alightings_and_stations():
    found, *_ = counts_in("stop,route,on,off\nW,A,30,\nstation,A,4,12\nstation,B,6,0\n")
    wanted = {("on", "W", "A"): 30, ("on", "X", "A"): 4, ("on", "X", "B"): 6}
    assert found == wanted | {("off", "X", "A"): 12, ("off", "X", "B"): 0}


def test_the_share_that_finds_no_stop_is_given():
    found, counts, notes = counts_in("stop_id,boardings\nW,30\nE,10\ngone,10\n")
    assert (found, counts.unmatched) == (WEST_AND_EAST, 20)
    assert re.search(r"matched by id, and 20 % of the boardings found no stop .* \(gone\)", notes)


def test_one_stop_of_each_place_stands_for_the_place():
    _, counts, notes = counts_in("stop_id,boardings\ne0,30\ne4,10\n", feed := ring_town())
    stops = day_of(feed).stops.by_id
    assert counts.first_of[stops["w0"]] == stops["e0"]
    assert "names only one of the stops at 2 places" in notes
    _, counts, _ = counts_in("stop_id,boardings\ne0,30\ne4,10\nw4,5\n", feed)
    assert counts.first_of[stops["w0"]] == stops["w0"]


def test_rows_that_an_unread_column_tells_apart_need_a_rule():
    table = "stop_id,month,boardings\nW,May,20\nW,June,40\nE,May,10\n"
    with pytest.raises(InputError, match=r"line 3 counts the same stop as line 2.* only month"):
        counts_in(table)
    assert counts_in(table, repeats="mean")[0] == WEST_AND_EAST


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("stop_id,boardings\nW,-3\n", 'line 2: boardings is "-3"'),
        ("stop_id,boardings\nW,0\n", "has no boardings"),
        ("stop_id,boardings\n77,5\n", "100 % of the boardings found no stop"),
        ("stop_id,boardings\nW,5\n77,5\n", "give --max-dropped 0.5"),
        ("place,boardings\nW,5\n", "--columns boardings.stop=NAME"),
        ("stop_id,n\nW,5\n", "--columns boardings=n"),
        ("from,to,demand\nW,E,5\n", "Give it as --demand"),
        ("from,to,passengers\nW,E,5\n", "Give it as --demand"),
        ("stop_id,day,boardings\nW,Saturday,5\n", "Give a --date of a kind that it has: Saturday"),
        ("stop_id,day,boardings\nW,Market,5\n", '"Market" is no kind of day'),
        ("stop_id,date,boardings\nW,01/02/2025,5\n", "can be read in two ways"),
    ],
)
def test_bad_counts(table, message):
    with pytest.raises(InputError, match=message):
        counts_in(table)


def write_ride(**files):
    with zipfile.ZipFile("ride.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.txt", text)
    return Path("ride.zip")


def test_a_sample_of_trips_in_gtfs_ride_is_scaled_to_all():
    """Route A has 36 trips. One was counted on two days, one on one day, and one was cancelled."""
    rows = (
        "A0-0,W,1,0,2,20250303 A0-0,W,1,0,4,20250304 A20-0,W,1,0,1,20250304 A40-0,W,1,1,,20250304"
    )
    header = "trip_id,stop_id,stop_sequence,record_use,boardings,service_date "
    found, *_ = counts_in(write_ride(board_alight=(header + rows).replace(" ", "\n")))
    assert found == {("on", "W", "A"): pytest.approx(36 * (3 + 1) / 2)}


def test_totals_over_many_days_in_gtfs_ride_become_one_days():
    """March 2025 has 21 weekdays, and the feed runs on no other day."""
    header = (
        "total_boardings,total_alightings,ridership_start_date,ridership_end_date,monday,stop_id"
    )
    ride = write_ride(ridership=f"{header}\n630,0,20250301,20250331,,W\n210,0,20250301,20250331,,E")
    assert counts_in(ride)[0] == pytest.approx(WEST_AND_EAST)
    ride = write_ride(
        ridership=f"{header}\n150,0,20250301,20250331,1,W\n50,0,20250301,20250331,1,E"
    )
    assert counts_in(ride)[0] == pytest.approx(WEST_AND_EAST)
    with pytest.raises(InputError, match=r"rider_trip\.txt lists trips"):
        counts_in(write_ride(rider_trip="rider_id\n1\n"))


def trips_between_stops(found, feed):
    """The estimated trips of the day, between the stops nearest to their ends."""
    stops, zones = pd.DataFrame(rows_of(feed, "stops")), pd.read_csv(found.folder / "zones.csv")
    stops = stops[~stops["stop_id"].isin(["station", "X2"])]
    tree = KDTree(stops[["stop_lat", "stop_lon"]].astype(float))
    stop_of = dict(
        zip(zones["id"], stops["stop_id"].iloc[tree.query(zones[["lat", "lon"]])[1]], strict=True)
    )
    demand = pd.read_csv(found.folder / "demand.csv")
    trips = demand.groupby([demand["from"].map(stop_of), demand["to"].map(stop_of)])["demand"].sum()
    return trips * found.feeds[0]["passengers"] / trips.sum()


WEST_TO_NORTH = pd.DataFrame(
    [("W", 100, 0), ("X", 100, 100), ("N", 0, 100), ("E", 0, 0), ("S", 0, 0)],
    columns=["stop_id", "boardings", "alightings"],
)
MORNING = {"day": "07:00=1,12:30"}


def test_a_transfer_is_a_boarding_and_no_new_trip():
    """No one lives at the cross, so its 100 boardings can only be transfers."""
    zones = pd.DataFrame({"id": ["w", "n", "e"], "lat": [50, 50.02, 50], "lon": [9.97, 10, 10.03]})
    found = distsolve.assess(write_two_lines(), boardings=WEST_TO_NORTH, zones=zones, **MORNING)
    counts = found.to_dict()["counts"]
    assert (counts["boardings"], counts["error"]) == (200, pytest.approx(0, abs=1))
    assert (counts["journeys"], counts["transfers"]) == pytest.approx((100, 100), abs=1)
    assert found.feeds[0]["riders"] == pytest.approx(200, abs=2)
    assert trips_between_stops(found, "feed")["W", "N"] == pytest.approx(100, abs=2)


def test_a_change_of_trains_passes_no_gate():
    counts = WEST_TO_NORTH.assign(boardings=[100, 0, 0, 0, 0], alightings=[0, 0, 100, 0, 0])
    found = distsolve.assess(write_two_lines(types={"A": 1, "B": 1}), boardings=counts, **MORNING)
    assert found.to_dict()["counts"]["error"] < 1
    assert trips_between_stops(found, "feed")["W", "N"] == pytest.approx(100, abs=5)


def test_people_and_jobs_decide_what_the_counts_leave_open():
    zones = pd.DataFrame(
        [("w1", 50.001, 9.97, 900, 0), ("w2", 49.999, 9.97, 100, 0), ("e", 50, 10.03, 0, 500)],
        columns=["id", "lat", "lon", "people", "jobs"],
    )
    counts = pd.DataFrame({"stop_id": ["W", "E"], "boardings": [100, 100]})
    found = distsolve.assess(write_two_lines(), boardings=counts, zones=zones, **MORNING)
    trips = pd.read_csv(found.folder / "demand.csv", index_col=[0, 1])["demand"]
    assert trips["w1", "e"] / trips["w2", "e"] == pytest.approx(9, rel=0.2)


def test_moving_a_stop_a_little_costs_its_passengers_little():
    """With its trips at the stop itself, each would walk the whole 143 m further."""
    moved = write_two_lines("moved", stops=CROSS.replace("50,9.97", "50,9.972"))
    counts = pd.DataFrame({"stop_id": ["W", "E"], "boardings": [100, 100]})
    found = distsolve.assess(write_two_lines(), moved, boardings=counts, **MORNING)
    assert found.feeds[0]["walking"] > 5
    assert 0 < found.feeds[1]["change"]["walking"] < 0.4 * (1.3 * 143 / 80)


def test_the_estimate_is_labelled_and_its_files_give_the_same_figures(cli):
    feed = write_two_lines()
    WEST_TO_NORTH.to_csv("counts.csv", index=False)
    first = cli("assess", feed, "--boardings", "counts.csv", "--out", "first", "--json").json
    files = "--zones", "first/zones.csv", "--demand", "first/demand.csv"
    again = cli("assess", feed, *files, "--json").json
    assert first["estimated_demand"] is again["estimated_demand"] is True
    assert again["feeds"][0]["minutes"] == first["feeds"][0]["minutes"]
    fit = pd.read_csv("first/counts.csv")
    missed = 100 * (fit["estimated"] - fit["counted"]).abs().sum() / fit["counted"].sum()
    assert first["counts"]["error"] == pytest.approx(missed, abs=0.05)
    assert "estimated from 200 boardings" in Path("first/report.html").read_text()
    one_core = cli("assess", feed, "--boardings", "counts.csv", "--workers", 1, "--json").json
    assert one_core["feeds"] == first["feeds"]
    assert "Leave out --demand" in cli("assess", feed, "--boardings", "counts.csv", *files).err


def test_counts_by_the_hour_give_the_day_its_shares(cli):
    busy = {7: 20, 8: 20, 9: 20}
    rows = [(stop, hour, busy.get(hour, 5)) for stop in ("e0", "w4", "S2") for hour in range(6, 21)]
    counts = pd.DataFrame(rows, columns=["stop_id", "hour", "boardings"])
    found = distsolve.assess(ring_town(), boardings=counts, date=MONDAY)
    assert "with shares from the counts" in " ".join(found.notes)
    assert found.to_dict()["counts"]["estimated_boardings"] == pytest.approx(360, rel=0.03)


def test_counts_of_one_period_are_not_spread_over_the_day():
    counts = pd.DataFrame({"stop_id": ["W", "E"], "period": "8:00 AM - 10:00 AM", "ons": 50})
    found = distsolve.assess(write_two_lines(), boardings=counts, **MORNING)
    assert found.feeds[0]["riders"] == pytest.approx(100 * 5.5 / 2, rel=0.03)


def test_retime_and_plan_take_counts(cli, undrawn):
    feed, given = ring_town(), ("--boardings", "counts.csv", "--date", MONDAY)
    stops = [row["stop_id"] for row in rows_of(feed, "stops")]
    pd.DataFrame({"stop_id": stops, "boardings": 20}).to_csv("counts.csv", index=False)
    small = "--seeds", 1, "--evaluations", 200
    retimed = cli("retime", feed, *given, *small, "--workers", 0, "--json").json
    assessed = cli("assess", feed, *given, "--json").json
    assert retimed["today"]["minutes"] == pytest.approx(assessed["feeds"][0]["minutes"], abs=1e-3)
    plan = planned(cli, feed, *given, *small, "--first-day", MONDAY, "--last-day", MONDAY)
    both = cli("assess", feed, plan["feed"], *given, "--day", plan["day"], "--json").json
    routed = [plan[key]["routed_minutes"] for key in ("today", "summary")]
    assert [own["minutes"] for own in both["feeds"]] == pytest.approx(routed, abs=1e-3)
    for found in retimed, plan:
        assert found["counts"]["boardings"] == 20 * len(stops)
        assert all(Path(found["folder"], own).exists() for own in ("demand.csv", "counts.csv"))
    assert "is for a GTFS feed" in cli("plan", "demo", "--boardings", "counts.csv").err


def routed(feed, date, **options):
    day = day_of(feed, date)
    system = read_town([day], ReadOptions(**options), []).system_of(day, day.running)
    return day, Router(system, Weights(margins=(60, 240)), moments_of(parse_day("07:00=1,09:00")))


def test_single_passengers_add_up_to_the_routers_loads():
    """Each of the 16 numbers is one way in which four buses can be late."""
    _, router = routed(ring_town(), MONDAY, demand="gravity")
    (chunk,), demand = router.chunks(), router.system.zones.demand
    shape = len(demand), len(chunk), len(router.moments.second), 16
    passengers = Passengers(*np.indices(shape, np.int32).reshape(4, -1))
    legs = router.legs(chunk, passengers)
    trips = demand[passengers.zone, passengers.lane][legs.passenger] / 60 / 16
    size = len(router.system.connections.trip) + 1
    changes = np.bincount(legs.first, trips, size) - np.bincount(legs.last + 1, trips, size)
    assert changes.cumsum()[:-1] == pytest.approx(router.journeys(chunk).loads, abs=1e-3)


def test_people_are_counted_at_the_nearest_stop_of_their_bus():
    """The router's would walk back 500 m to the first stop while they wait."""
    stops = CROSS + "W2,Near West,50,9.977,,\n"
    feed = write_cross(
        {f"A{at}": f"W {at} W2 {at + 1} E {at + 9}" for at in (60, 120)}, stops=stops
    )
    zones = [("home", 50, 9.977), ("work", 50, 10.03)]
    day, router = routed(feed, None, zones=zones, demand={("home", "work"): 1})
    connections, size = router.system.connections, len(day.stops.ids)
    counters = Counters(
        connections.tail, np.full(len(connections.tail), -1), np.full(size, -1), size
    )
    counts = routed_counts(router, counters, router.system.zones.demand.T, seed=0)
    assert router.journeys(np.arange(2)).loads[0] > 0
    assert (counts[day.stops.by_id["W"]], counts[day.stops.by_id["W2"]] > 0.5) == (0, True)


def test_barts_entries_and_exits_give_most_of_its_counted_trips(data):
    folder = data / "ridership/bart"
    true = pd.read_csv(folder / "od_weekday_2018-06.csv").query("`from` != `to`")
    ends = {"boardings": "from", "alightings": "to"}
    counts = pd.DataFrame({name: true.groupby(end)["trips"].sum() for name, end in ends.items()})
    found = distsolve.assess(folder / "bart.zip", boardings=counts.rename_axis("stop_id"))
    ours = trips_between_stops(found, folder / "bart.zip").rename(lambda stop: stop[:4])
    both = pd.concat([ours.groupby(level=[0, 1]).sum(), true.set_index(["from", "to"])], axis=1)
    assert (both / both.sum()).fillna(0).min(axis=1).sum() >= 0.8


def test_madisons_counts_are_read_as_they_are(data):
    """Its feed isn't at hand, so made-up trips call at its stops, which have other ids."""
    table = pd.read_csv(file := data / "ridership/madison/by_stop.csv")
    stops = table.assign(
        id=[f"s{at}" for at in range(len(table))], code=table["StopID"].map("{:04}".format)
    )
    text = stops[["id", "code", "Lat", "Lon"]].to_csv(
        index=False, header=["stop_id", "stop_code", "stop_lat", "stop_lon"]
    )
    trips = {f"A{at}": f"s{at} 0 s{at + 1} 60" for at in range(0, len(table), 2)}
    feed = write_cross(trips, stops=text)
    found, counts, notes = counts_in(file, feed)
    assert (sum(found.values()), counts.unmatched) == (pytest.approx(table["Weekday"].sum()), 0)
    assert found["on", "s1", ""] == table["Weekday"][1]
    assert "matched by code" in notes


def test_a_real_feed_whose_counts_are_mostly_by_route(data):
    feed = data / "ridership/josephine.zip"
    found = distsolve.assess(feed, boardings=feed)
    fit = pd.read_csv(found.folder / "counts.csv")
    days = pd.DataFrame(rows_of(feed, "ridership")).query("route_id == '439'")
    totals = days["total_boardings"].astype(int)
    assert fit.query("route == 10")["counted"].item() == pytest.approx(
        totals[totals > 0].mean(), abs=0.01
    )
    assert found.to_dict()["counts"]["error"] < 10
    assert "has only the totals of" in " ".join(found.notes)


def test_a_weeks_total_is_divided_among_the_days_that_have_service():
    found, _, notes = counts_in("stop_id,Weekly Boardings\nW,210\nE,70\n", date=MONDAY)
    days = int(re.search(r"as the mean of (\d)", notes)[1])
    assert days >= 5
    assert found == pytest.approx({("on", "W", ""): 210 / days, ("on", "E", ""): 70 / days})


def test_no_period_is_suggested_as_the_whole_day():
    with pytest.raises(InputError, match="several columns of boardings: AM Peak Ons"):
        counts_in("stop_id,AM Peak Ons,Midday Ons\nW,20,10\nE,5,5\n")


def test_a_word_of_a_columns_name_is_no_column():
    with pytest.raises(InputError, match="boardings=Observed Boardings"):
        counts_in("stop_id,Observed Boardings\nW,30\nE,10\n")


def test_counts_of_another_year_get_a_note():
    assert "begins on 2019-03-04" in counts_in("stop_id,date,on\nW,2019-03-04,30\n")[2]
