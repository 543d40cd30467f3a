from typing import NamedTuple

import numba
import numpy as np
import pytest

from distsolve.kernels import simd_int
from distsolve.kernels.random import below, new_rng, uniform
from distsolve.kernels.score_table import (
    MISSING,
    look_up,
    merge,
    new_score_table,
    store_score,
    take_unshared,
)
from distsolve.kernels.struct_ref import by_reference


@numba.njit
def _lane_sums(rows, weights, wide):
    one, other = simd_int.load(rows, 0, 64), simd_int.load(rows, 1, 64)
    simd_int.store(rows, 2, simd_int.plus(one, other))
    simd_int.store(
        rows, 3, simd_int.where(simd_int.less(one, other), one, simd_int.minus(one, other))
    )
    simd_int.store(rows, 4, simd_int.shortened(simd_int.load(wide, 0, 64), 3))
    weight = simd_int.load(weights, 0, 64)
    return simd_int.dot(one, weight), simd_int.short_dot(one, weight)


def test_lanes_agree_with_numpy():
    rng = np.random.default_rng(0)
    rows = rng.integers(3, 2**16, (5, 64)).astype(np.uint16)
    weights = rng.integers(0, 1000, (1, 64)).astype(np.int16)
    wide = rng.integers(0, 2**20, (1, 64)).astype(np.uint32)
    one, other = rows[:2].astype(int)
    signed = rows[0].view(np.int16).astype(int)
    assert _lane_sums(rows, weights, wide) == (one @ weights[0], signed @ weights[0])
    assert (rows[2] == np.minimum(one + other, 2**16 - 1)).all()
    assert (rows[3] == np.where(one < other, one, one - other)).all()
    assert (rows[4] == np.minimum(wide[0] >> 3, 2**16 - 1)).all()


class Inner(NamedTuple):
    grid: np.ndarray
    scale: float


class Outer(NamedTuple):
    inner: Inner
    row: int


def test_a_reference_reads_and_writes_the_same_arrays():
    grid = np.arange(6, dtype=np.int32).reshape(2, 3)

    @numba.njit
    def touch(outer):
        outer.inner.grid[0, 0] = 9
        return outer.inner.grid[outer.row, 2] * outer.inner.scale

    assert touch(by_reference(Outer(Inner(grid, 0.5), 1))) == 2.5
    assert grid[0, 0] == 9
    with pytest.raises(ValueError, match="C-ordered"):
        by_reference(Inner(grid.T, 1.0))


def test_streams_are_even_and_differ_by_seed():
    @numba.njit
    def draw(rng):
        return [(below(rng, 7), uniform(rng)) for _ in range(7000)]

    first, again, other = (np.array(draw(new_rng(seed))) for seed in (1, 1, 2))
    assert (first == again).all()
    assert abs(np.corrcoef(first[:, 1], other[:, 1])[0, 1]) < 0.05
    assert np.bincount(first[:, 0].astype(int)) == pytest.approx([1000] * 7, rel=0.1)


def test_the_table_tells_its_own_scores_from_others():
    put = numba.njit(lambda table, a, b, score: store_score(table, (a, b), score))
    get = numba.njit(lambda table, a, b: look_up(table, (a, b)))
    mine, theirs = new_score_table(8, 4), new_score_table(8, 4)
    put(mine, 1, 11, 100)
    put(theirs, 1, 11, 100)
    put(theirs, -6, 22, 200)
    merge(mine, take_unshared(theirs))
    assert [get(mine, 1, 11), get(mine, -6, 22), get(mine, 9, 11), get(mine, 0, 0)] == [
        100,
        200,
        MISSING,
        MISSING,
    ]
    assert mine.counts[["lookups", "local_hits", "remote_hits"]][0].item() == (4, 1, 1)
    assert len(take_unshared(theirs)) == 0
