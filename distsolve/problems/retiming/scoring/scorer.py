"""Full scores of timetables, which give `assess`'s minutes, and the estimates that they leave."""

import struct
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.cached_score import cached_score
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.scoring.pairs import Pairs, clear, link_groups, new_pairs
from distsolve.problems.retiming.scoring.routing import Routing, chunks_of
from distsolve.problems.retiming.state.groups import Groups

_SAMPLE = 0.25  # of the destinations
_DOUBT = 2.0  # standard errors by which a sample must be too dear
_WORK_A_SECOND = 20_000_000  # about, in connections times chunks
_WORK_OF_A_PLAN = 4  # chunks
_STARTS_A_CONNECTION = 20  # moments in a zone that are as much work as a connection
_MOST_AFFORDABLE = 3000


class Scored(NamedTuple):
    shift: Ints  # of each group
    parts: list[list[Array]]  # of each routing
    minutes: float
    cost: float  # what the searches go by; see `Scorer`


class Scorer:
    """A timetable is given as each group's shift. Only one thread may use a scorer.

    Its cost is its minutes. With `caution`, that share of the cost is instead the minutes if buses
    run late, to a sample of the destinations. So a search doesn't count on tight transfers.
    """

    def __init__(self, model: Model, groups: Groups, caution: float = 0.0) -> None:
        self._model, self._groups = model, groups
        chunks = chunks_of(model)
        self._sample, self._destinations = round(_SAMPLE * len(chunks)), sum(map(len, chunks))
        self.routings = [(1 - caution, Routing(model, groups, chunks))]  # with their shares
        if caution:
            sample = chunks[: max(1, self._sample)]
            self.routings.append((caution, Routing(model.if_late, groups, sample)))
        self._rows = 2 ** (8 * len(groups.least)).bit_length()
        self._last_key = b""

    def without_caution(self) -> "Scorer":
        other = copy(self)
        other.routings = [(1.0, self.routings[0][1])]
        return other

    def score(self, shift: Ints) -> Scored:
        parts = [[own.part(shift, at) for at in range(len(own))] for _, own in self.routings]
        minutes = [float(sum(part.sum() for part in own)) for own in parts]
        cost = sum(weight * own for (weight, _), own in zip(self.routings, minutes, strict=True))
        return Scored(shift.copy(), parts, minutes[0], cost)

    def price(self, shift: Ints, old: Pairs | None = None) -> Pairs:
        """What estimates the cost of any small change to a timetable. `old` is used again."""
        pairs = old
        while True:
            if pairs is None or len(pairs.ends) < self._rows:
                pairs = by_reference(new_pairs(len(shift), self._rows))
            clear(pairs, shift)
            for weight, routing in self.routings:
                routing.price(shift, pairs, weight)
            if not pairs.counts["is_full"][0]:
                link_groups(pairs)
                return pairs
            self._rows *= 4

    def change(self, current: Scored, shift: Ints, allowed: float, table: ScoreTable) -> float:
        """How much more a timetable costs than the current one.

        It scans only the hours that the change touches. It gives infinity if a sample of the
        destinations shows that the minutes grow by more than is `allowed`.
        """
        hours = self._hours_touched(current.shift, shift)
        if hours.start >= hours.stop:
            return 0.0

        def by_destination(which: int, chunks: int) -> Floats:
            routing, before = self.routings[which][1], current.parts[which]
            changes = (routing.part(shift, at, hours) - before[at][hours] for at in range(chunks))
            return np.concatenate([own.sum(axis=0) for own in changes])

        def at_least() -> float:
            sample, count = by_destination(0, self._sample), self._destinations
            error = sample.std(ddof=1) * np.sqrt(1 / len(sample) - 1 / count)
            return float(count * (sample.mean() - _DOUBT * error))

        def in_all() -> float:
            each = enumerate(self.routings)
            return float(
                sum(share * by_destination(at, len(own)).sum() for at, (share, own) in each)
            )

        key = np.append(current.shift, shift).astype(np.int8).tobytes()
        # The routings still have the last timetable's scans, so there the archive saves nothing.
        is_repeated, self._last_key = key == self._last_key, key

        def score(more: bytes, work: Callable[[], float]) -> float:
            return work() if is_repeated else cached_score(table, key + more, work)

        if self._sample and allowed < score(b"", at_least):
            return np.inf
        return score(struct.pack("d", self.routings[0][0]), in_all)

    def _hours_touched(self, before: Ints, after: Ints) -> slice:
        """The moments from which a journey that is served could use a trip that differs."""
        moved, margin = np.flatnonzero(before != after), 60 * self._groups.most.max()
        if not len(moved):
            return slice(0, 0)
        weights = self._model.weights
        longest = 60 * weights.longest / min(1.0, weights.waiting, weights.walking)
        first = self._groups.starts[moved].min() - margin - longest
        last = self._groups.ends[moved].max() + margin
        return slice(*self._model.moments.second.searchsorted([first, last]).tolist())


def affordable_scores(model: Model) -> int:
    """About how many take five seconds. It goes by sizes, so no result depends on a clock."""
    connections, chunks = len(model.leg_of_connection), len(chunks_of(model))
    starts = len(model.system.zones.ids) * len(model.moments.second) // _STARTS_A_CONNECTION
    work = connections * _WORK_OF_A_PLAN + (connections + starts) * chunks
    return min(5 * _WORK_A_SECOND // work, _MOST_AFFORDABLE)
