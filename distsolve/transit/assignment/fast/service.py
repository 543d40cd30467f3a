"""The patterns that run, with their frequencies, as kernels build and read them."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, routine
from distsolve.transit.assignment.fast.calls import Calls

_CALL = np.dtype(
    [
        ("stop", np.uint32),
        ("pattern", np.uint32),
        ("next_here", np.int32),  # the next in the list of calls at this stop, or -1
        ("drops_off", np.bool_),  # whether people may alight
        ("minutes", np.float64),  # to the pattern's next call
        ("frequency", np.float64),  # buses a minute; 0 where no one may board
        ("headway", np.float64),  # infinite where no one may board
    ],
    align=True,
)


class Service(NamedTuple):
    """The arrays have room to spare. Only the first `patterns[0]` patterns are in use."""

    patterns: Array  # (1,)
    first: Array  # (patterns + 1,) where each pattern's calls begin
    is_loop: Array  # (patterns,)
    always_drops_off: Array  # (patterns,) at all of its calls
    calls: Array  # (calls,) records; see _CALL
    first_here: Array  # (stops,) the first in the list of calls at each stop, or -1


def new_service(stops: int, most_patterns: int, most_calls: int) -> Service:
    """One in which nothing runs."""
    return Service(
        patterns=np.zeros(1, np.int64),
        first=np.zeros(most_patterns + 1, np.int64),
        is_loop=np.zeros(most_patterns, bool),
        always_drops_off=np.zeros(most_patterns, bool),
        calls=np.zeros(most_calls, _CALL),
        first_here=np.full(stops, -1, np.int64),
    )


@inline
def add_pattern(service: Service, is_loop: bool) -> None:
    """Begin a pattern, to which `add_call` then adds."""
    pattern = service.patterns[0]
    service.is_loop[pattern], service.first[pattern + 1] = is_loop, service.first[pattern]
    service.always_drops_off[pattern] = True
    service.patterns[0] += 1


@inline
def add_call(service: Service, stop: int, minutes: float, headway: float, drops_off: bool) -> None:
    patterns = service.patterns[0]
    number = service.first[patterns]
    call = service.calls[number]
    call.stop, call.pattern, call.minutes = stop, patterns - 1, minutes
    call.frequency, call.headway, call.drops_off = 1 / headway, headway, drops_off
    call.next_here, service.first_here[stop] = service.first_here[stop], number
    service.always_drops_off[patterns - 1] &= drops_off
    service.first[patterns] += 1


@routine
def keep_first_patterns(service: Service, count: int) -> None:
    """Take out all later patterns."""
    for number in range(service.first[service.patterns[0]] - 1, service.first[count] - 1, -1):
        service.first_here[service.calls[number].stop] = service.calls[number].next_here
    service.patterns[0] = count


@routine
def run_lines(service: Service, calls: Calls, headways: Array) -> None:
    """Make the service that of some lines, given each line's headway."""
    keep_first_patterns(service, 0)
    for pattern in range(len(calls.line)):
        add_pattern(service, calls.is_loop[pattern])
        for call in range(calls.first[pattern], calls.first[pattern + 1]):
            headway = headways[calls.line[pattern]] if calls.picks_up[call] else np.inf
            add_call(service, calls.stop[call], calls.minutes[call], headway, calls.drops_off[call])
