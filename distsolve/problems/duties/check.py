"""The rules of docs/duties.md, applied plainly. It shares no code with the searches."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from distsolve.core.errors import InputError, counted, some
from distsolve.problems.duties.instance import DutyInstance


class Leg(NamedTuple):
    start: int
    end: int
    origin: int
    destination: int
    bus: int
    driving: int


class Gap(NamedTuple):
    """The time between two legs of a duty. Its free time comes first, and then any travel."""

    begins: int
    length: int
    travel: int
    needed: int
    changes_bus: bool

    @property
    def free(self) -> int:
        return self.length - self.travel


@dataclass(frozen=True)
class Duty:
    """Its times are in seconds."""

    instance: DutyInstance
    numbers: Sequence[int]  # of its legs, in the order of their starts

    def _rule(self, name: str) -> int:
        return round(60 * float(getattr(self.instance.rules, name)))

    @cached_property
    def legs(self) -> list[Leg]:
        return list(map(Leg._make, self.instance.legs[list(self.numbers)].tolist()))

    @cached_property
    def gaps(self) -> list[Gap]:
        gaps = []
        for one, other in pairwise(self.legs):
            distance = int(self.instance.travel[one.destination, other.origin])
            moves, changes = one.destination != other.origin, one.bus != other.bus
            needed = distance if moves or changes else 0
            gaps.append(Gap(one.end, other.start - one.end, distance * moves, needed, changes))
        return gaps

    @property
    def sign_on(self) -> int:
        return self.legs[0].start - int(self.instance.sign_on[self.legs[0].origin])

    @property
    def sign_off(self) -> int:
        return self.legs[-1].end + int(self.instance.sign_off[self.legs[-1].destination])

    @property
    def spread(self) -> int:
        return self.sign_off - self.sign_on

    @property
    def driving(self) -> int:
        return sum(leg.driving for leg in self.legs)

    @cached_property
    def splits(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.free >= self._rule("shortest_split")]

    @cached_property
    def rests(self) -> list[Gap]:
        others = (gap for gap in self.gaps if gap not in self.splits)
        return [gap for gap in others if gap.free >= self._rule("shortest_rest")]

    @property
    def _as_rests(self) -> list[Gap]:
        return self.rests + self.splits * self.instance.rules.split_is_rest

    @cached_property
    def rests_are_in_order(self) -> bool:
        def worked_before(rest: Gap) -> int:
            away = sum(split.free for split in self.splits if split.begins < rest.begins)
            return rest.begins - self.sign_on - away

        has_meal = any(rest.free >= self._rule("meal") for rest in self._as_rests)
        return has_meal and min(map(worked_before, self._as_rests)) <= self._rule("rest_within")

    def _inner_parts(self, margin: int) -> list[int]:
        """Of each rest, what lies further than this from both ends of the duty."""
        first, last = self.sign_on + margin, self.sign_off - margin
        return [min(rest.begins + rest.free, last) - max(rest.begins, first) for rest in self.rests]

    @cached_property
    def unpaid_rest(self) -> int:
        if not self.rests_are_in_order:
            return 0
        inner = self._inner_parts(self._rule("paid_ends"))
        central = self._inner_parts(self._rule("centre_from"))
        is_centred = any(part >= self._rule("meal") for part in central)
        most = self._rule("most_unpaid_if_centred" if is_centred else "most_unpaid")
        return min(most, sum(part for part in inner if part >= self._rule("shortest_rest")))

    @property
    def work(self) -> int:
        return self.spread - sum(split.free for split in self.splits) - self.unpaid_rest

    @property
    def overtime(self) -> int:
        return max(0, self.work - self._rule("overtime_from"))

    @property
    def paid(self) -> float:
        premium = (self.instance.rules.overtime_rate - 1) * self.overtime
        return max(self.work, self._rule("guaranteed")) + premium

    @property
    def changes(self) -> int:
        return sum(gap.changes_bus for gap in self.gaps)

    @property
    def cost(self) -> float:
        """In the rules' own unit."""
        rules, travel = self.instance.rules, sum(gap.travel for gap in self.gaps)
        timed = (
            rules.pay_cost * self.paid
            + rules.spread_cost * self.spread
            + rules.travel_cost * travel
        )
        return timed / 60 + rules.change_cost * self.changes + rules.split_cost * len(self.splits)

    @property
    def longest_stint(self) -> int:
        stints, since = [self.legs[0].driving], list[int]()
        breaks = list(map(self._rule, ("one_break", "two_breaks", "three_breaks")))
        for gap, leg in zip(self.gaps, self.legs[1:], strict=True):
            since.append(gap.length)
            if any(
                sum(own >= least for own in since) >= count for count, least in enumerate(breaks, 1)
            ):
                stints.append(0)
                since.clear()
            stints[-1] += leg.driving
        return max(stints)

    @property
    def longest_without_rest(self) -> int:
        pauses = sorted(self.rests + self.splits)
        starts = [self.sign_on, *(pause.begins + pause.free for pause in pauses)]
        ends = [*(pause.begins for pause in pauses), self.sign_off]
        return max(end - start for start, end in zip(starts, ends, strict=True))

    def too_long(self) -> Iterator[str]:
        """The breaches that no further leg could mend. Each goes on from "it"."""
        amounts = {
            "longest_spread": ("spreads over", self.spread),
            "most_driving": ("has driving for", self.driving),
            "longest_stint": ("has driving without a break for", self.longest_stint),
            "longest_without_rest": ("has no rest for", self.longest_without_rest),
            "most_work": ("has work for", self.work),
        }
        for rule, (words, seconds) in amounts.items():
            if seconds > (limit := self._rule(rule)):
                yield f"{words} {_minutes(seconds)} minutes, and {rule} is {_minutes(limit)}"

    def breaches(self) -> Iterator[str]:
        for gap, (one, other) in zip(self.gaps, pairwise(self.numbers), strict=True):
            if gap.length < gap.needed:
                yield (
                    f"has {_minutes(gap.length)} minutes between legs {one} and {other}, and needs "
                    f"{_minutes(gap.needed)}"
                )
        yield from self.too_long()
        if len(self.splits) > (most := self.instance.rules.most_splits):
            yield f"has {counted(len(self.splits), 'split')}, and most_splits is {most}"
        work, rests = _minutes(self.work), sum(rest.free for rest in self._as_rests)
        if self.work >= self._rule("rests_from") and not self.rests_are_in_order:
            meal = _minutes(self._rule("meal"))
            yield (
                f"has work for {work} minutes, so it needs a meal of {meal}, "
                f"and a rest within {_minutes(self._rule('rest_within'))} of signing on"
            )
        if self.work > self._rule("long_work") and rests < self._rule("long_work_rests"):
            yield (
                f"has work for {work} minutes with rests of {_minutes(rests)}, and long_work_rests "
                f"is {_minutes(self._rule('long_work_rests'))}"
            )


def _minutes(seconds: int) -> str:
    return f"{round(seconds / 60, 2):g}"


def duties_in(instance: DutyInstance, solution: object) -> list[Duty]:
    """Raises InputError if it isn't a list of lists of legs. A duty without legs is no one's."""
    count, lists = len(instance.legs), list | tuple
    if not isinstance(solution, lists) or not all(isinstance(own, lists) for own in solution):
        raise InputError(
            "a solution is a list of duties, each a list of legs, as in [[0, 2], [1]]."
        )
    for number, duty in enumerate(solution, 1):
        for leg in duty:
            if isinstance(leg, bool) or not isinstance(leg, Integral) or not 0 <= int(leg) < count:
                raise InputError(
                    f"duty {number} has the leg {leg!r:.30}, and the legs are numbered from 0 to "
                    f"{count - 1}. Correct it."
                )
    starts = instance.legs["start"].tolist()
    return [
        Duty(instance, sorted(map(int, duty), key=lambda leg: (starts[leg], leg)))
        for duty in solution
        if duty
    ]


def violations(instance: DutyInstance, duties: Sequence[Duty]) -> Iterator[str]:
    drivers = Counter(leg for duty in duties for leg in duty.numbers)
    if missed := [leg for leg in range(len(instance.legs)) if not drivers[leg]]:
        yield f"no duty has {counted(len(missed), 'leg')}: {some(missed)}"
    if repeated := sorted(leg for leg, count in drivers.items() if count > 1):
        yield f"more than one driver has {counted(len(repeated), 'leg')}: {some(repeated)}"
    for number, duty in enumerate(duties, 1):
        yield from (f"duty {number} {breach}" for breach in duty.breaches())
