"""What a run folder keeps of a `RetimingInstance`: the feed, the arrays and the other facts."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.read import read_day
from distsolve.formats.meetings import Meeting
from distsolve.formats.options import DayOptions
from distsolve.formats.text_files import parse_json, read_bytes, read_text
from distsolve.problems.retiming.instance import RetimingInstance
from distsolve.problems.retiming.reading import hash_of
from distsolve.transit.network.zones import Walks, Zones
from distsolve.transit.streets.deadheads import Deadheads, DrivingTimes

FEED, _FACTS, _ARRAYS = "feed.zip", "retiming.json", "retiming.npz"


def has_stored_retiming(folder: Path) -> bool:
    return (folder / _FACTS).exists()


def store_retiming(instance: RetimingInstance, folder: Path) -> None:
    facts = {"name": instance.name, "notes": instance.notes} | instance.facts
    (folder / FEED).write_bytes(instance.feed)
    (folder / _FACTS).write_text(json.dumps(facts) + "\n", encoding="utf-8")
    np.savez_compressed(folder / _ARRAYS, allow_pickle=False, **instance.arrays)


def stored_retiming(folder: Path) -> RetimingInstance:
    facts = parse_json(read_text(folder / _FACTS), str(folder / _FACTS))
    zipped = read_bytes(folder / FEED)
    try:
        with np.load(folder / _ARRAYS, allow_pickle=False) as stored:
            arrays, reading = dict(stored), facts["reading"]
        feed = feed_in_zip(zipped, folder / FEED, reading["encoding"], [])
        choice = DayOptions(date=reading["date"], window=reading["window"], modes="all")
        day = read_day(replace(feed, name=facts["name"]), choice)
        access, transfers = (
            Walks(*(arrays[f"{name}_{part}"] for part in Walks._fields))
            for name in ("access", "transfers")
        )
        zones = Zones(
            ids=tuple(facts["zones"]),
            origins=np.arange(len(facts["zones"]), dtype=np.int32),
            demand=arrays["demand"],
            access=access,
            transfers=transfers,
            position=arrays.get("position"),
            speed=facts["walk_speed"],
            on_foot=arrays.get("on_foot"),
        )
        straight = Deadheads(
            np.nan_to_num(day.stops.position), facts["empty_speed"], arrays["deadheads"]
        )
        roads = (
            DrivingTimes(tuple(facts["driven"]), arrays["driving"]) if "driven" in facts else None
        )
        return RetimingInstance(
            name=facts["name"],
            notes=tuple(facts["notes"]),
            feed=zipped,
            feed_hash=hash_of(feed),
            reading=reading,
            day=replace(day, chosen=set(reading["routes"])),
            zones=zones,
            is_estimated=facts["estimated"],
            deadheads=straight.by_road(roads, day.stops.ids),
            fit=facts.get("fit"),
            counted_day=facts.get("counted_day"),
            meetings=tuple(Meeting(**meeting) for meeting in facts["meetings"]),
        )
    except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile):
        raise InputError(
            f"{folder} has a damaged {FEED}, {_FACTS} or {_ARRAYS}. Restore it from a copy."
        ) from None
