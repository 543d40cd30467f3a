"""Drawing a move at random."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from distsolve.core.errors import InputError
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods
from distsolve.problems.service.instance import FREE, Patterns, ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import Timetabler
from distsolve.problems.service.moves.paths import Paths, head, tail
from distsolve.problems.service.moves.rules import Rules
from distsolve.problems.service.moves.times import Times
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.schedule.clock import DAY

USUAL_WEIGHTS = {
    "shift": 24,
    "headway": 12,
    "trade": 6,
    "span": 4,
    "trim": 7,
    "extend": 7,
    "reroute": 16,
    "graft": 10,
    "swap": 10,
    "join": 3,
    "split": 2,
    "add": 2,
    "drop": 1,
}

_TRIES = 4  # most ways to redraw a line lead nowhere, and cost little to find so
_FITTED = 0.7  # the share of the moves after which a line's directions are timed to each other


class Move(NamedTuple):
    old: Sequence[int]  # the positions of the lines that go
    new: Sequence[ScheduledLine]
    redraws: bool = False
    neighbourhood: int = 0  # its position among the proposer's `names`


Lines = Sequence[ScheduledLine]
Neighbourhood = Callable[[Lines, int, Random], Move | None]


def weights_in_use(instance: ServiceInstance, choice: Choice) -> dict[str, float]:
    """The weight of each chosen neighbourhood whose moves the instance allows."""
    terms, may_add = [instance.terms_of(line) for line in instance.start], instance.drawing.may_add
    has_free = any(line.terms == FREE for line in instance.start)
    may_draw = may_add or any(own.patterns is None for own in terms)
    is_allowed = {
        "shift": may_add or any(own.offsets is None for own in terms),
        "headway": may_add or any(None in own.headways for own in terms),
        "trade": may_add or sum(None in own.headways for own in terms) > 1,
        "span": instance.operation.is_feed and (may_add or any(own.span is None for own in terms)),
        **dict.fromkeys(("trim", "extend", "reroute", "graft", "swap", "join"), may_draw),
        **dict.fromkeys(("split", "add"), may_add),
        "drop": may_add or has_free or any(not own.must_run for own in terms),
    }
    allowed = [name for name in USUAL_WEIGHTS if is_allowed[name]]
    chosen = chosen_neighbourhoods(choice, USUAL_WEIGHTS)
    if allowed and chosen.keys().isdisjoint(allowed):
        raise InputError(
            f"this service allows no move of the neighbourhood {' or '.join(chosen)}. Add one of "
            f"{', '.join(allowed)}."
        )
    return {name: chosen[name] for name in allowed if name in chosen}


class Proposer:
    """Each neighbourhood is given one line at random, and may choose another itself.

    Each is the method of its name.
    """

    def __init__(
        self, instance: ServiceInstance, timetabler: Timetabler, choice: Choice = None
    ) -> None:
        self._instance, self._timetabler = instance, timetabler
        ways = QuickestWays(instance.network, instance.points, instance.drawing.turn_within)
        self.times, self.rules = (
            Times(instance, timetabler, ways),
            Rules(instance, timetabler, ways),
        )
        self._paths, weights = Paths(ways), weights_in_use(instance, choice)
        self.names, self._weights = list(weights), list(weights.values())
        self._neighbourhoods: list[Neighbourhood] = [getattr(self, f"_{name}") for name in weights]

    @property
    def has_moves(self) -> bool:
        return bool(self._instance.start) and any(self._weights)

    def draw(self, lines: Lines, rng: Random) -> Move | None:
        (drawn,) = rng.choices(range(len(self.names)), self._weights)
        neighbourhood = self._neighbourhoods[drawn]
        tries = (neighbourhood(lines, rng.randrange(len(lines)), rng) for _ in range(_TRIES))
        move = next(filter(None, tries), None)
        return move and move._replace(
            new=list(map(self._within_a_day, move.new)), neighbourhood=drawn
        )

    def _within_a_day(self, line: ScheduledLine) -> ScheduledLine:
        """Offsets would otherwise grow without end."""
        if self._instance.terms_of(line).offsets:
            return line
        return line._replace(offsets=tuple(offset % (DAY // 60) for offset in line.offsets))

    def _shift(self, lines: Lines, at: int, rng: Random) -> Move:
        return Move([at], [self.times.shifted(lines[at], rng)])

    def _headway(self, lines: Lines, at: int, rng: Random) -> Move:
        line = self.times.stepped(lines[at], self.times.some_periods(rng), rng.choice((-1, 1)))
        return self._with_ties(lines, {at: self._refitted(line, lines[at], rng)})

    def _trade(self, lines: Lines, at: int, rng: Random) -> Move:
        """One line gets more service, and another less."""
        periods, steps = self.times.some_periods(rng), {rng.randrange(len(lines)): -1, at: 1}
        stepped = {
            own: self.times.stepped(lines[own], periods, step) for own, step in steps.items()
        }
        return self._with_ties(
            lines, {own: self._refitted(line, lines[own], rng) for own, line in stepped.items()}
        )

    def _span(self, lines: Lines, at: int, rng: Random) -> Move:
        return self._with_ties(lines, {at: self.times.respanned(lines[at], rng)})

    def _refitted(self, line: ScheduledLine, old: ScheduledLine, rng: Random) -> ScheduledLine:
        """If its shortest headway has changed, its buses may no longer come round in time."""
        shortest, before = (min(filter(None, own.headways), default=0) for own in (line, old))
        return (
            self.times.fitted(line, rng) if shortest != before and rng.random() < _FITTED else line
        )

    def _with_ties(self, lines: Lines, changed: dict[int, ScheduledLine]) -> Move:
        for line in list(changed.values()):
            if tie := self._instance.terms_of(line).tie:
                for at, other in enumerate(lines):
                    if self._instance.terms_of(other).tie == tie:
                        changed[at] = changed.get(at, other)._replace(
                            headways=line.headways, span=line.span
                        )
        return Move(list(changed), list(changed.values()))

    def _either_way(self, patterns: Patterns, rng: Random) -> Patterns:
        """The paths' moves work on a line's far end, so half of them see it turned round."""
        return self._paths.opened(patterns)[:: rng.choice((1, -1))]

    def _trim(self, lines: Lines, at: int, rng: Random) -> Move | None:
        trimmed = self._paths.trimmed(self._either_way(lines[at].patterns, rng), rng)
        return self._redrawn(lines, [at], [trimmed], rng)

    def _extend(self, lines: Lines, at: int, rng: Random) -> Move | None:
        extended = self._paths.extended(self._either_way(lines[at].patterns, rng), rng)
        return self._redrawn(lines, [at], [extended], rng)

    def _reroute(self, lines: Lines, at: int, rng: Random) -> Move | None:
        rerouted = self._paths.rerouted(lines[at].patterns[:: rng.choice((1, -1))], rng)
        return self._redrawn(lines, [at], [rerouted], rng)

    def _donor(self, lines: Lines, rng: Random) -> Patterns:
        """Any of the lines, or of those that the instance lends, perhaps cut short."""
        donors = [*(line.patterns for line in lines), *self._instance.drawing.donors]
        donor = self._either_way(rng.choice(donors), rng)
        return (rng.random() < 0.3 and self._paths.trimmed(donor, rng)) or donor

    def _graft(self, lines: Lines, at: int, rng: Random) -> Move | None:
        """From where it meets a donor, it goes on as that does."""
        line, donor = self._either_way(lines[at].patterns, rng), self._donor(lines, rng)
        if not (cuts := self._paths.meeting(line, donor, rng)):
            return None
        grafted = self._paths.joined(head(line, cuts[0]), tail(donor, cuts[1]))
        return self._redrawn(lines, [at], [grafted], rng)

    def _swap(self, lines: Lines, at: int, rng: Random) -> Move | None:
        """From where two lines meet, each goes on as the other did."""
        both = [at, rng.randrange(len(lines))]
        one, other = (self._either_way(lines[own].patterns, rng) for own in both)
        if both[0] == both[1] or not (cuts := self._paths.meeting(one, other, rng)):
            return None
        first = self._paths.joined(head(one, cuts[0]), tail(other, cuts[1]))
        second = self._paths.joined(head(other, cuts[1]), tail(one, cuts[0]))
        return self._redrawn(lines, both, [first, second], rng)

    def _join(self, lines: Lines, at: int, rng: Random) -> Move | None:
        both = [at, rng.randrange(len(lines))]
        one, other = (self._either_way(lines[own].patterns, rng) for own in both)
        if both[0] == both[1] or lines[both[1]].terms != FREE:
            return None
        if not (cuts := self._paths.meeting(one, other, rng)):
            return None
        joined = self._paths.joined(head(one, cuts[0]), tail(other, cuts[1]))
        return self._redrawn(lines, both, [joined], rng)

    def _split(self, lines: Lines, at: int, rng: Random) -> Move | None:
        line = self._paths.opened(lines[at].patterns)
        if len(cuts := self._paths.cuts(line)) < 3 or lines[at].terms != FREE:
            return None
        cut = rng.choice(cuts[1:-1])
        return self._redrawn(lines, [at], [head(line, cut), tail(line, cut)], rng)

    def _add(self, lines: Lines, at: int, rng: Random) -> Move | None:
        """A part of a donor, with a little less service than some line has."""
        donor = self._donor(lines, rng)[::-1]
        patterns = (rng.random() < 0.5 and self._paths.trimmed(donor, rng)) or donor
        offsets = (rng.randrange(120),) * len(patterns)
        line = ScheduledLine(patterns, lines[at].headways, offsets, self._instance.whole_day)
        line = self.times.stepped(line, list(range(len(line.headways))), -1)
        return (
            Move([], [self.times.fitted(line, rng)], True)
            if self.rules.is_tidy(patterns, [])
            else None
        )

    def _drop(self, lines: Lines, at: int, rng: Random) -> Move | None:
        """One that has terms can only be idle."""
        if lines[at].terms == FREE:
            return Move([at], [], True) if len(lines) > 1 else None
        idle = tuple(fixed or 0.0 for fixed in self._instance.terms_of(lines[at]).headways)
        if not self._instance.operation.is_feed:
            return None
        return self._with_ties(lines, {at: lines[at]._replace(headways=idle)})

    def _redrawn(
        self, lines: Lines, old: list[int], paths: list[Patterns], rng: Random
    ) -> Move | None:
        """Each new line takes after the old one in its place, or else after the last."""
        parents = [lines[at] for at in old]
        if not all(paths) or any(self._instance.terms_of(own).patterns for own in parents):
            return None
        if any(path in (own.patterns, own.patterns[::-1]) for path in paths for own in parents):
            return None
        if not all(self.rules.is_tidy(path, [own.patterns for own in parents]) for path in paths):
            return None
        new = [
            self._heir(parents[min(at, len(parents) - 1)], path) for at, path in enumerate(paths)
        ]
        return Move(
            old,
            [self.times.fitted(own, rng) if rng.random() < _FITTED else own for own in new],
            True,
        )

    def _heir(self, parent: ScheduledLine, path: Patterns) -> ScheduledLine:
        """It passes the stops that it keeps at the times at which its parent did."""
        line, offsets = parent._replace(patterns=path), []
        busiest = max(range(len(line.headways)), key=lambda at: self._instance.parts[at].weight)
        before = [
            self._timetabler.timings(parent, way)[busiest] for way in range(len(parent.patterns))
        ]
        for way, pattern in enumerate(path):
            new, hops = self._timetabler.timings(line, way)[busiest], set(pairwise(pattern))
            shared = [
                [stop for stop, after in pairwise(old.stops) if (stop, after) in hops]
                for old in before
            ]
            most = max(range(len(before)), key=lambda at: len(shared[at]))
            old, offset = before[most], parent.offsets[most]
            for stop in shared[most][len(shared[most]) // 2 :][:1]:
                offset += old.departs[old.stops.index(stop)] - old.anchor
                offset -= new.departs[pattern.index(stop)] - new.anchor
            offsets.append(offset)
        return line._replace(offsets=tuple(offsets))
