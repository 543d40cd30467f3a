"""What a retiming does: its figures beside the published ones, its changes and its meetings."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.changes import only_on
from distsolve.problems.retiming.limits.headways import even_headways
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.new_blocks import new_block_ids
from distsolve.problems.retiming.notices import notices, route_names
from distsolve.problems.retiming.solutions import moved_and_held
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.vehicles.solve import buses_needed

Numbered = tuple[int, Iterable[str], bool]
"""A change's number, its routes' ids, and whether it is for the meetings."""


def service_figures(model: Model, shifts: Ints) -> dict[str, float]:
    """Those of the day that was read. `buses` is the fewest, as `blocks` would find."""
    limits = model.limits
    blocks, start = limits.blocks_after(shifts), limits.legs.moved
    even = (
        [start(trip, shifts).start for trip in trips] for trips in even_headways(limits.buses.day)
    )
    return {
        "buses": buses_needed(limits.fleets[0].moved(shifts)),
        "scheduled_buses": len(blocks.blocks),
        **blocks.hours,
        "reblocked": len(new_block_ids(limits, blocks, shifts)),
        "even_headways": sum(first + third == 2 * second for first, second, third in even),
    }


def listed_changes(
    model: Model,
    shifts: Ints,
    order: Iterable[Numbered],
    figures: Callable[[Ints], Mapping[str, float]],
) -> Iterator[dict[str, Any]]:
    """The gains are those of all the changes so far, and the check gives them."""
    legs, names = model.limits.legs, route_names(model)
    made, before = set[str](), figures(0 * shifts)["minutes"]
    for number, changed, is_for_meetings in order:
        ids = sorted(changed, key=lambda id_: (len(names[id_]), names[id_]))
        made.update(ids)
        after = figures(only_on(made, legs, shifts))
        yield {
            "number": number,
            "route_ids": ids,
            "routes": [names[id_] for id_ in ids],
            "trips": len(moved_and_held(legs, only_on(set(ids), legs, shifts))[0]),
            "for_meetings": is_for_meetings,
            "hours_saved": round((before - after["minutes"]) * model.passengers / 60, 6),
            "gain": after["gain"],
            "gain_if_late": after["gain_if_late"],
            "notices": [
                text for id_ in ids for text in notices(model, only_on({id_}, legs, shifts))
            ],
        }
        before = after["minutes"]


def listed_meetings(model: Model, shifts: Ints) -> Iterator[dict[str, Any]]:
    """For a timetable that makes them all."""
    for chances in model.limits.meetings:
        times = chances.time + 60 * np.append(shifts, 0)[chances.leg]
        yield {
            "meeting": chances.meeting.text,
            "made_today": bool(chances.are_taken(0 * shifts).any()),
            "bus": short_clock(int(times[chances.are_taken(shifts)][0])),
        }
