"""Larger feeds, made of copies of a real one."""

import zipfile
from pathlib import Path

import pandas as pd
from _common import scratch_folder

from distsolve.assessment.feeds import read_feeds
from distsolve.formats.options import BlockOptions
from distsolve.transit.schedule.clock import clock_seconds, clock_text


def copies_of(source: Path, date: str, times: int, *, side_by_side: bool) -> Path:
    """One day of a feed. Each copy lies further east, or runs later."""
    archive, folder = zipfile.ZipFile(source), scratch_folder() / "feed"
    day = read_feeds([source], BlockOptions(date=date), [])[0].day
    folder.mkdir(parents=True)
    archive.extract("agency.txt", folder)
    for name in "routes", "stops", "trips", "stop_times":
        table = pd.read_csv(archive.open(f"{name}.txt"), dtype=str)
        table = table.drop(columns=["shape_id"], errors="ignore")
        if "trip_id" in table:
            table = table[table.trip_id.isin({trip.id for trip in day.running})]
        copies = [_copy(table, number, side_by_side) for number in range(times)]
        pd.concat(copies).drop_duplicates().to_csv(folder / f"{name}.txt", index=False)
    (folder / "calendar_dates.txt").write_text(
        f"service_id,date,exception_type\nday,{date.replace('-', '')},1\n"
    )
    return folder


def _copy(table: pd.DataFrame, number: int, side_by_side: bool) -> pd.DataFrame:
    table = table.copy()
    for column in {"trip_id", *["stop_id", "route_id"] * side_by_side} & {*table}:
        table[column] += f"-{number}"
    if "service_id" in table:
        table["service_id"] = "day"
    if side_by_side and "stop_lon" in table:
        table["stop_lon"] = table.stop_lon.astype(float) + 0.6 * number
    for column in {"arrival_time", "departure_time"} & {*table} if not side_by_side else ():
        later = {
            own: clock_text(clock_seconds(own) / 60 + 3 * number)
            for own in table[column].dropna().unique()
        }
        table[column] = table[column].map(later)
    return table
