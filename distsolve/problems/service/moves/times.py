"""Changes to when a line runs: its offsets, its headways and its span."""

import math
from random import Random

from distsolve.problems.service.instance import ScheduledLine, ServiceInstance
from distsolve.problems.service.lines import Timetabler
from distsolve.transit.network.quickest_ways import QuickestWays
from distsolve.transit.streets import DEADHEAD_SPEED
from distsolve.transit.streets.deadheads import SAME_PLACE_METRES

_NUDGES = -4, -3, -2, -1, -1, 1, 1, 2, 3, 4  # minutes
_LONGEST_CYCLE = 120  # minutes


class Times:
    """Each method returns the line itself where its terms allow no such change."""

    def __init__(
        self, instance: ServiceInstance, timetabler: Timetabler, ways: QuickestWays
    ) -> None:
        self._instance, self._timetabler, self._ways = instance, timetabler, ways
        self._shares = [part.share for part in instance.parts]

    def listed(self, line: ScheduledLine) -> list[float]:
        """The headways that a line may have, the longest first. Not running is the longest."""
        operation, longest = self._instance.operation, self._instance.policies.longest_headway
        ways = range(len(line.patterns))
        pulses = [pulse.every for way in ways for pulse in self._timetabler.pulses_of(line, way)]
        listed = [
            headway
            for headway in operation.headways
            if headway <= longest
            and not any(headway % every and every % headway for every in pulses)
        ]
        return [0.0] * operation.is_feed + (listed or list(operation.headways[-1:]))

    def shifted(self, line: ScheduledLine, rng: Random) -> ScheduledLine:
        """Both directions alike, so that the layovers stay, or else one."""
        if self._instance.terms_of(line).offsets is not None:
            return line
        minutes = rng.choice(_NUDGES) if rng.random() < 0.5 else rng.randrange(1, _LONGEST_CYCLE)
        if (chance := rng.random()) < 0.15:
            return self.fitted(line, rng)
        only = rng.randrange(len(line.patterns)) if chance < 0.35 else None
        offsets = (
            offset + minutes * (only in (None, way)) for way, offset in enumerate(line.offsets)
        )
        return line._replace(offsets=tuple(offsets))

    def fitted(self, line: ScheduledLine, rng: Random) -> ScheduledLine:
        """One direction is timed from the other, so that the fewest buses can run both."""
        headways = [headway for headway in line.headways if headway]
        if len(line.patterns) == 1 or not headways or self._instance.terms_of(line).offsets:
            return line
        headway, kept = min(headways), rng.randrange(2)
        legs = [self._leg(line, way, headway) for way in (kept, 1 - kept)]
        spare = math.floor(-sum(legs) % headway)
        anchors = [self._timetabler.timings(line, way)[0].anchor for way in (kept, 1 - kept)]
        later = legs[0] + rng.choice([0, spare, rng.randint(0, spare)]) + anchors[1] - anchors[0]
        offsets = line.offsets[kept], line.offsets[kept] + later
        return line._replace(offsets=offsets[::-1] if kept else offsets)

    def _leg(self, line: ScheduledLine, way: int, headway: float) -> int:
        """The minutes until a pattern's bus can leave again, in the periods with some headway."""
        timings = zip(self._timetabler.timings(line, way), line.headways, strict=True)
        running = max(timing.arrives[-1] for timing, own in timings if own == headway)
        metres = self._ways.metres(line.patterns[way][-1], line.patterns[1 - way][0])
        turn = metres * 0.06 / DEADHEAD_SPEED * (metres > SAME_PLACE_METRES)
        standing = math.ceil(self._instance.operation.layover) + 2 * self._timetabler.slack(line)
        return running + math.ceil(turn) + standing

    def some_periods(self, rng: Random) -> list[int]:
        """One, all, or those with at least or at most the demand of one."""
        one, chance = rng.randrange(len(self._shares)), rng.random()
        if chance < 0.45:
            return [one]
        least = self._shares[one] if chance < 0.7 else 0
        most = self._shares[one] if 0.7 <= chance < 0.8 else 1
        return [at for at, share in enumerate(self._shares) if least <= share <= most]

    def stepped(self, line: ScheduledLine, periods: list[int], step: int) -> ScheduledLine:
        """So many places towards the shortest headway.

        Other periods follow, so that none has more service than one with more demand.
        """
        fixed, listed = self._instance.terms_of(line).headways, self.listed(line)
        places = {
            at: nearest_place(listed, headway)
            for at, headway in enumerate(line.headways)
            if fixed[at] is None
        }
        for at in (moved := [at for at in periods if at in places]):
            places[at] = min(max(places[at] + step, 0), len(listed) - 1)
        for at in moved:
            for other, place in places.items():
                if step * (self._shares[other] - self._shares[at]) > 0:
                    places[other] = (max if step > 0 else min)(place, places[at])
        headways = (
            listed[places[at]] if at in places else own for at, own in enumerate(line.headways)
        )
        return line._replace(headways=tuple(headways))

    def respanned(self, line: ScheduledLine, rng: Random) -> ScheduledLine:
        """With a trip or two more or fewer, at the start or the end of its day."""
        instance, end = self._instance, rng.randrange(2)
        if instance.terms_of(line).span is not None or not instance.operation.is_feed:
            return line
        whole = line._replace(span=instance.whole_day)
        ways = range(len(line.patterns))
        starts = sorted(
            own.minute for way in ways for own in self._timetabler.departures(whole, way)
        )
        if not (
            inside := [
                at for at, start in enumerate(starts) if line.span[0] <= start <= line.span[1]
            ]
        ):
            return whole
        at, span = inside[-end] + rng.choice((-2, -1, -1, 1, 1, 2)), list(line.span)
        if 0 < at < len(starts) - 1:  # between two trips, so that a small shift keeps the same ones
            span[end] = (starts[at] + starts[at + 2 * end - 1] + 1 - end) // 2
        else:
            span[end] = instance.whole_day[end]
        return line._replace(span=(span[0], span[1])) if span[0] <= span[1] else line


def nearest_place(listed: list[float], headway: float) -> int:
    """Where a headway is among some, by their ratio. One far beyond the longest is taken for 0."""
    if headway in listed:
        return listed.index(headway)
    longest = max(listed)
    return min(
        range(len(listed)),
        key=lambda at: abs(math.log((listed[at] or 3 * longest) / (headway or 3 * longest))),
    )
