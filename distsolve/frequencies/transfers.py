"""Who changes from which bus to which, under optimal strategies."""

import numpy as np
from scipy.sparse import csr_array

from distsolve.frequencies.model import Floats, Model
from distsolve.frequencies.strategies import ALIGHT, BOARD, by_destination


def transfer_flows(model: Model, headways: Floats) -> dict[tuple[int, int], float]:
    """(the call at which they alight, the call at which they board) -> passengers.

    At a stop, all who are bound for one destination board alike, however they got there.
    """
    stop, stops = model.calls.stop, len(model.network.stops)
    at_stop = csr_array((np.ones(len(stop)), (np.arange(len(stop)), stop)), (len(stop), stops))
    froms, tos = (at_stop @ at_stop.T).nonzero()
    flows = np.zeros(len(froms))
    for _, loads in by_destination(model, headways):
        boarding = loads.volume[BOARD]  # none at the destination, so no one changes there
        share = boarding / np.maximum(np.bincount(stop, boarding, stops)[stop], 1e-300)
        flows += loads.volume[ALIGHT, froms] * share[tos]
    return {(int(froms[at]), int(tos[at])): float(flows[at]) for at in np.flatnonzero(flows)}
