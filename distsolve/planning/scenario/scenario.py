"""What a scenario says. Times of day are whole minutes, and `read` checks all that is here."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distsolve.problems.service.instance import Patterns, Span
from distsolve.transit.schedule.clock import short_clock
from distsolve.transit.schedule.day_parts import parse_day

MAIN = ""
"""In place of the name of a kind of day, for that of the day that is read."""

LINES, STOPS, HEADWAYS, SPAN, TIMES = ASPECTS = "lines", "stops", "headways", "span", "times"
"""What `open` may name. A line that is open to `LINES` may be dropped."""

OPTIONS = "day", "keep", "fleet", "hours", "layover"
"""The options of `plan` that a scenario may give."""

_ADDED_SHARE = 0.01  # of the peak's demand, in a period that only a scenario has


class Times(NamedTuple):
    """When a line runs on one kind of day. What is missing is searched for."""

    headways: tuple[tuple[int, float | None], ...] = ()  # each from a minute on; 0 for no service
    span: Span | None = None
    leaves: tuple[int, ...] | None = None  # a departure of each pattern

    def headway_at(self, minute: float) -> float | None:
        return next((own for start, own in reversed(self.headways) if start <= minute), None)


class WrittenLine(NamedTuple):
    name: str
    stops: tuple[str, ...]  # ids or names
    back: tuple[str, ...] | None  # empty if there is no way back, and None for the quickest
    times: Mapping[str, Times]  # by the kind of day
    open: frozenset[str]


class NewStop(NamedTuple):
    name: str
    position: tuple[float, float]
    id: str  # empty for one that is made up


class GivenLine(NamedTuple):
    """One that a search starts from. It may change only what is `open`, or isn't given."""

    name: str
    patterns: Patterns
    times: Mapping[str, Times]
    open: frozenset[str] = frozenset(ASPECTS)
    tie: str = ""  # as in `Terms`

    @property
    def is_free(self) -> bool:
        return LINES in self.open


class Frequent(NamedTuple):
    stops: tuple[str, ...]
    per_hour: int
    span: Span | None


class HubPulse(NamedTuple):
    stops: tuple[str, ...]
    every: int
    minute: int
    wait: int
    lines: tuple[str, ...]


class TrainMeeting(NamedTuple):
    stops: tuple[str, ...]
    arrivals: tuple[int, ...]  # of the trains
    departures: tuple[int, ...]
    wait: tuple[float, float] | None
    line: str | None


class DayPolicies(NamedTuple):
    day: str | None = None
    longest_headway: float = math.inf
    most_loss: float | None = None  # percent
    frequent: tuple[Frequent, ...] = ()
    pulses: tuple[HubPulse, ...] = ()
    meetings: tuple[TrainMeeting, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """The defaults are those of a plan that is given none."""

    file: str = ""
    table: Mapping[str, Any] = field(default_factory=dict)  # as it was read
    lines: tuple[WrittenLine, ...] = ()
    has_other_lines: bool = True
    policies: Mapping[str, DayPolicies] = field(default_factory=dict)  # by the kind of day
    stops: tuple[NewStop, ...] = ()

    @property
    def kinds(self) -> set[str]:
        """Those that it names."""
        return {*self.policies, *(kind for line in self.lines for kind in line.times)} - {MAIN}

    def policies_on(self, kind: str) -> DayPolicies:
        return self.policies.get(kind, DayPolicies())

    def asks_for_something(self, kind: str) -> bool:
        """Whether today's service may fail it. Today's loses nothing against itself."""
        policies = self.policies_on(kind)._replace(day=None, most_loss=None)
        has_lines = any(kind in line.times for line in self.lines)
        return has_lines or policies != DayPolicies() or (kind == MAIN and not self.has_other_lines)

    def periods(self, day: str, kind: str) -> str:
        """A value of --day, long enough for every span, and divided where a headway changes."""
        parts, times = parse_day(day), [line.times.get(kind, Times()) for line in self.lines]
        spans = [own.span for own in times if own.span]
        first = min([parts[0].start, *(span[0] for span in spans)])
        last = max([parts[-1].end, *(span[1] + 1 for span in spans)])
        changes = {start for own in times for start, _ in own.headways if first < start < last}
        known = {edge for part in parts for edge in part[:2]}
        if known.issuperset(edges := sorted({first, last, *changes, *known})):
            return day

        def written() -> Iterator[str]:
            for edge in edges[:-1]:
                outside = _ADDED_SHARE * (not parts[0].start <= edge < parts[-1].end)
                share = next((part.share for part in parts if part.has(round(60 * edge))), outside)
                yield f"{short_clock(round(60 * edge))}={share:g}"

        return ",".join([*written(), short_clock(round(60 * last))])
