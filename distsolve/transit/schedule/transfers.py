"""The rules of transfers.txt, and finding the one that applies between two trips."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import Trip

RECOMMENDED, TIMED, LEAST_TIME, FORBIDDEN, IN_SEAT, SAME_VEHICLE = range(6)
"""The values of transfer_type. The last two link trips that one vehicle must run."""

Side = int | str | None
"""What a rule names on one side: a row of trips.txt, or else a route's id, or else nothing."""

_BREADTH = {int: 0, str: 1, type(None): 2}


class Rule(NamedTuple):
    type: int
    least: int  # seconds from the arrival to the departure
    arriving: Side
    leaving: Side
    stops: tuple[str, str]  # their ids, which a rule between two trips may leave empty

    @property
    def specificity(self) -> tuple[int, int]:
        """GTFS ranks rules by how many trips they name, and then by how many routes."""
        kinds = [type(self.arriving), type(self.leaving)]
        return kinds.count(int), kinds.count(str)


class TransferRules:
    def __init__(self, rules: Iterable[Rule], stops: Stops) -> None:
        self._stops = stops
        self._at: dict[tuple[int, int], dict[tuple[Side, Side], Rule]] = defaultdict(dict)
        self.between_trips: list[tuple[int, int, int]] = []  # two rows of trips.txt, and a type
        self.named_trips: set[int] = set()
        for rule in rules:
            sides = rule.arriving, rule.leaving
            self.named_trips.update(side for side in sides if isinstance(side, int))
            if rule.type < IN_SEAT and all(rule.stops):
                self._at[stops.by_id[rule.stops[0]], stops.by_id[rule.stops[1]]][sides] = rule
            if isinstance(rule.arriving, int) and isinstance(rule.leaving, int):
                self.between_trips.append((rule.arriving, rule.leaving, rule.type))

    def stop_pairs(self, *types: int) -> set[tuple[int, int]]:
        """The pairs of stops at which a rule of one of some types may apply."""
        members = self._stops.members
        return {
            pair
            for (start, end), rules in self._at.items()
            if any(rule.type in types for rule in rules.values())
            for pair in product(members[start], members[end])
        }

    def at_stops(self, start: int, end: int) -> list[dict[tuple[Side, Side], Rule]]:
        """The rules for two stops, and then those for their stations, by what they name."""
        station = self._stops.station
        pairs = dict.fromkeys(product((start, int(station[start])), (end, int(station[end]))))
        return [self._at[pair] for pair in pairs if pair in self._at]

    def in_order(self, start: int, end: int) -> list[Rule]:
        """The rules for two stops. The first that applies is the one that `between` finds."""
        ranked = (
            rule
            for rules in self.at_stops(start, end)
            for rule in sorted(rules.values(), key=lambda rule: _BREADTH[type(rule.arriving)])
        )
        return sorted(ranked, key=lambda rule: rule.specificity, reverse=True)

    def between(self, arriving: Trip, start: int, leaving: Trip, end: int) -> Rule | None:
        """The most specific rule for a change from one trip at a stop to another at a stop."""
        sides = [(trip.row, trip.route, None) for trip in (arriving, leaving)]
        applying = (
            rules[named]
            for rules in self.at_stops(start, end)
            for named in product(*sides)
            if named in rules
        )
        return max(applying, key=lambda rule: rule.specificity, default=None)
