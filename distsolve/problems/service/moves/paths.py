"""Changes to where a line goes. They follow the links, and a result that is empty has failed.

A line is cut where its two directions pass within a turn of each other. Each side of a street may
have its own stops, so the pieces are joined by the quickest ways between them.
"""

from collections import Counter
from functools import lru_cache
from random import Random

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from distsolve.problems.service.instance import Patterns
from distsolve.transit.network.lines import Pattern
from distsolve.transit.network.quickest_ways import QuickestWays

Cut = tuple[int, int]
"""A position on the way out, and the one beside it on the way back."""

_LONGEST_BRIDGE = 8  # minutes
_MOST_SKIPPED = 5  # stops of each piece, where two are joined
_NEARBY = 16  # stops, among which one is chosen for a line to go to
_MEETING_METRES = 350


class Paths:
    def __init__(self, ways: QuickestWays) -> None:
        self._ways, self._tree = ways, KDTree(ways.points)
        self.cuts = lru_cache(2048)(self._cuts)
        self._meetings = lru_cache(4096)(self._find_meetings)

    def opened(self, line: Patterns) -> Patterns:
        """A loop as a way out and a way back, so that it can be cut."""
        (first, *others), ways = line, self._ways
        is_loop = not others and len(first) > 2 and first[0] in ways.near(first[-1])
        return ways.halved(first).patterns if is_loop else line

    def _cuts(self, line: Patterns) -> list[Cut]:
        """In the order of the way out. The line's own ends are the first and the last."""
        if len(line) == 1:
            return []
        (out, back), ways = line, self._ways
        metres = cdist(ways.points[list(out)], ways.points[list(back)])
        can_turn = (metres <= ways.turn_within) & np.outer(
            ways.terminal[list(out)], ways.terminal[list(back)]
        )
        astray = np.abs(np.linspace(0, 1, len(out))[:, None] - np.linspace(1, 0, len(back)))
        beside = np.where(can_turn, metres + 500 * astray, np.inf).argmin(axis=1).tolist()
        inner = [(at, beside[at]) for at in range(1, len(out) - 1) if can_turn[at, beside[at]]]
        return [(0, len(back) - 1), *inner, (len(out) - 1, 0)]

    def _find_meetings(self, line: Patterns, other: Patterns) -> list[tuple[Cut, Cut]]:
        """The pairs of their cuts that are near each other."""
        cuts = self.cuts(line), self.cuts(other)
        if not all(cuts):
            return []
        here, there = (
            self._ways.points[[own[0][at] for at, _ in found]]
            for own, found in zip((line, other), cuts, strict=True)
        )
        metres = cdist(here, there)
        nearest, most = (
            metres.argmin(axis=1).tolist(),
            _MEETING_METRES * bool(self._ways.turn_within),
        )
        return [
            (cuts[0][at], cuts[1][own]) for at, own in enumerate(nearest) if metres[at, own] <= most
        ]

    def meeting(self, line: Patterns, other: Patterns, rng: Random) -> tuple[Cut, Cut] | None:
        """Often the last, as from there on the two differ."""
        if not (meetings := self._meetings(line, other)):
            return None
        return meetings[-1] if rng.random() < 0.4 else rng.choice(meetings)

    def trimmed(self, line: Patterns, rng: Random) -> Patterns:
        if len(cuts := self.cuts(line)) < 3:
            return ()
        return head(line, cuts[max(1, len(cuts) - 2 - int(rng.expovariate(6 / len(cuts))))])

    def joined(self, first: Patterns, second: Patterns) -> Patterns:
        """The end of one to the start of the other."""
        if len(first) != 2 or len(second) != 2:
            return ()
        return _whole(self._spliced(first[0], second[0]), self._spliced(second[1], first[1]))

    def _spliced(self, first: Pattern, second: Pattern) -> Pattern:
        """A few stops may be skipped, if that spares a long bridge."""
        starts, best = list(second[:_MOST_SKIPPED]), (np.inf, 0, 0)
        for skipped, stop in enumerate(first[: -_MOST_SKIPPED - 1 : -1]):
            costs = self._ways.minutes_from(stop)[starts] + 0.2 * (skipped + np.arange(len(starts)))
            best = min(best, (costs.min(), len(first) - 1 - skipped, int(costs.argmin())))
        _, last, at = best
        bridge = self._ways.way(first[last], second[at], _LONGEST_BRIDGE)
        return bridge and _without_loops(first[:last] + bridge + second[at + 1 :], first, second)

    def extended(self, line: Patterns, rng: Random) -> Patterns:
        """To a stop near its end. It may first be cut back a little, and so go another way."""
        if not (cuts := self.cuts(line)):
            return ()
        end = self._nearby(line[0][-1], rng)
        out, back = head(line, cuts[max(0, len(cuts) - 1 - int(rng.expovariate(0.3)))])
        if not (starts := self._ways.near(end)) or not self._ways.terminal[end]:
            return ()
        start = min(starts, key=lambda stop: self._ways.minutes_from(stop)[back[0]])
        return _whole(self._spliced(out, (end,)), self._spliced((start,), back))

    def rerouted(self, line: Patterns, rng: Random) -> Patterns:
        """A stretch takes the quickest way, or that through a stop nearby.

        It is the same stretch in both directions, or else in one.
        """
        out, cuts = line[0], self.cuts(line)
        places = cuts if cuts and rng.random() < 0.8 else [(at, -1) for at in range(len(out))]
        first = rng.randrange(len(places) - 1)
        last = min(len(places) - 1, first + 1 + int(rng.expovariate(4 / len(places))))
        (start, back_end), (end, back_start) = places[first], places[last]
        via = [self._nearby(out[rng.randint(start, end)], rng)] if rng.random() < 0.6 else []
        changed = self._through(out, start, end, via)
        if not back_start < back_end:
            return _whole(changed, *line[1:])
        others = via and (self._ways.near(via[0]) or via)
        return _whole(changed, self._through(line[1], back_start, back_end, others))

    def _through(self, pattern: Pattern, start: int, end: int, via: list[int]) -> Pattern:
        """Between two of its positions, by whichever of some stops is quickest."""
        ways, first, last = self._ways, pattern[start], pattern[end]
        stop = min(
            via,
            key=lambda own: ways.minutes_from(first)[own] + ways.minutes_from(own)[last],
            default=first,
        )
        there, onward = ways.way(first, stop), ways.way(stop, last)
        return (
            there
            and onward
            and _without_loops(pattern[:start] + there + onward[1:] + pattern[end + 1 :], pattern)
        )

    def _nearby(self, stop: int, rng: Random) -> int:
        rank = 1 + int(rng.expovariate(1 / _NEARBY)) % len(self._ways.points)
        return int(self._tree.query(self._ways.points[stop], [rank])[1][0])


def head(line: Patterns, cut: Cut) -> Patterns:
    return line[0][: cut[0] + 1], line[1][cut[1] :]


def tail(line: Patterns, cut: Cut) -> Patterns:
    return line[0][cut[0] :], line[1][: cut[1] + 1]


def _whole(*patterns: Pattern) -> Patterns:
    return patterns if all(patterns) else ()


def _without_loops(pattern: Pattern, *parents: Pattern) -> Pattern:
    """It comes to a stop again only if one of its parents does."""
    if len(set(pattern)) == len(pattern):
        return pattern
    may_repeat = {stop for own in parents for stop, calls in Counter(own).items() if calls > 1}
    kept: list[int] = []
    for stop in pattern:
        if stop not in may_repeat and stop in kept:
            del kept[kept.index(stop) :]
        kept.append(stop)
    return tuple(kept)
