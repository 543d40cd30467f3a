"""The timetable router, and `assess`. `peer` needs cafein 0.29, in the Python that CAFEIN names."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from _common import data_file, header, main, measure_command, row, scratch_folder
from _copies import copies_of

from distsolve.assessment.feeds import read_feeds
from distsolve.formats.options import BlockOptions, ReadOptions
from distsolve.formats.town import read_town
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import TransitSystem, Weights, moments_of
from distsolve.transit.routing.warm_up import compile_routers
from distsolve.transit.schedule.day_parts import parse_day

REFERENCE = {
    "cairns": ("cairns_gtfs.zip", "2014-06-02", 82.2244, 84.8720),
    "barrie": ("barrie.zip", "2026-04-08", 67.2460, 69.4199),
    "island": ("island.zip", "2009-03-17", 120.8239, 122.1619),
    "kuopio": ("kuopio.zip", "2016-12-13", 91.5719, 92.9396),
    "seattle": ("seattle.zip", "2017-11-28", 69.6836, 71.1446),
}
DAYTIME, HART_DAY = "07:00=1,19:00", "2018-08-28"

CAFEIN = """
import json, sys, time, warnings
import cafein, geopandas, numpy, pandas
warnings.simplefilter("ignore")
*feeds, streets, cells, out = sys.argv[1:]
network = cafein.TransportNetwork.from_gtfs(
    feeds, osm_pbf=streets, walking_speed_kmph=4.8, max_walking_time=5
)
cells = pandas.read_csv(cells)
points = geopandas.points_from_xy(cells.lon, cells.lat)
cells = geopandas.GeoDataFrame(cells[["id"]], geometry=points, crs=4326)
began = time.perf_counter()
seconds = network.travel_time_matrix(
    cells, "2019-05-14 14:00", departure_time_window=120, walking_speed_kmph=4.8,
    max_walking_time=13, workers=1,
)
print(json.dumps([cafein.__version__, time.perf_counter() - began]))
numpy.save(out, seconds)
"""


def read(feed: str | Path, date: str, **options: object) -> Callable[[], TransitSystem]:
    """Reading the files isn't timed. Finding the walks, which the function does, is."""
    day = read_feeds([str(feed)], BlockOptions(date=date), [])[0].day
    town = read_town([day], ReadOptions(**options), [])
    compile_routers(print)
    return lambda: town.system_of(day, [*day.running, *day.overnight])


def timed(work: Callable[[], object], repeats: int) -> float:
    """The median of the seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds))


def mean_minutes(router: Router) -> float:
    total = sum(router.total_minutes(chunk).mean(axis=0).sum() for chunk in router.chunks())
    return total / router.system.zones.trips


def reference() -> None:
    header(
        "feed",
        "minutes",
        "reference",
        "margins of 2, 4, 6",
        "reference",
        "set-up, ms",
        "scans, ms",
        "`assess`, s",
    )
    for name in REFERENCE:
        row(name, *against_the_reference(name))


def against_the_reference(name: str) -> list[str]:
    file, date, *expected = REFERENCE[name]
    zones, demand = (data_file("demand", name, own) for own in ("zones.csv", "trips.csv"))
    system, moments = (
        read(data_file("gtfs", file), date, zones=zones, demand=demand),
        moments_of(parse_day(DAYTIME)),
    )
    routers = [
        Router(system(), own, moments) for own in (Weights(), Weights(margins=(120, 240, 360)))
    ]
    given = "--zones", zones, "--demand", demand, "--date", date, "--day", DAYTIME
    run = measure_command("assess", data_file("gtfs", file), *given, "--out", scratch_folder())
    return [
        *(
            f"{own:.4f}"
            for pair in zip(map(mean_minutes, routers), expected, strict=True)
            for own in pair
        ),
        f"{1000 * timed(lambda: Router(system(), Weights(), moments), 21):.0f}",
        f"{1000 * timed(lambda: mean_minutes(routers[0]), 51):.1f}",
        f"{run.seconds:.1f}",
    ]


def peer() -> None:
    folder, saved = data_file("gtfs", "porto-alegre"), scratch_folder().with_suffix(".npy")
    feeds = [str(folder / name) for name in ("poa_eptc.zip", "poa_trensurb.zip")]
    cells, moments = folder / "poa_hexgrid.csv", moments_of(parse_day("14:00=1,16:00"))
    system = read("+".join(feeds), "2019-05-14", zones=cells, demand="gravity")

    def routed(weights: Weights, method: Callable[[Router, np.ndarray], object]) -> list:
        router = Router(system(), weights, moments)
        return [method(router, chunk) for chunk in router.chunks()]

    by_the_clock = Weights(margins=(0,)).by_the_clock
    jobs = {
        "the median by the clock, with no margin": (by_the_clock, Router.median_minutes),
        "the median by the clock, with four margins": (
            Weights().by_the_clock,
            Router.median_minutes,
        ),
        "the expected cost, with four margins": (Weights(), Router.total_minutes),
        "the same with its parts, and each trip's load": (Weights(), Router.journeys),
    }
    command = (
        os.environ.get("CAFEIN", sys.executable),
        "-c",
        CAFEIN,
        *feeds,
        folder / "poa_osm.pbf",
        cells,
        saved,
    )
    version, theirs = json.loads(subprocess.check_output(command).splitlines()[-1])
    header("job", "seconds", "times as fast")
    row(f"cafein {version}: the median by the clock", f"{theirs:.0f}", 1)
    for name, job in jobs.items():
        seconds = timed(lambda job=job: routed(*job), 7)
        row(name, f"{seconds:.2f}", f"{theirs / seconds:.0f}")
    ours, minutes = (
        np.hstack(routed(by_the_clock, Router.median_minutes)),
        np.load(saved).squeeze() / 60,
    )
    both = np.isfinite(ours) & (minutes < Weights().longest)
    differences = ours[both] - np.ceil(minutes[both])
    print(f"\nBoth join {both.mean():.0%} of the pairs. Ours less theirs, by quartile, in minutes:")
    print(np.quantile(differences, [0.25, 0.5, 0.75]))


def larger_hart(times: int, count: int, *, side_by_side: bool) -> tuple[Path, Path]:
    """With zones beside its stops."""
    feed = copies_of(data_file("gtfs", "hart.zip"), HART_DAY, times, side_by_side=side_by_side)
    folder, stops = feed.parent, pd.read_csv(feed / "stops.txt")
    random = np.random.default_rng(0)
    position = random.choice(stops[["stop_lat", "stop_lon"]].to_numpy(float), count)
    lat, lon = (position + random.normal(0, 0.002, position.shape)).T
    people, jobs = random.integers(1, 1000, (2, count))
    pd.DataFrame({"lat": lat, "lon": lon, "people": people, "jobs": jobs}).to_csv(
        folder / "zones.csv", index_label="id"
    )
    return feed, folder / "zones.csv"


def scale() -> None:
    header(
        "HART",
        "zones",
        "connections",
        "router, s",
        "ns for a connection and a zone",
        "`assess`, s",
        "MB",
    )
    for times, zones, side_by_side in [
        (1, 500, True),
        (3, 1500, True),
        (10, 5000, True),
        (1, 5000, False),
        (10, 500, False),
        (10, 5000, False),
    ]:
        name = (
            "as it is"
            if times == 1
            else f"{times} side by side"
            if side_by_side
            else f"{times} times as often"
        )
        row(name, f"{zones:,}", *at_scale(*larger_hart(times, zones, side_by_side=side_by_side)))


def at_scale(feed: Path, zones: Path) -> list[str]:
    given = "--zones", zones, "--demand", "gravity", "--out", scratch_folder()
    run = measure_command("assess", feed, *given)
    system, moments = (
        read(feed, HART_DAY, zones=zones, demand="gravity")(),
        moments_of(parse_day("04:00=1,26:00")),
    )
    seconds, connections = (
        timed(lambda: mean_minutes(Router(system, Weights(), moments)), 1),
        len(system.connections.trip),
    )
    each = 1e9 * seconds / connections / len(system.zones.ids)
    return [
        f"{connections:,}",
        f"{seconds:.1f}",
        f"{each:.1f}",
        f"{run.seconds:.0f}",
        f"{run.driver_megabytes:,.0f}",
    ]


if __name__ == "__main__":
    main(reference, scale, *([peer] if "peer" in sys.argv else []))
