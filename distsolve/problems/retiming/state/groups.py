"""Groups: legs that the lags tie together, and that a search therefore moves as one."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from distsolve.kernels.arrays import Floats, Ints
from distsolve.problems.retiming.model import Model
from distsolve.problems.timetable.lags import Lags


class Groups(NamedTuple):
    """Shifts are in minutes. The last group has all that can't move."""

    of_leg: Ints  # with one more at the end, for leg -1
    least: Ints  # the shift that each may have
    most: Ints
    trips: Floats  # how many it has. A trip with several legs is shared out among them
    starts: Ints  # the second of its first departure, as published
    ends: Ints  # and of its last arrival
    # The lags, once from each of their two groups:
    first_lag: Ints  # (groups + 1,)
    other: Ints
    lag_least: Ints  # the other's shift less its own
    lag_most: Ints
    lag_holds: Floats  # the trips that are held if the two differ

    def shifts(self, of_legs: Ints) -> Ints:
        """Each group's, from the shifts of legs that keep the lags."""
        shift = np.zeros(len(self.least), np.int64)
        shift[self.of_leg[:-1]] = of_legs
        return shift


def groups_of(model: Model) -> Groups:
    legs, (least, most) = model.limits.legs, model.limits.ranges
    lags, count = Lags.of(model.limits.lags), len(least)
    of_leg = _tied(
        lags._replace(first=lags.first % count, second=lags.second % count), least == most
    )
    groups, some_leg = of_leg[-1] + 1, np.unique(of_leg, return_index=True)[1]

    arcs = lags._replace(first=of_leg[lags.first], second=of_leg[lags.second]).both_ways()
    arcs = arcs.chosen((arcs.first != arcs.second) & (np.maximum(*arcs[:2]) < groups - 1))
    pairs, pair = np.unique(arcs.first * groups + arcs.second, return_inverse=True)
    later = np.flatnonzero(legs.call)
    before, after = of_leg[later - 1], of_leg[later]
    holds = np.append(before * groups + after, after * groups + before)
    holds = pairs.searchsorted(holds[np.isin(holds, pairs)])
    connections, group = model.system.connections, of_leg[model.leg_of_connection]
    return Groups(
        of_leg=of_leg,
        least=least[some_leg],
        most=most[some_leg],
        trips=np.bincount(of_leg[:-1], 1 / np.diff(legs.first)[legs.trip], groups).astype(float),
        starts=-_largest(group, -connections.departs, groups),
        ends=_largest(group, connections.arrives, groups),
        first_lag=(pairs // groups).searchsorted(np.arange(groups + 1)),
        other=pairs % groups,
        lag_least=_largest(pair, arcs.low, len(pairs)),
        lag_most=-_largest(pair, -arcs.high, len(pairs)),
        lag_holds=np.bincount(holds, minlength=len(pairs)).astype(float),
    )


def _tied(lags: Lags, is_fixed: np.ndarray) -> Ints:
    """Each leg's group. Legs are tied if a circle of lags lets none fall behind the one before."""
    count, arcs = len(is_fixed), lags.both_ways()
    arcs, fixed = arcs.chosen(arcs.low >= 0), np.flatnonzero(is_fixed)
    last = np.full(len(fixed), count - 1)
    ends = np.concatenate([arcs.first, fixed, last]), np.concatenate([arcs.second, last, fixed])
    graph = coo_array((np.ones(len(ends[0])), ends), (count, count))
    circle = connected_components(graph, connection="strong")[1]
    return np.unique(_largest(circle, np.arange(count), count)[circle], return_inverse=True)[1]


def _largest(keys: Ints, values: np.ndarray, count: int) -> Ints:
    largest = np.full(count, -(2**40), np.int64)
    np.maximum.at(largest, keys, values.astype(np.int64))
    return largest
