"""Lines as the flat arrays that the searches' assignment works on.

A pattern is the sequence of stops that a line serves in one direction, and a call is one stop of
one pattern. A two-way line has two patterns. A circular line ends where it starts, and has one.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.network.network import Line, Network


class Calls(NamedTuple):
    """Every call, numbered line by line: first the way out, and then the way back."""

    first: NDArray[np.int64]  # (patterns + 1,) where each pattern's calls begin
    line: NDArray[np.int64]  # (patterns,)
    circular: NDArray[np.bool_]  # (patterns,)
    stop: NDArray[np.int64]  # (calls,)
    onward: NDArray[np.int64]  # (calls,) the pattern's next call, or -1 at its end
    minutes: NDArray[np.float64]  # (calls,) to that next call


def calls_of(network: Network, lines: Sequence[Line]) -> Calls:
    first, line_numbers, circulars = [0], list[int](), list[bool]()
    stops, onward, minutes = list[int](), list[int](), list[float]()
    for number, line in enumerate(lines):
        circular = line[0] == line[-1]
        size = len(line) - circular
        for pattern in [line] if circular else [line, line[::-1]]:
            stops += pattern[:size]
            onward += [*range(first[-1] + 1, first[-1] + size), first[-1] if circular else -1]
            minutes += [*(network.link_minutes[ends] for ends in pairwise(pattern)), 0.0][:size]
            first.append(first[-1] + size)
            line_numbers.append(number)
            circulars.append(circular)
    return Calls(*map(np.array, (first, line_numbers, circulars, stops, onward, minutes)))
