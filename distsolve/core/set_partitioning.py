"""Picking the cheapest parts that cover each item once.

HiGHS solves the linear relaxation. The parts are too many to search together, so the known
partition is improved in attempts. Each keeps those of its *links*, from one item of a part to the
next, that the relaxation uses most, and searches the small problem that is left.

That search branches on links, which is a form of the Ryan-Foster rule. HiGHS itself would branch
on single parts, where leaving one out changes little, and finds less in several times as long.

The work is limited by counts and never by a clock, so the result is the same on any machine's load.
"""

import heapq
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from distsolve.kernels.arrays import Floats, Ints

Mask = NDArray[np.bool_]

_STEPS, _ERROR = 2000, 2e-4  # of the relaxation, and the share by which its cost may be too high
_PROMISING = 8  # parts for each item: those of least reduced cost
_ATTEMPTS, _FAILURES = 30, 8  # at most
_FREED = 1.5  # links that the first attempt may change, for each part of the partition
_RESIZE = 1.25  # of their number, after a failure: up if it was searched to the end, or else down
_NODES = 40  # of an attempt
_WORK = 10**8  # of an attempt: its simplex iterations, times the entries of its matrix
_AIM = 0.8  # the flow of the link to branch on: near enough to 1 to be safe, yet a real decision
_TOLERANCE = 1e-4
_SIMPLEX = {  # each node is a few steps from the last, so preparing for many doesn't pay
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


class _Links:
    """The pairs of items that follow each other in some part."""

    def __init__(self, covers: csc_array) -> None:
        covers, (count, parts) = covers.sorted_indices(), covers.shape
        part, item = np.repeat(np.arange(parts), np.diff(covers.indptr)), covers.indices
        is_link = part[1:] == part[:-1]
        codes = (item[:-1].astype(np.int64) * count + item[1:])[is_link]
        pairs, link = np.unique(codes, return_inverse=True)
        self.in_parts = csr_array(
            (np.ones(len(link)), (link, part[1:][is_link])), (len(pairs), parts)
        )
        self._covers, self._ends = covers, np.stack(np.divmod(pairs, count))

    def having(self, link: int) -> Mask:
        """The parts that have a link."""
        return np.asarray(self.in_parts[[link]].toarray()[0] > 0)

    def breaking(self, links: Ints) -> Mask:
        """The parts that have an item of one of these links, and not that link."""
        ends = np.bincount(self._ends[:, links].ravel(), minlength=self._covers.shape[0])
        chosen = np.bincount(links, minlength=self.in_parts.shape[0])
        return np.asarray(ends @ self._covers > 2 * chosen @ self.in_parts)


def best_partition(
    cost: Floats, size: NDArray[np.int32], items: NDArray[np.int32], known: int, seed: int
) -> tuple[Ints, Ints]:
    """The parts that are picked, and the promising ones. The first `known` are a partition."""
    covers = csc_array((np.ones(len(items)), items, np.append(0, size.cumsum())))
    share, reduced = _relaxed(covers, cost)
    links, rng = _Links(covers), np.random.default_rng(seed)
    flow, bound = links.in_parts @ share, (share * cost).sum() * (1 - _ERROR)
    picked, freed, failures = np.arange(len(cost)) < known, _FREED * known, 0
    for _ in range(_ATTEMPTS):
        slack = cost[picked].sum() - bound
        if slack < _TOLERANCE or failures == _FAILURES:
            break
        own = np.flatnonzero(links.in_parts @ picked)
        kept = own[np.argsort(flow[own] * rng.uniform(1, 2, len(own)), kind="stable")[int(freed) :]]
        offered = np.flatnonzero(picked | (reduced < slack) & ~links.breaking(kept))
        smaller = _without_twins(covers[:, offered])
        chosen, is_proven = _searched(smaller, cost[offered], picked[offered])
        if np.array_equal(chosen, picked[offered]):
            failures, freed = failures + 1, freed * _RESIZE if is_proven else freed / _RESIZE
        picked[offered] = chosen
    promising = np.argsort(reduced, kind="stable")[: _PROMISING * covers.shape[0]]
    return np.flatnonzero(picked), np.sort(promising)


def first_of_each(members: NDArray[np.int32], starts: NDArray[np.integer]) -> Ints:
    """Of some sets, given one after another, those that don't repeat an earlier one."""
    words = np.random.default_rng(0).integers(2**64, size=members.max() + 1, dtype=np.uint64)
    return np.sort(np.unique(np.add.reduceat(words[members], starts), return_index=True)[1])


def _without_twins(covers: csc_array) -> csc_array:
    """Of the items that are in just the same parts, one is enough."""
    rows = csr_array(covers)
    return csc_array(rows[first_of_each(rows.indices, rows.indptr[:-1])])


def _searched(covers: csc_array, cost: Floats, best: Mask) -> tuple[Mask, bool]:
    """The best partition that branch and bound finds from this one, and whether none is better.

    A node is the parts that it bars. The search dives by keeping links, and after each dive takes
    up the open node of the least bound.
    """
    links, highs = _Links(covers), _programme(covers, cost, **_SIMPLEX)
    is_known = links.in_parts @ best
    barred = np.zeros(len(cost), bool)
    nodes, iterations = [(-np.inf, 0, barred)], _WORK // covers.nnz + 1
    for number in range(1, _NODES + 1):
        limit = float(cost[best].sum()) - _TOLERANCE
        if not nodes or nodes[0][0] > limit:
            return best, True
        before, barred = barred, heapq.heappop(nodes)[2]
        changed = np.flatnonzero(barred != before).astype(np.int32)
        most = np.where(barred[changed], 0, np.inf)
        highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), most)
        highs.setOptionValue("objective_bound", limit)
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.run()
        if (iterations := iterations - highs.getInfo().simplex_iteration_count) <= 0:
            break
        bound = highs.getObjectiveValue()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or bound > limit:
            continue
        share, reduced = _solution(highs)
        flow = links.in_parts @ share
        if len(split := np.flatnonzero(abs(flow - flow.round()) > _TOLERANCE)):
            link = split[(abs(flow[split] - _AIM) - is_known[split] / 2).argmin(keepdims=True)]
            useless = barred | (bound + reduced > limit)
            heapq.heappush(nodes, (bound, number, useless | links.having(link[0])))
            heapq.heappush(nodes, (-np.inf, number, useless | links.breaking(link)))
        elif (covers @ (share > 0.5) == 1).all():
            best = share > 0.5
    return best, False


def _programme(covers: csc_array, cost: Floats, **options: Any) -> highspy.Highs:
    highs, none = highspy.Highs(), np.zeros(0, np.int32)  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "presolve": "off", **options}.items():
        highs.setOptionValue(name, value)
    ones, parts = np.ones(covers.shape[0]), len(cost)
    highs.addRows(len(ones), ones, ones, 0, none, none, [])
    entries = covers.indptr[:-1].astype(np.int32), covers.indices.astype(np.int32), covers.data
    highs.addCols(parts, cost, np.zeros(parts), np.full(parts, np.inf), covers.nnz, *entries)
    return highs


def _solution(highs: highspy.Highs) -> tuple[Floats, Floats]:
    """Each part's share and reduced cost."""
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.col_dual).round(6)


def _relaxed(covers: csc_array, cost: Floats) -> tuple[Floats, Floats]:
    """A first-order method is exact enough, and its time grows only with the matrix's entries."""
    highs = _programme(covers, cost, solver="pdlp", pdlp_iteration_limit=_STEPS)
    highs.run()
    return _solution(highs)
