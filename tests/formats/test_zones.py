"""Reading zones and walks, in each of the ways that they can be given."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from distsolve import FrequencyProblem, InputError, RouteProblem, read_network
from distsolve.formats.networks.stored_copy import read_copy, write_tables
from tests.support.networks import write_town

# Three stops along a meridian, on which 0.001 degrees are 111.2 m. The last two are 222 m apart.
NODES = "id,lat,lon\n1,50,8\n2,50.03,8\n3,50.032,8\n"
LINKS = "from,to,travel_time\n1,2,8\n2,1,8\n2,3,1\n3,2,1\n"
ZONES = "id,lat,lon,population,jobs\nhome,49.998,8,900,0\nwork,50.036,8,100,500\n"
DEMAND = "from,to,demand\nhome,work,60\n"
MINUTES_A_DEGREE = 111_195 * 1.3 / 80


def town(**tables):
    return write_town(**{"nodes": NODES, "links": LINKS, "demand": DEMAND, "zones": ZONES} | tables)


def scored(network, **options):
    return FrequencyProblem(network, lines=[[1, 2]], fleet=9, **options).evaluate([10])


def test_zones_with_positions():
    network = read_network(town())
    access, transfers = network.zones.access, network.zones.transfers
    assert (access.start.tolist(), access.end.tolist()) == ([0, 1, 1], [0, 1, 2])
    assert access.minutes == pytest.approx(
        np.array([0.002, 0.006, 0.004]) * MINUTES_A_DEGREE, rel=1e-5
    )
    assert (transfers.start.tolist(), transfers.end.tolist()) == ([1, 2], [2, 1])
    walk = 0.008 * MINUTES_A_DEGREE
    assert scored(network).objective == pytest.approx(10 + 8 + 2 * walk, rel=1e-5)
    assert scored(network).metrics["walking"] == pytest.approx(walk, rel=1e-5)
    on_foot = scored(network, walk_weight=0.1)
    assert (on_foot.objective, on_foot.metrics["on_foot"]) == pytest.approx(
        (0.0038 * MINUTES_A_DEGREE, 100), rel=1e-5
    )
    given_up = scored(network, longest_trip=30)
    assert (given_up.objective, given_up.metrics["unserved"], given_up.feasible) == (30, 100, True)


def test_a_table_of_access_times_needs_no_positions():
    access = "Stop;Zone;Minutes\n1;home;2,5\n3;work;1\n2;work;4\n"
    network = read_network(town(zones=None, nodes=None, access=access))
    assert scored(network).objective == 10 + 8 + 2 * (2.5 + 4)
    assert "No one walks between stops" in " ".join(network.notes)


def test_coordinates_on_each_trip():
    trips = "origin_lat,origin_lon,destination_lat,destination_lon\n" + "49.998,8,50.036,8\n" * 60
    network = read_network(town(zones=None, demand=trips))
    assert network.zones.demand.tolist() == [[0, 60]]
    assert "each row is one trip" in " ".join(network.notes)
    assert scored(network).objective == scored(read_network(town(demand=DEMAND))).objective
    nearby = trips.replace("49.998", "49.9985", 7)
    assert read_network(town(demand=nearby)).content_hash == read_network(town()).content_hash


def test_many_trip_ends_are_gathered_into_zones():
    rng = np.random.default_rng(0)
    ends = rng.uniform((49.99, 7.99) * 2, (50.04, 8.01) * 2, (3000, 4))
    trips = pd.DataFrame(ends, columns=["from_lat", "from_lon", "to_lat", "to_lon"])
    network = read_network(town(zones=None), demand=trips)
    assert 500 < len(network.zones.ids) <= 1000
    assert network.zones.trips > 2990
    assert "were gathered into" in " ".join(network.notes)


def test_gravity_on_people_and_jobs():
    zones = ZONES + "park,50.02,8,0,0\nvillage,49.996,8,300,0\n"
    network = read_network(town(zones=zones), demand="gravity", trips=100)
    assert network.zones.ids == ("home", "work", "village")
    assert "1 zone left out, which no trip uses (park)" in " ".join(network.notes)
    demand = network.zones.demand
    assert (demand.sum(), demand[0, 2], demand[0, 1]) == pytest.approx((100, 0, demand[1, 0]))
    times = np.array([0.038, 0.040]) * 111_195 * 1.3 / 333
    appeal = times * np.exp(-times / 10)
    assert demand[0, 1] / demand[2, 1] == pytest.approx(3 * appeal[0] / appeal[1], rel=1e-4)
    assert network.estimated


def test_porto_alegres_grid(data):
    folder = data / "gtfs/porto-alegre"
    network = read_network(
        folder / "poa_eptc.zip",
        date="2019-05-14",
        window="12:00-12:20",
        demand="gravity",
        zones=folder / "poa_hexgrid.csv",
    )
    assert 1000 < len(network.zones.ids) <= 1227
    assert "by their people and jobs" in " ".join(network.notes)


def test_stops_are_zones_where_there_are_only_walks():
    folder = town(zones=None, demand="from,to,demand\n1,3,60\n3,1,60\n")
    assert not scored(read_network(folder)).feasible
    assert scored(read_network(folder, walks=[(3, 2, 1.5)])).objective == 10 + 8 + 2 * 1.5
    estimated = scored(read_network(folder, walks="estimate", walk_speed=2.4))
    assert estimated.objective == pytest.approx(18 + 2 * 0.004 * MINUTES_A_DEGREE, rel=1e-5)


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({}, {"walk_speed": 3.7, "access_within": 500, "walk_within": 10}),
        ({"zones": None, "access": "zone,stop,minutes\nhome,1,2\nwork,3,1\n"}, {}),
        ({"zones": ZONES + "=far,51,8,1,1\n"}, {"demand": "gravity"}),
        ({"zones": None}, {"demand": "gravity", "walks": "estimate"}),
        ({"zones": None}, {"demand": "gravity", "walks": [(2, 3, 4)]}),
        (
            {"zones": None, "access": "zone,stop,minutes\n1.0,1,2\n2.0,1,1\n"},
            {"demand": {(1, 2): 5}},
        ),
    ],
)
def test_a_stored_copy_reads_back_the_same(tables, options):
    network = read_network(town(**tables), **options)
    write_tables(network, Path("copy"))
    assert read_copy(Path("copy"), "town").content_hash == network.content_hash
    assert scored(read_network("copy")).objective == scored(network).objective


def test_route_design_takes_the_nearest_stops_and_says_so():
    problem = RouteProblem(read_network(town()), routes=1)
    assert problem.evaluate([[1, 2, 3]]).objective == 9
    assert "each zone's trips use its nearest stop" in " ".join(problem.notes)
    assert not any("left out" in note for note in problem.notes)


@pytest.mark.parametrize("zones", ["id,fare\nA,2\n", "fare,price\nA,2\n", ZONES])
def test_a_file_that_is_only_called_zones_changes_nothing(zones):
    demand = "from,to,demand\n1,2,60\n"
    plain = read_network(town(zones=None, demand=demand))
    network = read_network(town(zones=zones, demand=demand))
    assert network.content_hash == plain.content_hash
    assert "zones.csv wasn't read" in " ".join(network.notes)


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"demand": DEMAND + "home,shop,1e6\n"}, {}, 'line 3: zone "shop" is not in town.zones'),
        ({"demand": DEMAND + "home,shop,60\n"}, {}, "aren't in town.zones.csv: shop.*line 3"),
        ({"zones": ZONES + "home,50,8,1,1\n"}, {}, 'zone "home" is also on line 2'),
        ({"zones": ZONES + "x,500000,8,1,1\n"}, {}, "line 4: lat is .* in degrees"),
        ({"zones": ZONES.replace("lat,lon", "lon,lat")}, {}, "aren't swapped"),
        ({"nodes": None}, {}, "no true latitudes and longitudes"),
        ({"access": "zone,stop,minutes\nhome,9,1\n"}, {}, 'line 2: stop "9" is not in'),
        ({"walks": "from,to,minutes\n1,2,-1\n"}, {}, "zero or more"),
        (
            {"zones": None},
            {"demand": "gravity", "walk_speed": 3},
            "--walk-speed is for a network on which",
        ),
        ({"zones": None}, {"demand": "gravity", "walks": []}, "has no rows"),
        ({}, {"zones": 7}, "must be a path, a DataFrame, or rows of id, lat, lon"),
        ({}, {"zones": pd.DataFrame({"id": ["home", "work"]})}, "has no lat and lon"),
    ],
)
def test_bad_input(tables, options, message):
    with pytest.raises(InputError, match=message):
        read_network(town(**tables), **options)


def test_stops_whose_ids_look_like_decimals_keep_them_as_zones():
    links, demand = [("1.0", "1.1", 4), ("1.1", "x", 4)], {("1.0", "1.1"): 5}
    network = read_network(links, demand=demand, walks=[("1.1", "x", 2)])
    write_tables(network, Path("copy"))
    assert read_copy(Path("copy"), "town").content_hash == network.content_hash
