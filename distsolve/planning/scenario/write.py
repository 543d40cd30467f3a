"""Writing a service as a scenario, which a person can read and edit."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from distsolve.planning.scenario.read import POLICIES
from distsolve.planning.scenario.scenario import MAIN, GivenLine, Times
from distsolve.problems.service.instance import ScheduledLine
from distsolve.transit.schedule.clock import DAY, short_clock
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.stops import Stops

_HELP = """\
# Edit this file, and give it to `distsolve plan --scenario`, with the same feed and demand.
# What it states is fixed. A headway, span or `leaves` that you take out is searched for, and so is
# what you name in `open`: "lines", "stops", "headways", "span" or "times". A line may have its own.
# A line that you take out ends. A few stops are enough for one: it calls at all those on its way.
# A headway of 0 is no service. `leaves` has one departure for each direction, which sets the rest.
# `day` has the periods, each with its start and its share of the peak's demand.
"""


def times_of(line: ScheduledLine, parts: Sequence[DayPart], starts: Sequence[int]) -> Times:
    """`starts` are those of its trips."""
    if not starts:
        return Times(((0, 0.0),))
    lengths = (Fraction(own).limit_denominator(60).numerator for own in line.headways if own)
    first, cycle = min(starts), math.lcm(*lengths)
    leaves = (first + (own - first) % cycle if cycle <= DAY // 60 else own for own in line.offsets)
    return Times(steps_of(parts, line.headways), (first, max(starts)), tuple(leaves))


def steps_of(
    parts: Sequence[DayPart], headways: Sequence[float]
) -> tuple[tuple[int, float | None], ...]:
    """The headways of some periods, without those that are the same as the one before."""
    runs = groupby(zip(parts, headways, strict=True), key=lambda own: own[1])
    steps = [(math.floor(next(own)[0].start), float(headway)) for headway, own in runs]
    return tuple(steps) if len(steps) > 1 else ((0, steps[0][1]),)


def scenario_text(
    title: str, settings: Mapping[str, Any], lines: Sequence[GivenLine], stops: Stops
) -> str:
    """`settings` has the options and the policies, and a table of those for each other kind."""
    rows = [f"# {_comment(title)}", _HELP, *_table({"open": []} | dict(settings), ())]
    for line in lines:
        rows += ["", "[[line]]", f"name = {_value(line.name)}", *_times(line.times[MAIN])]
        for key, pattern in zip(("stops", "back"), (*line.patterns, ()), strict=False):
            listed = [
                f"  {_value(stops.ids[at])},  # {_comment(stops.name_of(at))}" for at in pattern
            ]
            rows += [f"{key} = [", *listed, "]"] if listed else [f"{key} = []"]
        for kind, times in line.times.items():
            rows += ["", f"[line.{kind}]", *_times(times)] if kind != MAIN else ()
    return "\n".join(rows) + "\n"


def policies_in(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key in POLICIES}


def _times(times: Times) -> Iterator[str]:
    steps = {short_clock(60 * start): headway for start, headway in times.headways}
    yield f"headway = {_value(steps if len(steps) > 1 else times.headways[0][1])}"
    if times.span:
        yield f'span = "{"-".join(short_clock(60 * own) for own in times.span)}"'
    if times.leaves:
        yield f"leaves = {_value([short_clock(60 * own) for own in times.leaves])}"


def _table(values: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    def is_nested(value: Any) -> bool:
        return isinstance(value, dict) or (isinstance(value, list) and dict in map(type, value))

    yield from (f"{key} = {_value(own)}" for key, own in values.items() if not is_nested(own))
    for key, own in values.items():
        name = ".".join([*path, key])
        for inner in ([own] if isinstance(own, dict) else own) if is_nested(own) else ():
            yield from ("", f"[{name}]" if isinstance(own, dict) else f"[[{name}]]")
            yield from _table(inner, (*path, key))


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_value(key)} = {_value(own)}" for key, own in value.items()) + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)
