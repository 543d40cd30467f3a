"""Walks and deadheads along the streets of OpenStreetMap."""

import gzip
import math
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import osmium
import pytest

import distsolve
from distsolve import InputError
from distsolve.assessment.feeds import read_feeds
from distsolve.formats.options import BlockOptions
from distsolve.formats.osm.streets import Streets
from distsolve.formats.osm.tags import is_walkable, road_of
from distsolve.transit.streets.earth import length_of
from distsolve.transit.streets.graph import Segments, StreetGraph
from tests.support.feeds import write_cross
from tests.support.streets import CORNER, EAST, NORTH, QUAY, WEST, write_map, write_two_lines

ZONES = [("west", *WEST), ("quay", *QUAY)]
TO_THE_QUAY = {"zones": ZONES, "demand": {("west", "quay"): 10}, "day": "08:00=1,10:00"}


def streets_of(feed, extract):
    day = read_feeds([str(feed)], BlockOptions(), notes := [])[0].day
    return Streets(extract, [day], notes), day, notes


def walking(feed, **options):
    return distsolve.assess(feed, **TO_THE_QUAY, **options).feeds[0]["walking"]


@pytest.mark.parametrize(
    ("tags", "is_crossed"),
    [
        (None, False),
        ({"highway": "footway", "bridge": "yes"}, True),
        ({"highway": "motorway"}, False),
        ({"highway": "footway", "access": "private"}, False),
        ({"highway": "residential", "oneway": "-1"}, True),
    ],
)
def test_a_river_is_crossed_only_by_a_bridge_that_people_may_use(tags, is_crossed):
    feed, bridge = write_two_lines(), [(tags, [EAST, QUAY])] * bool(tags)
    minutes = walking(feed, streets=write_map(*bridge))
    if is_crossed:
        assert minutes == pytest.approx(445 / 80, abs=0.01)
    else:  # it is quickest to walk all the way, round by the cross
        assert minutes == pytest.approx((2 * 2144 + 445) / 80, abs=0.1)


def test_without_streets_the_river_is_not_known():
    assert walking(write_two_lines()) == pytest.approx(1.3 * 445 / 80, abs=0.01)


def test_a_place_beyond_the_map_has_straight_walks_and_a_note():
    zones = [("west", *WEST), ("quay", 50.0265, 10)]  # 720 m north of the last stop
    found = distsolve.assess(
        write_two_lines(), **TO_THE_QUAY | {"zones": zones}, streets=write_map()
    )
    assert found.feeds[0]["walking"] == pytest.approx(1.3 * 723 / 80, abs=0.02)
    assert any("doesn't reach 1 of 2 zones" in note for note in found.notes)
    assert not any("1.3 times the straight line at" in note for note in found.notes)


def test_every_form_of_an_extract_gives_the_same_walks():
    feed, bridge = write_two_lines(), ({"highway": "path"}, [EAST, QUAY])
    plain, unsorted = write_map(bridge), write_map(bridge, path="query.xml", ways_first=True)
    Path("town.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        for each in osmium.FileProcessor(str(plain)):
            writer.add(each)
    found = []
    for extract in plain, unsorted, "town.osm.gz", "town.osm.pbf":
        streets, day, _ = streets_of(feed, extract)
        found.append(
            streets.access(np.array([QUAY]), day.stops.position, 800, 4.8).minutes.tolist()
        )
    assert found == [pytest.approx([445 / 80], abs=0.01)] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "there is no such file"),
        (b"id,lat,lon\n", "isn't an OpenStreetMap extract"),
        (b'{"type": "FeatureCollection", "features": []}', "is GeoJSON, and not an OpenStreetMap"),
        (b'<osm version="0.6"><node id="1" lat=', "can't be read .* Fetch it again"),
        (b'<osm version="0.6"></osm>', "has no street at any stop of feed"),
    ],
)
def test_bad_extracts(content, message):
    if content:
        Path("town.osm").write_bytes(content)
    with pytest.raises(InputError, match=message):
        distsolve.blocks(write_two_lines(), streets="town.osm")


@pytest.mark.parametrize(
    ("tags", "on_foot", "directions"),
    [
        ("highway=residential", True, (True, True)),
        ("highway=primary oneway=yes", True, (True, False)),
        ("highway=primary oneway=-1", True, (False, True)),
        ("highway=primary oneway=yes oneway:bus=no", True, (True, True)),
        ("highway=primary oneway=yes busway=opposite_lane", True, (True, True)),
        ("highway=tertiary junction=roundabout", True, (True, False)),
        ("highway=motorway", False, (True, False)),
        ("highway=motorway_link oneway=yes", False, (True, False)),
        ("highway=trunk motorroad=yes", False, (True, True)),
        ("highway=busway", False, (True, True)),
        ("highway=service access=no bus=yes", False, (True, True)),
        ("highway=pedestrian psv=yes", True, (True, True)),
        ("highway=pedestrian", True, None),
        ("highway=residential motor_vehicle=private", True, None),
        ("highway=residential maxheight=2.5", True, None),
        ("highway=residential maxheight=13'6\"", True, (True, True)),
        ("highway=residential maxweight=3.5", True, None),
        ("highway=service service=driveway", True, None),
        ("highway=secondary foot=no bus=no", False, None),
        ("highway=construction", False, None),
    ],
)
def test_who_may_use_a_way(tags, on_foot, directions):
    tags = dict(pair.split("=") for pair in tags.split())
    road = road_of(tags)
    assert (is_walkable(tags), road and road[2:]) == (on_foot, directions)


@pytest.mark.parametrize("seed", range(5))
def test_the_graph_agrees_with_one_that_is_built_plainly(seed):
    rng = np.random.default_rng(seed)
    position = (50, 10) + rng.random((40, 2)) / 50
    walks = [rng.choice(40, 5, replace=False) for _ in range(12)]
    ends = np.vstack([np.column_stack([own[:-1], own[1:]]) for own in walks])
    is_open = np.repeat([[True, rng.random() < 0.6] for _ in walks], 4, axis=0)
    segments = Segments(position, ends, is_open)
    on, share = rng.integers(len(ends), size=12), rng.random(12)
    places = position[ends[on, 0]] + share[:, None] * np.diff(position[ends[on]], axis=1)[:, 0]
    on, share, _ = segments.nearest(places)  # two streets may join the same nodes
    plain = nx.MultiDiGraph()
    for at, (tail, head) in enumerate(ends.tolist()):
        inner = sorted((share[own], ("place", own)) for own in np.flatnonzero(on == at).tolist())
        chain = [(0, tail), *inner, (1, head)]
        for (before, one), (after, other) in pairwise(chain):
            for pair in [(one, other), (other, one)][: is_open[at].sum()]:
                plain.add_edge(*pair, weight=(after - before) * segments.metres[at])
    graph, each = StreetGraph(segments, segments.metres, places), np.arange(12)
    for rows, costs in graph.costs(each, each):
        for row, found in zip(rows.tolist(), costs, strict=True):
            right = nx.single_source_dijkstra_path_length(plain, ("place", row))
            right = [right.get(("place", own), math.inf) for own in range(12)]
            assert found == pytest.approx(right, abs=0.01)
            (way,) = graph.ways(np.array([row]), np.array([(row + 1) % 12]))
            metres = length_of(way.line) if way else math.inf
            assert metres == pytest.approx(right[(row + 1) % 12], abs=0.5)


@pytest.mark.parametrize("minutes", [4, 8])
def test_the_roads_take_about_as_long_as_the_timetable_says(minutes):
    streets, day, notes = streets_of(write_two_lines(minutes=minutes), write_map())
    stops, seconds = streets.driving_times(day)
    assert seconds[stops.index("W"), stops.index("E")] == pytest.approx(120 * minutes, rel=0.25)
    assert "fitted to 8 hops" in notes[-1]


@pytest.mark.parametrize(("oneway", "buses"), [("yes", 1), ("-1", 2)])
def test_a_deadhead_keeps_to_one_way_streets(oneway, buses):
    """From east to north, the short cut is 3.1 km and the way by the cross is 4.4."""
    trips = {f"A{at}": f"W {at} X {at + 4} E {at + 8}" for at in (0, 100)}
    trips |= {"B1": "N 14 X 18 S 22", "B2": "S 40 X 44 N 48", "A2": "E 200 X 204 W 208"}
    short_cut = {"highway": "primary", "oneway": oneway}, [EAST, NORTH]
    found = distsolve.blocks(write_cross(trips), streets=write_map(short_cut))
    assert found.buses == buses


def test_a_listed_deadhead_wins_over_the_roads():
    feed = write_cross({"A1": "W 0 X 4 E 8", "B1": "N 10 X 14 S 18"})
    assert distsolve.blocks(feed, streets=write_map()).buses == 2
    assert distsolve.blocks(feed, streets=write_map(), empty_runs=[("E", "N", 2)]).buses == 1


def test_a_retiming_keeps_its_streets_when_the_map_is_gone(cli):
    feed, extract = write_two_lines(), write_map(({"highway": "path"}, [CORNER, WEST]))
    options = "--demand", "gravity", "--streets", extract
    ran = cli("retime", feed, *options, "--seeds", 1, "--evaluations", 50, "--workers", 0, "--json")
    assessed = cli("assess", feed, *options, "--json").json["feeds"][0]["minutes"]
    assert ran.json["today"]["minutes"] == pytest.approx(assessed, abs=1e-3)
    assert assessed != pytest.approx(
        cli("assess", feed, *options[:2], "--json").json["feeds"][0]["minutes"]
    )
    extract.unlink()
    stored = distsolve.read_retiming(ran.json["folder"])
    assert stored.deadheads.roads
    assert stored.zones.on_foot is not None
    assert cli("verify", ran.json["folder"], "--workers", 0).status == 0


def test_real_streets_lengthen_walks_by_a_likely_share(data):
    folder = data / "streets/addison"
    streets, day, _ = streets_of(next(folder.glob("*.zip")), folder / "addison.osm.gz")
    stops = day.stops.position[day.served_stops]
    walks = streets.transfers(stops, 800, 4.8)
    apart = [length_of(stops[[a, b]]) for a, b in zip(walks.start, walks.end, strict=True)]
    ratios = [80 * own / metres for own, metres in zip(walks.minutes, apart, strict=True) if metres]
    assert min(ratios) > 0.999
    assert 1.1 < np.median(ratios) < 1.5
    assert len(streets.driving_times(day).stops) == 10
    assert sum(map(len, streets.background["highways"])) > 100
