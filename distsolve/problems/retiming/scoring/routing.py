"""The minutes to some destinations, for any shifts of the groups."""

import numpy as np

from distsolve.kernels.arrays import Array, Ints
from distsolve.problems.retiming.model import Model
from distsolve.problems.retiming.scoring.pairs import Pairs
from distsolve.problems.retiming.scoring.setting_off import price_setting_off
from distsolve.problems.retiming.scoring.transfers import new_transfers, price_transfers
from distsolve.problems.retiming.state.groups import Groups
from distsolve.transit.routing.catching import Leeway
from distsolve.transit.routing.destinations import CHUNK, Destinations
from distsolve.transit.routing.origins import zones_in_order
from distsolve.transit.routing.shifting import Plan, ShiftingRouter

ALL_DAY = slice(0, None)


def chunks_of(model: Model) -> list[Ints]:
    """The destinations. Each chunk is spread over the town, so the first few are a fair sample."""
    zones = zones_in_order(model.system.zones)
    zones = zones[model.system.zones.demand.sum(axis=0)[zones] > 0]
    count = -(-len(zones) // CHUNK)
    return [zones[at::count] for at in range(count)]


class Routing:
    """A part is a chunk's (moments, destinations) of what each adds to a trip's mean minutes."""

    def __init__(self, model: Model, groups: Groups, chunks: list[Ints]) -> None:
        system, moments, self._model = model.system, model.moments, model
        self._group = groups.of_leg[model.leg_of_connection]
        # Here a leg is also one day's view of it, so that the router keeps the views apart.
        views = model.leg_of_connection + (system.connections.trip.astype(np.int64) << 32)
        is_new = np.diff(views, prepend=-2) != 0
        leeway = Leeway(np.cumsum(is_new, dtype=np.int32) - 1, 60 * int(groups.most.max()))
        self._group_of_leg = self._group[is_new]
        self._router = ShiftingRouter(system, model.weights, moments, leeway)
        self._lanes = list(map(len, chunks))
        self._chunks = list(map(Destinations(system, model.weights).chunk, chunks))
        self._trips = moments.share.sum() * system.zones.demand[:, np.concatenate(chunks)].sum()
        self._last: tuple[object, Plan, dict[int, Array]] | None = None

    def __len__(self) -> int:
        return len(self._chunks)

    def part(self, shift: Ints, chunk: int, hours: slice = ALL_DAY) -> Array:
        plan, known = self._plan(shift, hours)
        if chunk not in known:
            totals = self._router.total_minutes(plan, self._chunks[chunk])
            share = self._model.moments.share[hours, None] / self._trips
            known[chunk] = totals[:, : self._lanes[chunk]] * share
        return known[chunk]

    def price(self, shift: Ints, pairs: Pairs, weight: float) -> None:
        """Add so many times the estimates of the mean minutes."""
        plan, _ = self._plan(shift, ALL_DAY)
        group = self._group.take(plan.scan.connection)
        transfers = new_transfers(plan, group, self._model.weights)
        pairs.counts["weight"] = weight / (60 * self._trips)
        for chunk in self._chunks:
            flows = self._router.flows(plan, chunk)
            price_setting_off(plan.origins, group, transfers.waiting, flows, chunk, pairs)
            price_transfers(transfers, flows, chunk.ending, pairs)

    def _plan(self, shift: Ints, hours: slice) -> tuple[Plan, dict[int, Array]]:
        """The last is kept with its parts, since an accepted timetable is asked for again."""
        key = shift.tobytes(), hours.indices(len(self._model.moments.second))
        if self._last is None or self._last[0] != key:
            seconds, moments = 60 * shift[self._group_of_leg], self._model.moments.only(hours)
            self._last = key, self._router.plan(seconds, moments), {}
        return self._last[1:]
