"""Lines as flat arrays. A call is one stop of one pattern."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.transit.network.lines import Line
from distsolve.transit.network.network import Network


class Calls(NamedTuple):
    """Every call, numbered line by line: first the way out, and then the way back."""

    first: NDArray[np.int64]  # (patterns + 1,) where each pattern's calls begin
    line: NDArray[np.int64]  # (patterns,)
    is_loop: NDArray[np.bool_]  # (patterns,) a loop calls at its first stop only once
    stop: NDArray[np.int64]  # (calls,)
    onward: NDArray[np.int64]  # (calls,) the pattern's next call, or -1 at its end
    minutes: NDArray[np.float64]  # (calls,) to that next call
    picks_up: NDArray[np.bool_]  # (calls,) whether the line's rules let people board
    drops_off: NDArray[np.bool_]  # (calls,)


def calls_of(network: Network, lines: Sequence[Line]) -> Calls:
    first, line_numbers, loops = [0], list[int](), list[bool]()
    stops, onward, minutes = list[int](), list[int](), list[float]()
    picks_up, drops_off = list[bool](), list[bool]()
    for number, line in enumerate(lines):
        for way, times in enumerate(line.minutes(network.link_minutes)):
            pattern = line.patterns[way]
            size = len(pattern) - line.is_loop
            stops += pattern[:size]
            onward += [*range(first[-1] + 1, first[-1] + size), first[-1] if line.is_loop else -1]
            minutes += [*times, 0.0][:size]
            picks_up += [line.picks_up(way, at) for at in range(size)]
            # Only a loop arrives at its first call, and it does so at its last position.
            drops_off += [line.drops_off(way, at or len(pattern) - 1) for at in range(size)]
            first.append(first[-1] + size)
            line_numbers.append(number)
            loops.append(line.is_loop)
    return Calls(
        first=np.array(first, np.int64),
        line=np.array(line_numbers, np.int64),
        is_loop=np.array(loops, bool),
        stop=np.array(stops, np.int64),
        onward=np.array(onward, np.int64),
        minutes=np.array(minutes, np.float64),
        picks_up=np.array(picks_up, bool),
        drops_off=np.array(drops_off, bool),
    )
