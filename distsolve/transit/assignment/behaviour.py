"""How passengers weigh waiting, transfers and walking."""

import math
from typing import NamedTuple

LONGEST_TRIP = 180.0
"""Where people walk, a trip that would cost more minutes than this is unserved by default."""


class Behaviour(NamedTuple):
    wait_factor: float  # the mean wait, as a share of the attractive lines' combined headway
    transfer_penalty: float  # minutes; infinite if no one may transfer
    boarding_time: float = 0.0  # minutes for each ride, to get on and off
    walk_weight: float = 1.0  # what a minute's walk counts as
    longest_trip: float = math.inf  # a trip that would cost more is unserved, and counts as this
    one_direction: bool = False  # at a stop, people wait for one pattern of a line; check only
