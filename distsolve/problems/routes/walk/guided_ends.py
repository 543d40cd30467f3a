"""Choosing the ends of a new route greedily, by the estimated worth of each stop.

A path that is too long loses the end stop that is worth least. One that is too short gains the
neighbour that is worth most.
"""

import numpy as np

from distsolve.kernels.compiling import inline, routine
from distsolve.kernels.random import uniform
from distsolve.problems.routes.moves.path_builder import PathBuilder, append, cut_to, flip, tail
from distsolve.problems.routes.scoring.estimates import (
    HEAD,
    Scratch,
    extend_end,
    time_from_ends,
    worth_of_end,
)
from distsolve.problems.routes.scoring.estimator import MOST_FITTED, Estimator
from distsolve.problems.routes.search_state import SearchState


@routine
def fit_ends(
    search: SearchState,
    estimator: Estimator,
    scratch: Scratch,
    path: PathBuilder,
    route: int,
    noise: float,
) -> None:
    """Bring a path that replaces `route` to the most stops allowed, one stop at a time.

    Each end offers its best step, and the better is taken. Only that end is then asked again. Each
    stop's worth is raised at random by up to `noise`.
    """
    streets, size = search.streets, search.streets.max_stops
    if not 0 < abs(path.size[0] - size) <= MOST_FITTED:
        return
    trimming = path.size[0] > size
    time_from_ends(streets, estimator, scratch, path.stops, path.size[0])
    gain, link, other_gain, other_link, end = 0.0, -1, 0.0, -1, 0
    for step in range(2 * MOST_FITTED):
        gain, link = _best_step(search, estimator, scratch, path, route, end, trimming, noise)
        if step == 0 or other_gain > gain:
            gain, link, other_gain, other_link, end = other_gain, other_link, gain, link, 1 - end
        if step == 0 or (not trimming and link >= 0 and path.inside[streets.neighbour[link]]):
            continue  # this end hasn't been asked, or the other has since taken its stop
        if gain == -np.inf:
            return
        if end == HEAD:
            flip(path, 0)
        if trimming:
            cut_to(path, path.size[0] - 1)
        else:
            append(path, streets.neighbour[link])
        if path.size[0] == size:
            return
        if end == HEAD:
            flip(path, 0)
        if trimming:
            time_from_ends(streets, estimator, scratch, path.stops, path.size[0])
        else:
            extend_end(streets, estimator, scratch, end, link)


@inline
def _best_step(
    search: SearchState,
    estimator: Estimator,
    scratch: Scratch,
    path: PathBuilder,
    route: int,
    end: int,
    trimming: bool,
    noise: float,
) -> tuple[float, int]:
    """The gain from dropping an end's stop, or from the best link onward, and that link."""
    streets, routes = search.streets, search.routes
    last = path.stops[0] if end == HEAD else tail(path)
    if trimming:
        worth = worth_of_end(estimator, scratch, routes, route, last, end, -1)
        return uniform(search.rng) * noise - worth, -1
    best, chosen = -np.inf, -1
    for link in range(np.int64(streets.first[last]), streets.first[last + 1]):
        stop = streets.neighbour[link]
        if not path.inside[stop]:
            worth = worth_of_end(estimator, scratch, routes, route, stop, end, link)
            gain = worth + uniform(search.rng) * noise
            if gain > best:
                best, chosen = gain, link
    return best, chosen
