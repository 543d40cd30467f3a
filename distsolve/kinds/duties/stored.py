"""What a run folder keeps of a `DutyInstance`."""

import json
from pathlib import Path

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.options import build
from distsolve.formats.text_files import parse_json, read_bytes, read_text
from distsolve.problems.duties.instance import LEG, DutyInstance, Source, Stop, Task
from distsolve.problems.duties.rules import Rules, StatedTravel

FACTS, _FEED = "duties.json", "feed.zip"


def store_duties(instance: DutyInstance, folder: Path) -> None:
    names = "name", "places", "buses", "notes", "stated", "source"
    facts = instance.scored_facts | {name: getattr(instance, name) for name in names}
    (folder / FACTS).write_text(json.dumps(facts) + "\n", encoding="utf-8")
    if instance.source:
        (folder / _FEED).write_bytes(instance.feed)


def stored_duties(folder: Path) -> DutyInstance:
    facts, source = parse_json(read_text(folder / FACTS), str(folder / FACTS)), None
    try:
        if facts["source"]:
            source = Source(*facts["source"])
            tasks = [[Task(*own) for own in leg] for leg in source.tasks]
            source = source._replace(
                tasks=[
                    [
                        own._replace(origin=Stop(*own.origin), destination=Stop(*own.destination))
                        for own in leg
                    ]
                    for leg in tasks
                ],
                garage=source.garage and Stop(*source.garage),
            )
        rules = facts["rules"] | {
            name: bool(facts["rules"][name]) for name in ("split_is_rest", "paid_from_garage")
        }
        return DutyInstance(
            name=facts["name"],
            legs=np.array(list(map(tuple, facts["legs"])), LEG),
            travel=np.array(facts["travel"]),
            sign_on=np.array(facts["sign_on"]),
            sign_off=np.array(facts["sign_off"]),
            rules=build(Rules, rules),
            places=facts["places"],
            buses=facts["buses"],
            stated=tuple(StatedTravel(*own) for own in facts["stated"]),
            notes=tuple(facts["notes"]),
            source=source,
            feed=read_bytes(folder / _FEED) if source else b"",
        )
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{folder} has a damaged {FACTS} or {_FEED}. Restore it from a copy."
        ) from None
