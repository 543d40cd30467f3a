"""Demand from counts, and streets. `peer` needs cafein 0.29, in the Python that CAFEIN names."""

import json
import logging
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from _common import data_file, header, main, measure_command, row, scratch_folder
from plan import FEEDS, WITH_DEMAND, gain
from scipy.spatial import KDTree

import distsolve
from distsolve.assessment.feeds import read_feeds
from distsolve.formats.gtfs.network import links_of
from distsolve.formats.journeys import trips_in_reach
from distsolve.formats.options import BlockOptions, ReadOptions
from distsolve.formats.osm.extract import read_extract
from distsolve.formats.surroundings import read_streets
from distsolve.formats.town import read_town
from distsolve.transit.estimation.sampling import Counters, routed_counts
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import Weights, moments_of
from distsolve.transit.schedule.day import ServiceDay
from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.streets.earth import in_space
from distsolve.transit.streets.roads import Hops

DAYTIME = "07:00=1,19:00"
PORTO_ALEGRE = data_file("gtfs", "porto-alegre")

CAFEIN = """
import json, sys, time, warnings
import cafein, geopandas, pandas
warnings.simplefilter("ignore")
*feeds, streets, places = sys.argv[1:]
began = time.perf_counter()
network = cafein.TransportNetwork.from_gtfs(
    feeds, osm_pbf=streets, walking_speed_kmph=4.8, max_walking_time=5,
    trip_distances=False, street_modes=(),
)
built = time.perf_counter() - began
places = pandas.read_csv(places)
points = geopandas.points_from_xy(places.lon, places.lat)
seconds = network.travel_time_matrix(
    geopandas.GeoDataFrame(places[["id"]], geometry=points, crs=4326), "2019-05-14 14:00",
    departure_time_window=120, walking_speed_kmph=4.8, max_walking_time=13,
)
print(json.dumps([cafein.__version__, built, seconds.squeeze().tolist()]))
"""


def day_of(feed: object, date: str | None) -> ServiceDay:
    return read_feeds([str(feed)], BlockOptions(date=date), [])[0].day


def estimated(feed: Path, **options: object) -> tuple[distsolve.Assessment, float]:
    began = time.perf_counter()
    found = distsolve.assess(feed, out=scratch_folder(), **options)
    return found, time.perf_counter() - began


def bart() -> None:
    """Each estimated trip goes to the stations that are nearest to its ends."""
    folder = data_file("ridership", "bart")
    trips = pd.read_csv(folder / "od_weekday_2018-06.csv").query("`from` != `to`")
    true = trips.pivot_table("trips", "from", "to", fill_value=0)
    stops = day_of(folder / "bart.zip", None).stops
    stations = KDTree(stops.points[[stops.by_id[own] for own in true.index]])
    header("counts", "shares, %", "misses the counts by, %", "seconds")
    totals = {"entries": true.sum(axis=1), "exits": true.sum(axis=0)}
    for columns in ["entries", "exits"], ["entries"]:
        counts = pd.DataFrame(totals)[columns].rename_axis("stop_id")
        found, seconds = estimated(folder / "bart.zip", boardings=counts)
        zones = pd.read_csv(found.folder / "zones.csv", index_col="id")
        nearest = pd.Series(stations.query(in_space(zones.to_numpy()))[1], zones.index)
        demand, matrix = pd.read_csv(found.folder / "demand.csv"), np.zeros(true.shape)
        np.add.at(matrix, (nearest[demand["from"]], nearest[demand["to"]]), demand["demand"])
        shared = np.minimum(matrix / matrix.sum(), true / true.sum().sum()).sum().sum()
        error = found.to_dict()["counts"]["error"]
        row(" and ".join(columns), f"{100 * shared:.1f}", f"{error:.1f}", f"{seconds:.0f}")


def counts_of(day: ServiceDay, zones: Path, demand: Path) -> pd.DataFrame:
    """Each served stop's boardings and alightings, from passengers that no estimate has seen."""
    town = read_town([day], ReadOptions(zones=zones, demand=demand), [])
    moments, size = moments_of(parse_day(DAYTIME)), len(day.stops.ids)
    system = town.system_of(day, trips_in_reach(day, Weights(), moments))
    tails, heads = system.connections.tail.astype(int), system.connections.head.astype(int)
    counters = Counters(tails, heads + size, np.full(size, -1), 2 * size)
    trips = system.zones.demand.T * moments.peak_hours.sum()
    counts = routed_counts(Router(system, Weights(), moments, cpus=2), counters, trips, seed=7)
    table = pd.DataFrame({"stop_id": day.stops.ids, "boardings": counts[:size]})
    return table.assign(alightings=counts[size:]).iloc[day.served_stops]


def made_up(name: str) -> tuple[Path, ServiceDay, dict[str, Path], pd.DataFrame]:
    (file, date), folder = FEEDS[name], data_file("demand", name)
    true = {"zones": folder / "zones.csv", "demand": folder / "trips.csv"}
    day = day_of(data_file("gtfs", file), date)
    return data_file("gtfs", file), day, true, counts_of(day, **true)


def counts() -> None:
    ways = "with the zones", "without zones", "boardings only, with the zones"
    header("feed", *(f"{way}: error, %" for way in ways), "shares, %", "seconds without zones")
    for name in WITH_DEMAND:
        feed, day, true, given = made_up(name)
        errors, runs = [], []
        for zones, columns in (true["zones"], 3), (None, 3), (true["zones"], 2):
            table = given.iloc[:, :columns]
            runs.append(estimated(feed, boardings=table, zones=zones, date=day.date, day=DAYTIME))
            again = counts_of(
                day, *(runs[-1][0].folder / own for own in ("zones.csv", "demand.csv"))
            )
            missed = np.abs(again.iloc[:, 1:columns] - table.iloc[:, 1:]).sum().sum()
            errors.append(f"{100 * missed / table.iloc[:, 1:].sum().sum():.1f}")
        files = runs[0][0].folder / "demand.csv", true["demand"]
        both = pd.concat([pd.read_csv(own, index_col=[0, 1]) for own in files], axis=1).fillna(0)
        row(
            name, *errors, f"{100 * (both / both.sum()).min(axis=1).sum():.0f}", f"{runs[1][1]:.0f}"
        )


def plans() -> None:
    """Each plan is of the one day, and is judged on the true demand."""
    ways = "the true demand", "counts and the zones", "counts alone"
    header("feed", *(f"gain from {way}, %" for way in ways), "kept with zones", "kept without")
    for name in WITH_DEMAND:
        feed, day, true, given = made_up(name)
        given.to_csv(file := scratch_folder().with_suffix(".csv"), index=False)
        zones, date = ("--zones", true["zones"]), str(day.date)
        common = "--date", date, "--first-day", date, "--last-day", date, "--day", DAYTIME
        demands = ("--demand", true["demand"], *zones), ("--boardings", file, *zones)
        written = []
        for demand in *demands, ("--boardings", file):
            measure_command("plan", feed, *demand, *common, "--out", out := scratch_folder())
            written.append(out / "gtfs.zip")
        judged = distsolve.assess(
            feed, *written, date=date, day=DAYTIME, out=scratch_folder(), **true
        )
        today, *minutes = (own["minutes"] for own in judged.feeds)
        kept = (f"{(today - own) / (today - minutes[0]):.2f}" for own in minutes[1:])
        row(name, *(gain(today, own) for own in minutes), *kept)


def peer() -> None:
    """cafein's build is given the least to do: no distances, and no graph for other modes."""
    feeds = [PORTO_ALEGRE / own for own in ("poa_eptc.zip", "poa_trensurb.zip")]
    extract, places = PORTO_ALEGRE / "poa_osm.pbf", PORTO_ALEGRE / "poa_points_of_interest.csv"
    command = os.environ.get("CAFEIN", sys.executable), "-c", CAFEIN, *feeds, extract, places
    version, built, seconds = json.loads(subprocess.check_output(command).splitlines()[-1])
    header("job", "seconds", "of cafein's", "without reading the feeds")
    row(f"cafein {version}: its build", f"{built:.1f}", 1, "")
    for name, zones in ("15 landmarks", places), ("1,227 cells", PORTO_ALEGRE / "poa_hexgrid.csv"):
        began = time.perf_counter()
        day = day_of("+".join(map(str, feeds)), "2019-05-14")
        reading = time.perf_counter() - began
        options = ReadOptions(zones=zones, demand="gravity")
        read_town([day], options, [], read_streets(extract, [day], [])).system_of(day, day.running)
        taken = time.perf_counter() - began
        row(
            f"the feeds, the streets and all walks, for {name}",
            f"{taken:.1f}",
            f"{taken / built:.2f}",
            f"{(taken - reading) / built:.2f}",
        )
    header("walks", "pairs", "median of the differences' sizes", "quartiles of ours less theirs")
    theirs = np.ceil(np.array(seconds) / 60)
    for name, streets in ("along the streets", extract), ("in straight lines", None):
        options = {"zones": places, "demand": "gravity", "streets": streets, "transfer_margins": 0}
        found = distsolve.assess(
            feeds, date="2019-05-14", day="14:00=1,16:00", out=scratch_folder(), **options
        )
        more = (found.matrix(by_the_clock=True).to_numpy() - theirs)[(theirs > 0) & (theirs < 180)]
        row(name, len(more), np.median(np.abs(more)), np.quantile(more, [0.25, 0.5, 0.75]))


def speeds() -> None:
    """Each route's running time is predicted from a fit to the other half of the routes."""
    addison = data_file("streets", "addison")
    towns = {
        "Addison": (addison / "addisoncounty-vt-us-gtfs.zip", addison / "addison.osm.gz", None),
        "Porto Alegre": (PORTO_ALEGRE / "poa_eptc.zip", PORTO_ALEGRE / "poa_osm.pbf", "2019-05-14"),
    }
    header("feed", "patterns", "median error, %: fitted", "unfitted", "straight at 25 km/h")
    for name, (feed, extract, date) in towns.items():
        day, errors = day_of(feed, date), []
        position = np.nan_to_num(day.stops.position)
        roads = read_extract(extract, position[day.served_stops]).roads.joined_up()
        routes = sorted({trip.route for trip in day.running})
        for half in routes[::2], routes[1::2]:
            seen = links_of(day, [trip for trip in day.running if trip.route in half])
            hops = Hops(np.array(list(seen)), 60 * np.array(list(seen.values())))
            fitted, _ = roads.fitted(position, hops)
            others = [trip for trip in day.running if trip.route not in half]
            links = links_of(day, others)
            ways = dict(zip(links, fitted.ways(position, np.array(list(links))), strict=True))
            for pattern in {trip.stops for trip in others}:
                if len(own := [hop for hop in pairwise(pattern) if ways.get(hop)]) >= 5:
                    guesses = [
                        sum(by.in_service(ways[hop]) for hop in own) for by in (fitted, roads)
                    ]
                    guesses.append(sum(day.stops.metres_apart(*hop) for hop in own) * 3.6 / 25)
                    errors.append(np.array(guesses) / (60 * sum(links[hop] for hop in own)) - 1)
        row(name, len(errors), *(f"{own:.0f}" for own in 100 * np.median(np.abs(errors), axis=0)))


if __name__ == "__main__":
    logging.disable()  # the notes would come between the rows
    main(bart, counts, plans, peer, speeds)
