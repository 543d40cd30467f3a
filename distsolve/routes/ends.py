"""Trimming and growing a draft where that loses least and gains most, as the matrix sees it."""

from distsolve.core.compiled import Array, inline, routine
from distsolve.core.lanes import Lanes, filled, plus
from distsolve.core.stream import uniform
from distsolve.routes.draft import Draft, append, cut_to, flip, tail
from distsolve.routes.scoring.matrix import NEVER, Matrix, draft_times, worth
from distsolve.routes.tables import Streets


@inline
def _best_next(
    streets: Streets,
    matrix: Matrix,
    draft: Draft,
    route: int,
    end: int,
    times: Lanes,
    noise: float,
    rng: Array,
) -> tuple[float, int]:
    best, chosen = -1.0, -1
    for link in range(streets.first[end], streets.first[end + 1]):
        stop = streets.neighbour[link]
        if not draft.inside[stop]:
            gain = (
                worth(
                    matrix,
                    route,
                    stop,
                    plus(times, filled(times, min(NEVER, streets.ticks[end, stop]))),
                )
                + uniform(rng) * noise
            )
            if gain > best:
                best, chosen = gain, stop
    return best, chosen


@routine
def fit_ends(
    streets: Streets, matrix: Matrix, draft: Draft, route: int, size: int, noise: float, rng: Array
) -> None:
    """Bring a draft that replaces `route` to `size` stops, one stop at a time."""
    while draft.size[0] != size:
        from_head, from_tail = draft_times(streets, matrix, draft.path, draft.size[0])
        head = draft.path[0]
        if draft.size[0] > size:
            if worth(matrix, route, head, from_head) + (uniform(rng) - 0.5) * noise < worth(
                matrix, route, tail(draft), from_tail
            ):
                flip(draft, 0)
            cut_to(draft, draft.size[0] - 1)
            continue
        at_head, before = _best_next(streets, matrix, draft, route, head, from_head, noise, rng)
        at_tail, after = _best_next(
            streets, matrix, draft, route, tail(draft), from_tail, noise, rng
        )
        if before < 0 and after < 0:
            return
        if at_head > at_tail:
            flip(draft, 0)
        append(draft, before if at_head > at_tail else after)
