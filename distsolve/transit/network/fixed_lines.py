"""A feed's lines that aren't being planned, such as trains. They carry passengers, and take no bus.

They have times of their own, so no bus can drive along them.
"""

import numpy as np
from numpy.typing import NDArray

from distsolve.transit.network.lines import TimedLine
from distsolve.transit.network.network import Network
from distsolve.transit.network.written_lines import read_timed_lines


def fixed_lines_of(network: Network) -> list[TimedLine]:
    written = [each._asdict() for each in network.fixed_lines]
    return read_timed_lines(network, written, "the feed's fixed lines")


def links_of_all_modes(network: Network) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The links and their minutes, with those of the fixed lines where they are quicker."""
    if not network.fixed_lines:
        return network.links, network.minutes
    quickest = dict(network.link_minutes)
    for line, _ in fixed_lines_of(network):
        for ends, time in zip(line.links, np.concatenate(line.own_minutes).tolist(), strict=True):
            quickest[ends] = min(time, quickest.get(ends, time))
    return np.array(list(quickest), np.int32), np.array(list(quickest.values()))
