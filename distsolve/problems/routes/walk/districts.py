"""Sharing a set's routes out among districts, and merging the changes that were made in each."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from distsolve.problems.routes.model import Route


def districts_of(
    routes: Sequence[Route], kept: int, count: int, rng: np.random.Generator
) -> list[list[int]]:
    """Each grows from a random route, by the free one that shares most stops with it so far."""
    calls = np.repeat(np.arange(len(routes)), list(map(len, routes))), np.concatenate(routes)
    serves = csr_array((np.ones(len(calls[0])), calls))
    shared = (serves @ serves.T).toarray() * rng.uniform(0.5, 1, (len(routes),) * 2)
    is_free, districts = np.arange(len(routes)) >= kept, []
    for left in range(count, 0, -1):
        district, size = [int(rng.choice(np.flatnonzero(is_free)))], is_free.sum() // left
        is_free[district[0]] = False
        while len(district) < size:
            district.append(int(np.where(is_free, shared[district].sum(axis=0), -1).argmax()))
            is_free[district[-1]] = False
        districts.append(district)
    return districts


def merged_routes(
    routes: Sequence[Route], changes: Sequence[Mapping[int, Route]], required: NDArray[np.bool_]
) -> list[Route]:
    """Take in each district's routes, unless a stop would then have none, or a route a twin."""

    def visits_of(some: Iterable[Route]) -> NDArray[np.int64]:
        return np.bincount(np.fromiter(chain(*some), np.int64), minlength=len(required))

    merged, visits = list(routes), visits_of(routes)
    for change in changes:
        trial = [change.get(at, route) for at, route in enumerate(merged)]
        after = visits + visits_of(change.values()) - visits_of(merged[at] for at in change)
        if after[required].all() and len({min(e, e[::-1]) for e in trial}) == len(trial):
            merged, visits = trial, after
    return merged
