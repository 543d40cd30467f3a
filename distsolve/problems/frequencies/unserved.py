"""The message about demand that the lines can't carry."""

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import some
from distsolve.problems.frequencies.specification import Specification


def describe_unserved(specification: Specification, unserved: NDArray[np.bool_]) -> str | None:
    """Put into words the pairs that are marked in an (origins, stops) array. None if none is.

    Where people walk, an unserved trip has its cost in the objective, and breaks no constraint.
    """
    if (network := specification.network).zones:
        return None
    lost = np.where(unserved, network.demand, 0.0)
    if not lost.any():
        return None
    rows, stops = np.nonzero(lost)
    largest = np.argsort(-lost[rows, stops], kind="stable")[:3]
    pairs = [
        f"{network.stops[network.origins[rows[at]]]} to {network.stops[stops[at]]}"
        for at in largest
    ]
    text = (
        f"the lines can't carry {100 * lost.sum() / network.trips:.3g} % of the demand"
        f"{' without a transfer' if specification.no_transfers else ''}: {lost.sum():g} trips "
        f"between {len(rows):,} pairs of stops, most of all {', '.join(pairs)}"
    )
    called_at = [stop for line in specification.all_lines for stop in line.served_stops]
    off_lines = np.setdiff1d(np.flatnonzero(network.activity), called_at)
    if len(off_lines):
        text += f". No line calls at {some([network.stops[stop] for stop in off_lines])}"
    return text
