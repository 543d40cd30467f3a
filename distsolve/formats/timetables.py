"""From a name or a path to a timetable instance, and the copy that a run folder keeps."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.formats.catalogue import catalogue
from distsolve.formats.gtfs.feed import find_feed
from distsolve.formats.gtfs.timetable import read_feed_timetable
from distsolve.formats.networks import refuse_feed_options
from distsolve.formats.options import RetimeOptions
from distsolve.formats.text import parse_json, read_bytes, read_text
from distsolve.formats.timetable_json import FILE, format_timetable, read_timetable_json
from distsolve.timetable.generator import generate_timetable
from distsolve.timetable.instance import Source, TimetableInstance

_FEED, _TRIPS = "feed.zip", "feed.json"


def read_timetable(source: str | os.PathLike[str], **options: Any) -> TimetableInstance:
    """Read "demo", a JSON file, a GTFS feed, or the folder of an instance or of a run.

    The keywords are the command line's: `encoding`, and for a feed `date`, `window`, `max_shift`
    and so on.
    """
    reading = build(RetimeOptions, options)
    entry = catalogue().get(source) if isinstance(source, str) else None
    if entry and entry.files:
        raise InputError(
            f'{source} is a street network, with no timetable instance. Try "demo", a JSON file '
            "or a GTFS feed."
        )
    path = entry.locate() if entry else Path(source)
    path = path / "instance" if os.path.exists(path / "run.json") else path
    made = re.fullmatch(r"(a[1-5])-seed([0-9]{1,9})", source) if isinstance(source, str) else None
    if os.path.exists(path) and (feed := find_feed(path, reading.encoding, [])):
        return read_feed_timetable(feed, reading)
    if made and not os.path.exists(path):
        instance = generate_timetable(made[1], seed=made[2])
    elif os.path.isdir(path):
        instance = replace(read_timetable_json(path / FILE, reading.encoding), source=_source(path))
    else:
        instance = read_timetable_json(path, reading.encoding)
    refuse_feed_options(RetimeOptions, reading, str(source))
    return instance


def write_timetable(instance: TimetableInstance, folder: Path) -> None:
    folder.mkdir()
    (folder / FILE).write_text(format_timetable(instance), encoding="utf-8")
    if source := instance.source:
        (folder / _FEED).write_bytes(source.feed)
        about = {name: getattr(source, name) for name in ("encoding", "resolution", "trips")}
        (folder / _TRIPS).write_text(json.dumps(about) + "\n", encoding="utf-8")


def _source(folder: Path) -> Source | None:
    if not (path := folder / _TRIPS).exists():
        return None
    about = parse_json(read_text(path), str(path))
    try:
        trips = tuple(map(tuple, about["trips"]))
        return Source(read_bytes(folder / _FEED), about["encoding"], trips, about["resolution"])
    except (KeyError, TypeError):
        raise InputError(f"{path} is damaged. Restore it from a copy.") from None
