"""The bulky arrays of a round's end, such as a replica's parts, which the archive keeps.

They go from each worker to the archive, and from there to the worker that merges, so that only a
receipt passes through the coordinator. The archive may lose them. The merging worker then runs that
replica's round again, which gives the same arrays.
"""

import hashlib
from collections.abc import Callable

from distsolve.core.cooperation import ARCHIVED, State
from distsolve.engine.archive.exchange import ArchiveConnection

_RECEIPT = "receipt"


def deposited(state: State, seed: int, connection: ArchiveConnection | None) -> State:
    """Without an archive that answers, the arrays stay in the state."""
    bulky = {name: array for name, array in state.items() if name.startswith(ARCHIVED)}
    key = hashlib.sha256(b"".join(array.tobytes() for array in bulky.values())).hexdigest()
    if not (bulky and connection and connection.deposit(key, bulky)):
        return state
    return {name: own for name, own in state.items() if name not in bulky} | {_RECEIPT: (key, seed)}


def withdrawn(
    state: State, connection: ArchiveConnection | None, run_again: Callable[[int], State]
) -> State:
    if _RECEIPT not in state:
        return state
    key, seed = state[_RECEIPT]
    bulky = connection.withdraw(key) if connection else None
    return state | bulky if bulky else run_again(seed)
