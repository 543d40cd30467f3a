"""A hint never leads to a wrong reading, and a file of another kind is called what it is."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import distsolve
from distsolve import InputError, read_network
from tests.support.feeds import CASES
from tests.support.streets import write_map, write_two_lines

FEED, TOWN = CASES / "boardings/feed.zip", CASES / "lodes-hint/feed.zip"


def error_of(*arguments, **options):
    with pytest.raises(InputError) as raised:
        read_network(*arguments, **options)
    return str(raised.value)


def test_counts_at_stops_are_not_taken_for_pairs_of_stops():
    message = error_of(FEED, demand=CASES / "boardings/boardings.csv")
    assert "--boardings" in message
    assert "--columns" not in message


def test_the_hint_for_commuters_goes_from_home_to_work():
    files = {"zones": CASES / "lodes-hint/zones.csv", "demand": CASES / "lodes-hint/lodes.csv"}
    (columns,) = shlex.split(re.search(r"--columns (\S+)\.", error_of(TOWN, **files))[1])
    assert columns == "demand.from=h_geocode,demand.to=w_geocode,demand=S000"
    zones = read_network(TOWN, **files, columns=columns).zones
    assert zones.demand[0, zones.ids.index("041004000100")] == 6


@pytest.mark.parametrize("columns", [None, "from=boarding_stop_id,to=alighting_stop_id"])
def test_a_row_for_each_rider_is_one_trip(columns):
    riders = CASES / "one-row-a-rider/rider_trip.txt"
    options = {"demand": riders, "columns": columns, "merge_within": 0}
    table = pd.read_csv(riders).query("boarding_stop_id != alighting_stop_id")
    assert read_network(TOWN, **options).trips == len(table)
    assert read_network(TOWN, **options, trips=40).trips == pytest.approx(len(table) / 10)


def test_a_column_that_may_count_trips_is_not_passed_over():
    Path("trips.csv").write_text("from,to,age,am\nW,E,30,5\nW,E,41,2\n")
    message = error_of(write_two_lines(), demand="trips.csv")
    assert "demand=age" in message
    assert "these would fit too: am" in message
    assert read_network("feed", demand="trips.csv", columns="demand=").trips == 2


def test_geojson_zones_are_those_of_the_same_table():
    table, areas = CASES / "lodes-hint/zones.csv", CASES / "geojson-zones/zones.geojson"
    one, other = (read_network(TOWN, zones=own, demand="gravity").zones for own in (table, areas))
    assert one.ids == other.ids
    assert one.demand == pytest.approx(other.demand, rel=1e-3)


def test_trips_to_an_unlisted_zone_are_left_out_with_a_note():
    demand = CASES / "outside-zone/od-outside.csv"
    network = read_network(TOWN, zones=CASES / "lodes-hint/zones.csv", demand=demand)
    assert network.zones.trips == pd.read_csv(demand)["demand"].sum() - 3
    assert re.search(r"3 trips .* ELSEWHERE", " ".join(network.notes))


def test_zones_without_ids_are_numbered():
    network = read_network(TOWN, zones=CASES / "zones-without-id/centres.txt", demand="gravity")
    assert network.zones.ids == tuple(map(str, range(1, 16)))
    assert "numbered from 1" in " ".join(network.notes)


def test_numbered_zones_do_not_stand_in_for_a_column_of_ids():
    Path("zones.csv").write_text("ward,lat,lon\n2,50,9.97\n1,50,10.03\n")
    assert "--columns zones.id=ward" in error_of(
        write_two_lines(), zones="zones.csv", demand={(1, 2): 5}
    )


def test_a_row_of_totals_is_left_out_of_every_table():
    folder = CASES / "zones-total-row"
    network = read_network(folder / "town.zip", zones=folder / "zones.csv", demand="gravity")
    assert network.zones.ids == ("North", "South", "West", "East")
    Path("tracts.csv").write_text("tract,lat,lon\n1,50,9.97\n2,50,10.03\nTotal,100,20\n")
    assert read_network(write_two_lines(), zones="tracts.csv", demand="gravity").zones.ids == (
        "1",
        "2",
    )
    tables = {
        "access": "zone,stop,minutes\na,W,1\nb,E,2\nTotal,,3\n",
        "walks": "from,to,minutes\nW,E,50\nTotal,,50\n",
        "empty_runs": "from,to,minutes\nW,E,5\nTotal,,5\n",
    }
    for name, text in tables.items():
        Path(name).write_text(text)
    found = distsolve.assess(
        write_two_lines(), demand={("a", "b"): 1}, **{own: own for own in tables}
    )
    assert sum("taken for the totals" in note for note in found.notes) == 3
    Path("trips.csv").write_text(
        "from_lat,from_lon,to_lat,to_lon,demand\n50,9.97,50,10.03,4\nTotal,,,,4\n"
    )
    assert read_network("feed", demand="trips.csv").zones.trips == 4


def test_only_a_zone_that_is_used_needs_a_position():
    Path("zones.csv").write_text("id,lat,lon,people\na,50,9.97,5\nb,50,10.03,5\nc,,,0\n")
    for demand in "gravity", {("a", "b"): 1, ("a", "c"): 0}:
        assert read_network(write_two_lines(), zones="zones.csv", demand=demand).zones.ids == (
            "a",
            "b",
        )
    message = error_of("feed", zones="zones.csv", demand={("a", "b"): 9, ("a", "c"): 1})
    assert 'line 4: zone "c" has no position' in message


@pytest.mark.parametrize(
    ("option", "content", "named"),
    [
        ("demand", "id,lat,lon,people\na,50,10,5\n", "It lists zones. Give it as --zones"),
        ("demand", "from,to,minutes\nW,E,4\n", "It lists times between places"),
        ("demand", "trip_id,departure_time,stop_id\n1,07:00:00,W\n", "a feed's stop_times.txt"),
        ("demand", "a,b,n\n5,6,7\n8,9,3\n", "None of a, b, n has ids of the stops or zones"),
        ("demand", '{"type": "FeatureCollection"}', "is GeoJSON.*give it as --zones"),
        ("demand", "<!DOCTYPE html><html>", "is a web page"),
        ("demand", "PAR1\0", "is a Parquet file"),
        ("zones", "from,to,demand\nW,E,4\n", "It lists trips between places. Give it as --demand"),
        ("zones", "id,boardings\nW,4\n", "It lists counts at stops"),
        ("zones", write_map, "is an OpenStreetMap extract.*--streets"),
        ("zones", lambda: FEED, "is a GTFS feed"),
    ],
)
def test_a_file_of_another_kind(option, content, named):
    if isinstance(content, str):
        Path("given").write_text(content)
    file = "given" if isinstance(content, str) else content()
    message = error_of(write_two_lines(), **{"demand": "gravity", option: file})
    assert re.search(named, message)
    assert "--columns" not in message
