"""The paper's initial solution (section 4.1): first the pairs that block the fewest others."""

from distsolve.core.compiled import Array, inline, kernel, routine
from distsolve.core.stream import below
from distsolve.timetable.grid import Grid


@routine
def _narrow(grid: Grid, ranges: Array, trip: int, low: int, high: int) -> None:
    """Cut a trip's range, in (trips, 2), and propagate that through its block."""
    ranges[trip, 0], ranges[trip, 1] = max(ranges[trip, 0], low), min(ranges[trip, 1], high)
    block = grid.block[trip]
    for later in range(trip + 1, grid.block_start[block + 1]):
        ranges[later, 0] = max(ranges[later, 0], ranges[later - 1, 0] + grid.least_gap[later - 1])
        ranges[later, 1] = min(ranges[later, 1], ranges[later - 1, 1] + grid.most_gap[later - 1])
    for earlier in range(trip - 1, grid.block_start[block] - 1, -1):
        ranges[earlier, 0] = max(
            ranges[earlier, 0], ranges[earlier + 1, 0] - grid.most_gap[earlier]
        )
        ranges[earlier, 1] = min(
            ranges[earlier, 1], ranges[earlier + 1, 1] - grid.least_gap[earlier]
        )


@inline
def _can_meet(grid: Grid, ranges: Array, pair: int) -> bool:
    """Theorem 1."""
    first, second = grid.first[pair], grid.second[pair]
    return (
        ranges[second, 1] - ranges[first, 0] >= grid.low[pair]
        and ranges[second, 0] - ranges[first, 1] <= grid.high[pair]
    )


@inline
def _assume(grid: Grid, ranges: Array, pair: int) -> None:
    first, second = grid.first[pair], grid.second[pair]
    _narrow(
        grid, ranges, second, ranges[first, 0] + grid.low[pair], ranges[first, 1] + grid.high[pair]
    )
    _narrow(
        grid, ranges, first, ranges[second, 0] - grid.high[pair], ranges[second, 1] - grid.low[pair]
    )


@inline
def _fix_at_random(grid: Grid, ranges: Array, trip: int, rng: Array) -> None:
    at = ranges[trip, 0] + below(rng, ranges[trip, 1] - ranges[trip, 0] + 1)
    _narrow(grid, ranges, trip, at, at)


@kernel
def count_blocked(grid: Grid, ranges: Array, blocked: Array) -> None:
    """The size of each pair's E: the pairs that can't meet once it does."""
    for pair in range(len(blocked)):
        _assume(grid, ranges, pair)
        blocks = grid.block[grid.first[pair]], grid.block[grid.second[pair]]
        for side, block in enumerate(blocks):
            for entry in range(
                grid.pair_start[grid.block_start[block]],
                grid.pair_start[grid.block_start[block + 1]],
            ):
                other = grid.pair[entry]
                counted = side == 1 and blocks[0] in (
                    grid.block[grid.first[other]],
                    grid.block[grid.second[other]],
                )
                blocked[pair] += not counted and not _can_meet(grid, ranges, other)
        for block in blocks:
            for trip in range(grid.block_start[block], grid.block_start[block + 1]):
                ranges[trip, 0], ranges[trip, 1] = grid.earliest[trip], grid.latest[trip]


@kernel
def construct(grid: Grid, ranges: Array, ranked: Array, rng: Array) -> None:
    """Algorithm 2. Every range ends as a single departure."""
    for pair in ranked:
        if _can_meet(grid, ranges, pair):
            for trip in (grid.second[pair], grid.first[pair]):
                _assume(grid, ranges, pair)
                _fix_at_random(grid, ranges, trip, rng)
    for trip in range(len(ranges)):
        _fix_at_random(grid, ranges, trip, rng)
