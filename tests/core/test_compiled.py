from typing import NamedTuple

import numba
import numpy as np
import pytest

from distsolve.core import lanes
from distsolve.core.compiled import compile_once
from distsolve.core.reference import by_reference
from distsolve.core.stream import below, new_stream, uniform
from distsolve.core.table import MISSING, look_up, merge, new_table, remember, take_outbox


@numba.njit
def _lane_sums(rows, weights, wide):
    one, other = lanes.load(rows, 0, 64), lanes.load(rows, 1, 64)
    lanes.store(rows, 2, lanes.plus(one, other))
    lanes.store(rows, 3, lanes.where(lanes.less(one, other), one, lanes.minus(one, other)))
    lanes.store(rows, 4, lanes.shortened(lanes.load(wide, 0, 64), 3))
    weight = lanes.load(weights, 0, 64)
    return lanes.dot(one, weight), lanes.short_dot(one, weight)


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

    first, again, other = (np.array(draw(new_stream(seed))) for seed in (1, 1, 2))
    assert (first == again).all()
    assert abs(np.corrcoef(first[:, 1], other[:, 1])[0, 1]) < 0.05
    assert np.bincount(first[:, 0].astype(int)) == pytest.approx([1000] * 7, rel=0.1)


def test_the_table_tells_its_own_scores_from_others():
    put = numba.njit(lambda table, a, b, score: remember(table, (a, b), score))
    get = numba.njit(lambda table, a, b: look_up(table, (a, b)))
    mine, theirs = new_table(8, 4), new_table(8, 4)
    put(mine, 1, 11, 100)
    put(theirs, 1, 11, 100)
    put(theirs, -6, 22, 200)
    merge(mine, take_outbox(theirs))
    assert [get(mine, 1, 11), get(mine, -6, 22), get(mine, 9, 11), get(mine, 0, 0)] == [
        100,
        200,
        MISSING,
        MISSING,
    ]
    assert mine.counts[["lookups", "local_hits", "remote_hits"]][0].item() == (4, 1, 1)
    assert len(take_outbox(theirs)) == 0


def test_compiling_is_announced_and_done_once(tmp_path, monkeypatch):
    monkeypatch.setattr("distsolve.core.compiled.kernel_folder", lambda _: tmp_path)
    events = []
    for _ in range(2):
        compile_once("thing", lambda: events.append("compiled"), events.append)
    assert len(events) == 2
    assert "Compiling thing" in events[0]
