from pathlib import Path

import pytest

import distsolve
from distsolve import InputError
from tests.support.buses import Buses
from tests.support.feeds import CASES, calls_of, errors_of, files_of, rows_of, write_cross
from tests.support.retiming import blocks_in

# From E to N is 3.09 km, which takes 7.4 minutes.
DAY = {"A1": "W 0 X 10 E 20", "B1": "N 30 X 40 S 50", "A2": "E 25 X 35 W 45", "A3": "W 47 E 67"}
RULES = "from_trip_id,to_trip_id,transfer_type\n"


def chains(found):
    return sorted(found.blocks.values())


@pytest.mark.parametrize(
    ("name", "date", "trips", "buses"),
    [
        ("cairns_gtfs.zip", "2014-06-02", 622, 43),
        ("island.zip", "2009-03-17", 306, 26),
        ("kuopio.zip", "2016-12-13", 1131, 83),
        ("seattle.zip", "2017-11-28", 758, 83),
        ("porto-alegre/poa_eptc.zip", "2019-05-14", 2374, 562),
    ],
)
def test_the_fleets_of_real_feeds(data, undrawn, name, date, trips, buses):
    found = distsolve.blocks(source := data / f"gtfs/{name}", date=date)
    assert (found.trips, found.buses) == (trips, buses)
    written = Buses(found.feed, [trip for block in found.blocks.values() for trip in block])
    assert (len(written.trips), len(written.blocks())) == (trips, buses)
    assert min(written.layovers().values()) > -1
    assert sum(written.layovers().values()) / 3600 == pytest.approx(found.layover_hours, abs=0.2)
    assert files_of(found.feed) | {"trips.txt": ""} == files_of(source) | {"trips.txt": ""}
    if name == "island.zip":
        assert set(errors_of(found.feed, date)) <= set(errors_of(source, date))


def test_the_command(cli):
    feed = write_cross(DAY)
    found = cli("blocks", feed, "--json", "--out", "out").json
    assert (found["buses"], found["trips"], found["empty_hours"]) == (2, 4, 0)
    assert (found["service_hours"], found["layover_hours"]) == (1.3333, 0.1167)
    assert Buses(found["feed"]).blocks() == {"1": ["A1", "A2", "A3"], "2": ["B1"]}
    assert blocks_in(found["table"]) == found["blocks"]
    assert Path(found["chart"]).read_bytes().startswith(b"\x89PNG")
    assert errors_of(found["feed"], "2025-03-03") == []
    assert "The fewest buses for 4 trips on 2025-01-01: 2" in cli("blocks", feed).out
    again = cli("blocks", feed, "--out", "out")
    assert (again.status, Path(found["feed"]).exists()) == (2, True)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [["A1", "B1"]]),
        ({"layover": 2.5}, [["A1", "B1"]]),
        ({"layover": 2.7}, [["A1"], ["B1"]]),
        ({"empty_speed": 18}, [["A1"], ["B1"]]),
        ({"no_interlining": True}, [["A1"], ["B1"]]),
        ({"empty_runs": [("E", "N", 10.5)]}, [["A1"], ["B1"]]),
        ({"empty_runs": [("N", "E", 10.5)]}, [["A1"], ["B1"]]),
        ({"empty_runs": [("N", "E", 10.5), ("E", "N", 10)]}, [["A1", "B1"]]),
        ({"only_routes": "B"}, [["B1"]]),
        ({"window": "07:00-07:30"}, [["A1"]]),
    ],
)
def test_what_decides_a_turn(undrawn, options, expected):
    feed = write_cross({trip: DAY[trip] for trip in ("A1", "B1")})
    assert chains(distsolve.blocks(feed, **options)) == expected


def test_a_table_of_empty_runs_may_name_stations():
    feed = write_cross({"A1": "W 0 X2 10", "B1": "N 18 S 30"})
    Path("runs.csv").write_text("from;to;minutes\nstation;N;8,5\n")
    assert distsolve.blocks(feed).buses == 1
    assert distsolve.blocks(feed, empty_runs="runs.csv").buses == 2
    assert distsolve.blocks(feed, empty_runs=[("X2", "N", 8), ("station", "N", 9)]).buses == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"empty_runs": [("E", "Q", 1)]}, "a stop_id in"),
        ({"empty_runs": [("E", "N", 1), ("E", "N", 2)]}, "listed twice"),
        ({"empty_runs": [("E", "N", -1)]}, "minutes"),
        ({"modes": "tarm"}, "tram"),
        ({"modes": "ferry"}, "its modes that day are: bus"),
        ({"only_routes": "A,Z"}, "route in --only-routes"),
        ({"layover": -1}, "layover"),
    ],
)
def test_bad_options_leave_no_folder(options, message):
    with pytest.raises(InputError, match=message):
        distsolve.blocks(write_cross(DAY), out="out", **options)
    assert not Path("out").exists()


@pytest.mark.parametrize("kind", [4, 5])
def test_linked_trips_share_a_bus(kind):
    feed = write_cross(DAY, transfers=f"{RULES}A1,B1,{kind}\n")
    assert chains(distsolve.blocks(feed)) == [["A1", "B1"], ["A2", "A3"]]


def test_each_run_of_a_repeated_trip_gets_its_block():
    headways = "trip_id,start_time,end_time,headway_secs\nA1,08:00:00,09:00:00,1200\n"
    found = distsolve.blocks(write_cross({"A1": "W 0 X 10 W 30"}, frequencies=headways))
    assert chains(found) == [["A1_080000", "A1_084000"], ["A1_082000"]]
    assert sorted(Buses(found.feed).blocks().values()) == chains(found)
    assert calls_of(found.feed)["A1_082000"][1] == ("X", 30600, 30600)
    assert errors_of(found.feed, "2025-03-03") == []


def test_other_days_keep_their_blocks_and_share_no_id():
    feed = write_cross(DAY, blocks={"B1": "1", "A1": "old"}, services={"B1": "extra"})
    found = distsolve.blocks(feed, date="2025-03-03")
    assert Buses(found.feed).blocks() == {"b1": ["A1", "A2", "A3"], "1": ["B1"]}
    assert any("The new ones replace" in note for note in found.notes)


def test_only_buses_by_default_and_no_vehicle_changes_its_mode():
    feed = CASES / "rail-and-ferry-as-buses.zip"

    def routes_with_blocks(**options):
        rows = rows_of(distsolve.blocks(feed, **options).feed, "trips")
        pairs = {(row["block_id"], row["route_id"]) for row in rows if row["block_id"]}
        assert len(dict(pairs)) == len(pairs)
        return {route for _, route in pairs}

    assert routes_with_blocks() == {"Bus"}
    assert routes_with_blocks(modes="all") == {"Bus", "Metro", "Ferry"}
    assert routes_with_blocks(modes="all", agencies="Harbour Ferries") == {"Ferry"}
    assert routes_with_blocks(only_routes="Metro") == {"Metro"}


def test_names_stay_text_in_the_table():
    routes = "route_id,route_short_name,route_type\nA,=1+1,3\nB,$x^,3\n"
    table = distsolve.blocks(write_cross(DAY, routes=routes)).table.read_text()
    assert "1+1" in table and ",=1+1" not in table


def test_an_agencys_own_file_never_names_another_block():
    feed = write_cross(DAY, blocks=dict.fromkeys(DAY, "1"), duties="block_id,driver\n1,Ann\n")
    found = distsolve.blocks(feed)
    assert list(found.blocks) == ["b1", "b2"] and "duties.txt" not in files_of(found.feed)
    assert any("taken out of duties.txt" in note for note in found.notes)
