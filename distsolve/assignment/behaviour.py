"""How passengers weigh waiting and transfers."""

from typing import NamedTuple


class Behaviour(NamedTuple):
    wait_factor: float  # the mean wait, as a share of the attractive lines' combined headway
    transfer_penalty: float  # minutes; infinite if no one may transfer
