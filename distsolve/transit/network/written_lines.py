"""Lines as users write them, with stop ids, and turning those into `Line`s and back.

A written line is a route, such as `[1, 2, 3]`, or a dictionary, such as
`{"patterns": [[1, 2, 3], [3, 4, 1]], "headway": 10}`. A dictionary has just the boarding rules that
it states. A route that is one of a feed's own lines has that line's rules.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.transit.network.lines import (
    BOARDING_RULES,
    BoardingRule,
    Line,
    Pattern,
    TimedLine,
    patterns_of_route,
    route_of_patterns,
)
from distsolve.transit.network.network import ExistingLine, Network, StopId

WrittenLine = Sequence[StopId] | Mapping[str, Any]

SHORTEST_HEADWAY, LONGEST_HEADWAY = 0.001, 1e9

_KEYS = "patterns", "headway", "minutes", "name", *BOARDING_RULES
_EXAMPLE = '{"patterns": [[1, 2, 3], [3, 2, 1]], "headway": 10}'


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _is_between(value: Any, least: float, most: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(least <= value <= most)


def read_lines(network: Network, written: Any, what: str) -> list[Line]:
    """The lines, which may yet leave the links. `what` names the list, for error messages."""
    if not _is_list(written) or not all(
        _is_list(each) or isinstance(each, Mapping) for each in written
    ):
        raise InputError(
            f"{what} must be a list of lists of stop ids, or of lines such as {_EXAMPLE}. "
            "`read_routes` reads one from a file."
        )
    existing = {line.stops: _on_links(line) for line in network.lines}
    lines = []
    for number, line in enumerate(written, 1):
        if not isinstance(line, Mapping):
            # A feed's own line keeps its two patterns and its rules when it is written as a route.
            line = existing.get(tuple(map(str, line))) or {"patterns": patterns_of_route(line)}
        lines.append(_read_line(network, line, f"{what}, line {number}"))
    return lines


def _on_links(line: ExistingLine) -> dict[str, Any]:
    return {key: getattr(line, key) for key in ("patterns", *BOARDING_RULES)}


def _read_line(network: Network, written: Mapping[str, Any], location: str) -> Line:
    for key in written:
        if key not in _KEYS:
            raise InputError(f"{location}: {unknown('key', str(key), _KEYS)}")
    given: Any = written.get("patterns")
    if not _is_list(given) or len(given) not in (1, 2) or not all(map(_is_list, given)):
        raise InputError(f"{location} needs one or two patterns, as in {_EXAMPLE}.")
    patterns = tuple(tuple(network.index_of(stop, location) for stop in each) for each in given)
    if any(len(set(pattern)) < 2 for pattern in patterns):
        raise InputError(f"{location} has fewer than two stops. Lengthen it or take it out.")
    rules = [
        _read_rule(written.get(key), patterns, f'{location}: "{key}"') for key in BOARDING_RULES
    ]
    if (minutes := written.get("minutes")) is None:
        return Line(patterns, (), *rules)
    sizes = [len(each) if _is_list(each) else 0 for each in minutes] if _is_list(minutes) else []
    if sizes != [len(pattern) - 1 for pattern in patterns] or not all(
        _is_between(time, 0, 1e9) for each in minutes for time in each
    ):
        raise InputError(
            f'{location}: "minutes" needs a list for each pattern, with the time from each stop to '
            "the next. Correct it, or leave it out to use the links' times."
        )
    return Line(patterns, tuple(tuple(map(float, each)) for each in minutes), *rules)


def _read_rule(given: Any, patterns: Sequence[Pattern], location: str) -> BoardingRule:
    if given is None or (_is_list(given) and len(given) == 0):
        return ()
    if not _is_list(given) or len(given) != len(patterns) or not all(map(_is_list, given)):
        raise InputError(
            f"{location} needs a list of positions for each pattern, such as "
            f"{[[1], []][: len(patterns)]}. Correct it, or leave it out."
        )
    for number, (positions, pattern) in enumerate(zip(given, patterns, strict=True), 1):
        for at in positions:
            if not (isinstance(at, Integral) and _is_between(at, 0, len(pattern) - 1)):
                raise InputError(
                    f"{location} has {at!r} for pattern {number}, whose positions run from 0 to "
                    f"{len(pattern) - 1}. Give a stop's position in the pattern, and not its id."
                )
    rule = tuple(tuple(sorted(set(map(int, positions)))) for positions in given)
    return rule if any(rule) else ()


def read_timed_lines(
    network: Network, written: Any, what: str, *, need_headways: bool = True
) -> list[TimedLine]:
    """The lines with their headways. Where one may be missing, it is then NaN."""
    timed = []
    for at, line in enumerate(read_lines(network, written, what)):
        headway: Any = written[at].get("headway") if isinstance(written[at], Mapping) else None
        if headway is None and not need_headways:
            timed.append(TimedLine(line, math.nan))
        elif _is_between(headway, SHORTEST_HEADWAY, LONGEST_HEADWAY):
            timed.append(TimedLine(line, float(headway)))
        else:
            raise InputError(
                f"{what}, line {at + 1} needs a headway in minutes, above 0, as in {_EXAMPLE}. A "
                "route file gives each line's trips an hour, after the routes."
            )
    return timed


def existing_lines(network: Network) -> list[Line]:
    """Today's lines, of a network that came from a feed."""
    return read_lines(network, list(map(_on_links, network.lines)), "today")


def missing_link(network: Network, line: Line) -> str | None:
    """The first link that a line needs and the network lacks, in words."""
    for tail, head in () if line.own_minutes else line.links:
        if (tail, head) not in network.link_minutes:
            return f'a link from "{network.stops[tail]}" to "{network.stops[head]}"'
    return None


def require_links(network: Network, line: Line, name: str) -> None:
    """Raise InputError if a line leaves the links, or takes no time."""
    if link := missing_link(network, line):
        raise InputError(
            f"{name} needs {link}, and there is none. Add it, or correct the line. A route runs "
            "both ways, unless it ends where it starts, or has its way back written out."
            + " To plan other modes as buses, give --modes all."
            * bool(network.fixed_lines)
        )
    if not any(map(any, line.minutes(network.link_minutes))):
        raise InputError(f"{name} takes no time at all. Give its links their times.")


def as_patterns(network: Network, line: Line, headway: float = math.nan) -> dict[str, Any]:
    """A line as a dictionary."""
    written: dict[str, Any] = {
        "patterns": [[network.stops[stop] for stop in pattern] for pattern in line.patterns]
    }
    if line.own_minutes:
        written["minutes"] = [list(each) for each in line.own_minutes]
    for key in BOARDING_RULES:
        if rule := getattr(line, key):
            written[key] = [list(each) for each in rule]
    return written if math.isnan(headway) else written | {"headway": headway}


def as_routes(network: Network, lines: Sequence[Line]) -> list[WrittenLine]:
    """Each line as a route if that says all of it, and otherwise as a dictionary."""
    routes = [[network.stops[stop] for stop in route_of_patterns(each.patterns)] for each in lines]
    return [
        route if read_back == line and not line.has_rules else as_patterns(network, line)
        for line, route, read_back in zip(
            lines, routes, read_lines(network, routes, "the lines"), strict=True
        )
    ]
