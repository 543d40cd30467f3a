"""Full scores of timetables, which give `assess`'s minutes, and the estimates that they leave."""

from functools import cache
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.cached_score import cached_score
from distsolve.kernels.score_table import ScoreTable
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.scoring.pairs import Pairs, clear, link_groups, new_pairs
from distsolve.problems.retiming.scoring.setting_off import new_setting_off, price_setting_off
from distsolve.problems.retiming.scoring.transfers import new_transfers, price_transfers
from distsolve.problems.retiming.state.groups import Groups
from distsolve.transit.routing.catching import Leeway
from distsolve.transit.routing.destinations import CHUNK, Destinations
from distsolve.transit.routing.origins import zones_in_order
from distsolve.transit.routing.shifting import Plan, ShiftingRouter

_SAMPLE = 0.25  # of the destinations, after which a score may give up
_DOUBT = 2.0  # standard errors by which the sample must be too dear


class Scored(NamedTuple):
    shift: Ints  # of each group
    parts: list[Array]  # for each chunk: (moments, lanes) of what each adds to the minutes
    minutes: float


class Scorer:
    """A timetable is given as each group's shift. Only one thread may use a scorer."""

    def __init__(self, model: Model, groups: Groups) -> None:
        system, moments = model.system, model.moments
        self._model, self._groups, self._most = model, groups, int(groups.most.max())
        self._group = groups.of_leg[model.leg_of_connection]
        # Here a leg is also one day's view of it, so that the router keeps the views apart.
        is_new = np.diff(
            model.leg_of_connection + (system.connections.trip << np.int64(32)), prepend=-2
        )
        self._group_of_leg, leg = (
            self._group[is_new != 0],
            np.cumsum(is_new != 0, dtype=np.int32) - 1,
        )
        self._router = ShiftingRouter(system, model.weights, moments, Leeway(leg, 60 * self._most))
        # Each chunk is spread over the whole town, so that the first few are a fair sample.
        zones = zones_in_order(system.zones)
        zones = zones[system.zones.demand.any(axis=0)[zones]]
        count, destinations = -(-len(zones) // CHUNK), Destinations(system, model.weights)
        self._lanes = [len(zones[at::count]) for at in range(count)]
        self._chunks = [destinations.chunk(zones[at::count]) for at in range(count)]
        self._weight = moments.share[:, None] / (moments.share.sum() * system.zones.trips)
        self.to_minutes = float(1 / (60 * moments.share.sum() * system.zones.trips))
        """What turns the pairs' costs into minutes a trip."""
        self._last_plan: tuple[object, Plan] | None = None
        self._rows = 2**8

    def score(self, shift: Ints) -> Scored:
        plan = self._plan(shift, self._whole_day)
        totals = [self._router.total_minutes(plan, chunk) for chunk in self._chunks]
        return self._scored(shift, totals)

    def score_and_price(self, shift: Ints, pairs: Pairs | None = None) -> tuple[Scored, Pairs]:
        """The pairs estimate what any change to that timetable would cost. Old ones are reused."""
        plan, weights = self._plan(shift, self._whole_day), self._model.weights
        group = self._group.take(plan.scan.connection)
        transfers = new_transfers(plan, group, weights)
        setting_off = new_setting_off(plan.origins, group, len(shift), weights.waiting)
        while True:
            if pairs is None or len(pairs.ends) < self._rows:
                pairs = by_reference(new_pairs(len(shift), 2 * self._most, self._rows))
            clear(pairs, shift)
            totals = []
            for chunk in self._chunks:
                flows = self._router.flows(plan, chunk)
                totals.append(flows.total_minutes)
                price_setting_off(setting_off, flows, chunk, pairs)
                price_transfers(transfers, flows, chunk.ending, pairs)
                if pairs.counts["is_full"]:
                    self._rows *= 4
                    break
            else:
                link_groups(pairs)
                return self._scored(shift, totals), pairs

    def change(self, current: Scored, shift: Ints, allowed: float, table: ScoreTable) -> float:
        """The minutes by which a timetable is worse than the current one.

        It scans only the hours that the change touches. It gives infinity if a sample of the
        destinations shows that the change is more than is `allowed`.
        """
        hours, sample = (
            self._hours_touched(current.shift, shift),
            round(_SAMPLE * len(self._chunks)),
        )
        if hours.start == hours.stop:
            return 0.0

        @cache
        def by_destination(chunk: int) -> Floats:
            totals = self._router.total_minutes(self._plan(shift, hours), self._chunks[chunk])
            changes = totals * self._weight[hours] - current.parts[chunk][hours]
            return np.asarray(changes.sum(axis=0)[: self._lanes[chunk]])

        def of_chunks(count: int) -> Floats:
            return np.concatenate([by_destination(chunk) for chunk in range(count)])

        key = np.append(current.shift, shift).astype(np.int8).tobytes()
        if sample and allowed < cached_score(
            table, key + b"?", lambda: self._at_least(of_chunks(sample))
        ):
            return np.inf
        return cached_score(table, key, lambda: float(of_chunks(len(self._chunks)).sum()))

    def _at_least(self, sample: Floats) -> float:
        """A total over all destinations that is very likely exceeded, from the changes of some."""
        count = sum(self._lanes)
        error = sample.std(ddof=1) * np.sqrt(1 / len(sample) - 1 / count)
        return float(count * (sample.mean() - _DOUBT * error))

    def _hours_touched(self, before: Ints, after: Ints) -> slice:
        """The moments from which someone could ride a trip that differs, within the longest trip."""
        moved, margin = np.flatnonzero(before != after), 60 * self._most
        if not len(moved):
            return slice(0, 0)
        first = self._groups.starts[moved].min() - margin - 60 * self._model.weights.longest
        last = self._groups.ends[moved].max() + margin
        return slice(*self._model.moments.second.searchsorted([first, last]).tolist())

    @property
    def _whole_day(self) -> slice:
        return slice(0, len(self._weight))

    def _plan(self, shift: Ints, hours: slice) -> Plan:
        """The last one is kept, since a timetable that is accepted is priced next."""
        key = shift.tobytes(), hours
        if self._last_plan is None or self._last_plan[0] != key:
            seconds, moments = 60 * shift[self._group_of_leg], self._model.moments.only(hours)
            self._last_plan = key, self._router.plan(seconds, moments)
        return self._last_plan[1]

    def _scored(self, shift: Ints, totals: list[Array]) -> Scored:
        parts = [own * self._weight for own in totals]
        return Scored(shift.copy(), parts, float(sum(own.sum() for own in parts)))
