"""What a run folder keeps of a feed beside its instance file: feed.zip, and feed.json."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.text_files import parse_json, read_bytes, read_text
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.stored import has_stored_retiming, store_retiming, stored_retiming
from distsolve.problems.retiming.synchronising.journeys import Journeys
from distsolve.problems.timetable.instance import Fleet, Lag, SourceFeed, TimetableInstance
from distsolve.transit.streets.deadheads import Deadheads
from distsolve.transit.vehicles.vehicle_schedule import Names, TripEnds, VehicleSchedule

_FEED, _ABOUT = "feed.zip", "feed.json"


def has_stored_feed(folder: Path) -> bool:
    return (folder / _ABOUT).exists()


def store_feed(instance: TimetableInstance, folder: Path) -> None:
    source = instance.source
    assert source
    about = {
        name: getattr(source, name) for name in ("encoding", "resolution", "trips", "even_headways")
    }
    if fleet := source.fleet:
        schedule, runs = fleet.schedule, fleet.schedule.deadheads
        about["fleet"] = vars(fleet) | {
            "schedule": {
                "trips": schedule.trips._asdict(),
                "runs": {"position": runs.position, "speed": runs.speed, "listed": runs.listed},
                "names": schedule.names._asdict(),
                "blocks": schedule.blocks,
                "overnight": schedule.overnight and schedule.overnight._asdict(),
            }
        }
    text = json.dumps(about | instance.feed_rules(), default=np.ndarray.tolist)
    (folder / _FEED).write_bytes(source.feed)
    (folder / _ABOUT).write_text(text + "\n", encoding="utf-8")
    if isinstance(source.journeys, Journeys):
        store_retiming(source.journeys.retiming, folder)


def with_stored_feed(instance: TimetableInstance, folder: Path) -> TimetableInstance:
    about = parse_json(read_text(path := folder / _ABOUT), str(path))
    feed = read_bytes(folder / _FEED)
    try:
        syncs = list(instance.syncs)
        for at, (least_waits, passengers, transfer) in about.get("sync_rules", {}).items():
            syncs[int(at)] = replace(
                syncs[int(at)],
                least_waits=_tuples(least_waits),
                passengers=tuple(passengers),
                transfer=transfer,
            )
        source = SourceFeed(
            feed=feed,
            encoding=about["encoding"],
            trips=_tuples(about["trips"]),
            resolution=about["resolution"],
            fleet=_fleet(about["fleet"]) if "fleet" in about else None,
            even_headways=_tuples(about.get("even_headways", ())),
            journeys=Journeys(stored_retiming(folder)) if has_stored_retiming(folder) else None,
        )
        lags = tuple(Lag(*each) for each in about.get("lags", ()))
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. Restore it from a copy.") from None
    estimated = about.get("estimated", False)
    return replace(instance, syncs=tuple(syncs), source=source, lags=lags, estimated=estimated)


def _tuples(rows: Any) -> tuple[Any, ...]:
    return tuple(map(tuple, rows))


def _ints(values: Any) -> Ints:
    return np.array(values, np.int64)


def _trip_ends(stored: Mapping[str, Any]) -> TripEnds:
    return TripEnds(**{name: _ints(values) for name, values in stored.items()})


def _fleet(stored: Mapping[str, Any]) -> Fleet:
    parts, runs = stored["schedule"], stored["schedule"]["runs"]
    schedule = VehicleSchedule(
        _trip_ends(parts["trips"]),
        Deadheads(
            np.reshape(runs["position"], (-1, 2)),
            runs["speed"],
            _ints(runs["listed"]).reshape(-1, 3),
        ),
        Names(**parts["names"]),
        parts["blocks"],
        _trip_ends(parts["overnight"]) if parts.get("overnight") else None,
    )
    arrays = {name: _ints(stored[name]) for name in ("linked", "position")}
    return Fleet(**{**stored, **arrays, "schedule": schedule})
