"""Vehicle blocks, and retiming real feeds."""

import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
from _common import data_file, header, main, measure_command, row, scratch_folder

import distsolve

SIZES = [(15_000, True, 100), (30_000, True, 100), (30_000, False, 300), (30_000, True, 300)]
FEEDS = {
    "Cairns": ("cairns_gtfs.zip", "2014-06-02"),
    "AtB": ("region-nord-v2", "2019-01-02"),
    "Kuopio": ("kuopio.zip", "2016-12-13"),
    "Island": ("island.zip", "2009-03-17"),
    "Seattle": ("seattle.zip", "2017-11-28"),
    "Porto Alegre": ("porto-alegre/poa_eptc.zip", "2019-05-14"),
}


def fleets() -> None:
    header("feed", "trips", "buses", "revenue hours", "layover", "deadhead", "seconds")
    for name, (file, date) in FEEDS.items():
        began = time.perf_counter()
        found = distsolve.blocks(data_file("gtfs", file), date=date, out=scratch_folder())
        hours = found.service_hours, found.layover_hours, found.empty_hours
        seconds = f"{time.perf_counter() - began:.1f}"
        row(name, f"{found.trips:,}", found.buses, *(f"{each:,.1f}" for each in hours), seconds)


def made_up_feed(trips: int, regular: bool, routes: int, calls: int = 20) -> Path:
    """Straight routes across a square of 30 km, with even headways or else at random times."""
    rng, folder = np.random.default_rng(0), scratch_folder()
    ends = rng.uniform(0, 0.27, (routes, 2, 2))
    places = np.linspace(ends[:, 0], ends[:, 1], calls, axis=1).reshape(-1, 2)
    route, back, part = rng.integers(0, routes, trips), rng.random(trips) < 0.5, rng.random(trips)
    hours = [rng.normal(8, 0.8, trips), rng.normal(17, 1, trips)]
    start = np.select([part < 0.2, part < 0.4], hours, rng.uniform(5, 24, trips))
    if regular:
        number, route = np.divmod(np.arange(trips), routes)
        back, start = (
            number % 2 == 1,
            5 + 18 * (number // 2 + rng.random(routes)[route]) * 2 * routes / trips,
        )
    minutes = 10 + np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) * 111_000 / 400
    times = np.linspace(60 * start, 60 * start + minutes[route], calls, axis=1).astype(int).ravel()
    along = np.where(back[:, None], np.arange(calls)[::-1], np.arange(calls))
    clock = [f"{each // 60:02}:{each % 60:02}:00" for each in times.tolist()]
    tables = {
        "stops": {
            "stop_id": range(len(places)),
            "stop_lat": places[:, 0],
            "stop_lon": places[:, 1],
        },
        "routes": {"route_id": range(routes), "route_type": 3},
        "calendar_dates": {"service_id": ["day"], "date": 20250303, "exception_type": 1},
        "trips": {"route_id": route, "service_id": "day", "trip_id": range(trips)},
        "stop_times": {
            "trip_id": np.arange(trips).repeat(calls),
            "arrival_time": clock,
            "departure_time": clock,
            "stop_id": (calls * route[:, None] + along).ravel(),
            "stop_sequence": np.tile(np.arange(calls), trips),
        },
    }
    folder.mkdir()
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False)
    return folder


def sizes() -> None:
    """The whole command. The first feed is the baseline."""
    header("departures", "termini", "trips", "buses", "seconds", "over the first row", "MB")
    seconds = []
    for trips, regular, routes in SIZES:
        feed, out = made_up_feed(trips, regular, routes), scratch_folder()
        run = measure_command("blocks", feed, "--out", out)
        seconds.append(run.seconds)
        buses = json.loads((out / "blocks.json").read_text())["buses"]
        figures = 2 * routes, trips, buses, round(run.seconds), round(run.seconds / seconds[0], 1)
        texts = (f"{each:,}" for each in (*figures, round(run.driver_megabytes)))
        row("even" if regular else "random", *texts)


def retimed(file: str, date: str, *options: object) -> tuple[dict, int]:
    """The findings of one seed, and the buses that `blocks` finds for the feed that it wrote."""
    search = "--seeds", 1, "--workers", 0, "--out", (out := scratch_folder())
    source = data_file("gtfs", file)
    measure_command("timetable", source, "--date", date, *search, *options)
    buses = distsolve.blocks(out / "gtfs.zip", date=date, out=scratch_folder()).buses
    return distsolve.Result(out).findings["feed"], buses


def retiming() -> None:
    header("feed", "as published", "buses", "retimed", "buses", "gain, %", "even headways")
    for name, feed in FEEDS.items():
        found, buses = retimed(*feed)
        figures = found["before"], found["buses_before"], found["after"], buses
        gain = f"{100 * (found['after'] / found['before'] - 1):.0f}"
        even = f"{found['even_headways_before']:,} to {found['even_headways_after']:,}"
        row(name, *(f"{each:,}" for each in figures), gain, even)


def choices() -> None:
    header(
        "feed", "`--keep-regular`", "`--extra-buses 4`", "buses", "`--demand gravity`: mean wait"
    )
    for name in ("Cairns", "Kuopio", "Island"):
        regular = retimed(*FEEDS[name], "--keep-regular")[0]
        extra, buses = retimed(*FEEDS[name], "--extra-buses", 4)
        weighed = retimed(*FEEDS[name], "--demand", "gravity")[0]
        waits = f"{weighed['mean_wait_before']:.1f} to {weighed['mean_wait_after']:.1f}"
        row(name, f"{regular['after']:,}", f"{extra['after']:,}", buses, waits)


if __name__ == "__main__":
    main(fleets, sizes, retiming, choices)
