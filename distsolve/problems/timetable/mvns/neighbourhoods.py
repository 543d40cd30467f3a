"""The six neighbourhoods of `mvns`, and their local searches (the paper's sections 4.2 and 4.3).

Neighbourhoods 0 to 2 shift one pair's first trip, its second, or both, to make them meet.
Neighbourhoods 3 to 5 do the same to every pair of one sync in turn.
"""

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.random import below
from distsolve.problems.timetable.state.departures import (
    Departures,
    commit_or_undo,
    meeting_range,
    move,
    range_within_lags,
)
from distsolve.problems.timetable.state.grid import Grid

FIRST, SECOND, BOTH = range(3)
NAMES = "first-trip", "second-trip", "both-trips", "first-line", "second-line", "both-lines"
_DRAWS = 200


@inline
def _free_range(grid: Grid, current: Departures, trip: int) -> tuple[int, int]:
    """Where a trip can go while its neighbours stay."""
    low, high = range_within_lags(grid, current, trip)
    if trip > 0 and grid.linked[trip - 1]:
        low = max(low, current.departure[trip - 1] + grid.least_gap[trip - 1])
        high = min(high, current.departure[trip - 1] + grid.most_gap[trip - 1])
    if grid.linked[trip]:
        low = max(low, current.departure[trip + 1] - grid.most_gap[trip])
        high = min(high, current.departure[trip + 1] - grid.least_gap[trip])
    return low, high


@inline
def _move_within(
    grid: Grid, current: Departures, trip: int, wanted: tuple[int, int], rng: Array
) -> bool:
    low, high = _free_range(grid, current, trip)
    low, high = max(low, wanted[0]), min(high, wanted[1])
    if low <= high:
        move(grid, current, trip, low + below(rng, high - low + 1))
    return low <= high


@routine
def _shift_pair(grid: Grid, current: Departures, which: int, pair: int, rng: Array) -> bool:
    first, second = grid.first[pair], grid.second[pair]
    if which == BOTH:
        low, high = _free_range(grid, current, first)
        if not _move_within(
            grid, current, second, (low + grid.low[pair], high + grid.high[pair]), rng
        ):
            return False
    trip = second if which == SECOND else first
    return _move_within(grid, current, trip, meeting_range(grid, current, pair, trip), rng)


@inline
def _shift(grid: Grid, current: Departures, neighbourhood: int, target: int, rng: Array) -> bool:
    """`target` is a pair, or for the line neighbourhoods a sync. False if nothing could move."""
    if neighbourhood < 3:
        return _shift_pair(grid, current, neighbourhood, target, rng)
    moved = False
    for pair in range(grid.sync_start[target], grid.sync_start[target + 1]):
        moved |= _shift_pair(grid, current, neighbourhood - 3, pair, rng)
    return moved


@inline
def _targets(grid: Grid, neighbourhood: int) -> int:
    return len(grid.first) if neighbourhood < 3 else len(grid.sync_start) - 1


@kernel
def shake(grid: Grid, current: Departures, neighbourhood: int, rng: Array) -> None:
    """Go to a random neighbour."""
    for _ in range(_DRAWS):
        if _shift(grid, current, neighbourhood, below(rng, _targets(grid, neighbourhood)), rng):
            break
    commit_or_undo(grid, current, 0)


@kernel
def improve(grid: Grid, current: Departures, neighbourhood: int, most: int, rng: Array) -> int:
    """One pass of Algorithm 3, taking each improvement at once. Returns the neighbours scored."""
    scored = 0
    for target in range(_targets(grid, neighbourhood)):
        before = current.totals[0].met
        if scored < most and _shift(grid, current, neighbourhood, target, rng):
            commit_or_undo(grid, current, before + 1)
            scored += 1
    return scored
