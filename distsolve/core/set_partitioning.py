"""Picking the cheapest parts that cover each item once, with HiGHS.

The linear relaxation tells which parts are promising: those of least reduced cost. Among many
parts even those are too hard to solve together. So the known partition is improved a region at a
time, where a region is some of its parts that the relaxation would rather mix.

The work is limited by counts and never by a clock, so the result is the same on any machine's load.
"""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from distsolve.kernels.arrays import Floats, Ints

_PROMISING = 4  # parts for each item
_SMALL, _LARGE = 25, 70  # parts of the partition in a region
_VISITS = 4  # of each part to a region of each size, on average
_BRANCHING = {  # HiGHS's sub-problems and strong branching take longer than they save here
    "mip_max_nodes": 100,
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_TOLERANCE = 1e-6


def best_partition(
    cost: Floats, size: NDArray[np.int32], items: NDArray[np.int32], known: int, seed: int
) -> tuple[Ints, Ints]:
    """The parts that are picked, and the promising ones. The first `known` are a partition."""
    covers = csc_array((np.ones(len(items)), items, np.append(0, size.cumsum())))
    share, reduced = _relaxed(covers, cost)
    promising = np.sort(np.argsort(reduced, kind="stable")[: _PROMISING * covers.shape[0]])
    picked, rng = np.arange(known), np.random.default_rng(seed)
    sizes = [
        own
        for own in (_SMALL, _LARGE)
        for _ in range(1 if known <= own else _VISITS * known // own)
    ]
    failures_left = math.ceil(known / _LARGE / 2)  # a large region may take seconds
    for most in sizes:
        slack = cost[picked].sum() - share @ cost
        if not len(doubted := np.flatnonzero(share[picked] < 0.99)) or slack < _TOLERANCE:
            break
        region = _region(covers, picked, share, int(rng.choice(doubted)), most)
        inside = covers[:, picked[region]].sum(axis=1) > 0
        fits = (~inside @ covers[:, promising] == 0) & (reduced[promising] < slack)
        offered = np.union1d(promising[fits], picked[region])
        chosen = _solved(covers[:, offered][inside], cost[offered], np.isin(offered, picked))
        failures_left -= most == _LARGE and bool(np.isin(offered[chosen], picked).all())
        if not failures_left:
            break
        picked = np.append(np.delete(picked, region), offered[chosen])
    return np.sort(picked), promising


def _region(covers: csc_array, picked: Ints, share: Floats, first: int, most: int) -> Ints:
    """Positions in `picked`. It grows by the part that has most of the relaxation's in common."""
    if len(picked) <= most:
        return np.arange(len(picked))
    used = np.flatnonzero(share > 1e-3)
    touches = (covers[:, picked].T @ covers[:, used] > 0).astype(float)
    mixed = ((touches * share[used]) @ touches.T).toarray().round(6)
    region, pull = [first], mixed[first].copy()
    while len(region) < most:
        pull[region] = -np.inf
        region.append(int(pull.argmax()))
        pull += mixed[region[-1]]
    return np.array(region)


def _programme(covers: csc_array, cost: Floats, most: float, **options: Any) -> highspy.Highs:
    highs, none = highspy.Highs(), np.zeros(0, np.int32)  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    covers, ones = csc_array(covers), np.ones(covers.shape[0])
    highs.addRows(len(ones), ones, ones, 0, none, none, [])
    entries = covers.indptr[:-1].astype(np.int32), covers.indices.astype(np.int32), covers.data
    highs.addCols(
        len(cost), cost, np.zeros(len(cost)), np.full(len(cost), most), covers.nnz, *entries
    )
    return highs


def _relaxed(covers: csc_array, cost: Floats) -> tuple[Floats, Floats]:
    """Each part's share and reduced cost. An interior point favours no one of many equal optima."""
    highs = _programme(covers, cost, np.inf, solver="ipm", run_crossover="off", presolve="off")
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.col_dual).round(6)


def _solved(covers: csc_array, cost: Floats, start: NDArray[np.bool_]) -> NDArray[np.bool_]:
    highs = _programme(covers, cost, 1, **_BRANCHING)
    each = np.arange(len(cost), dtype=np.int32)
    highs.changeColsIntegrality(len(cost), each, np.ones(len(cost), np.uint8))
    highs.setSolution(len(cost), each, start.astype(float))
    highs.run()
    chosen = np.array(highs.getSolution().col_value) > 0.5
    is_better = (covers @ chosen == 1).all() and cost @ chosen < cost @ start - _TOLERANCE
    return chosen if is_better else start
