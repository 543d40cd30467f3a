"""The order of a backward scan, in which each connection comes after all that it can lead to."""

from collections import defaultdict

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.transit.routing.catching import Catches, Reads
from distsolve.transit.routing.system import Connections

_ROUNDS_A_MARGIN = 16  # which leaves an error of one part in ten million


def scan_order(connections: Connections, catches: Catches, reads: Reads, since: int) -> Ints:
    """Those that leave from `since` on, the latest first. A few may be in it more than once."""
    wanted = np.flatnonzero(connections.departs >= since)
    is_instant = connections.arrives == connections.departs
    # Of those that leave together, the ones that take no time may lead to the others.
    keys = (2 * connections.departs[wanted].astype(np.int64) - is_instant[wanted]) << 32 | wanted
    order = np.sort(keys)[::-1] & 0xFFFFFFFF
    in_no_time = is_instant & connections.drops_off & (reads.second[:, 0] == connections.arrives)
    if not in_no_time[wanted].any():
        return order
    return _untangled(order, connections, catches, reads, is_instant, in_no_time)


def _untangled(
    order: Ints,
    connections: Connections,
    catches: Catches,
    reads: Reads,
    is_instant: np.ndarray,
    in_no_time: np.ndarray,
) -> Ints:
    """Where times are whole minutes, many hops take none, and so does a transfer with no margin.

    Such connections are sorted by what leads to what. Those that lead to each other in a circle are
    gone through as often as there are of them, as in the method of Bellman and Ford. If timed
    transfers close a circle, each way round it is a new chance of a short margin. The cost then
    only tends to its limit, and needs more rounds.
    """
    import networkx as nx  # slow to import, and seldom needed

    caught = defaultdict(list)
    at_once = catches.deadline == connections.departs[catches.connection]
    for profile, connection, deadline, _ in zip(
        *(column[at_once & is_instant[catches.connection]].tolist() for column in catches),
        strict=True,
    ):
        caught[profile, deadline].append(connection)
    leads_to, instants = nx.DiGraph(), order[is_instant[order]].tolist()
    leads_to.add_nodes_from(instants)
    for at in instants:
        second, onward = int(connections.departs[at]), int(connections.onward[at])
        later = caught[int(reads.profile[at, 0]), second] if in_no_time[at] else []
        if onward >= 0 and is_instant[onward] and connections.departs[onward] == second:
            later = [*later, onward]
        leads_to.add_edges_from((at, other) for other in later)
    circles = nx.condensation(leads_to)
    members = (sorted(circles.nodes[own]["members"]) for own in nx.topological_sort(circles))
    margins, ordered = reads.second.shape[1], list[int]()
    for circle in members:
        is_timed = (reads.second[circle, -1] == connections.arrives[circle]).any()
        is_lottery = (
            is_timed and margins > 1 and (len(circle) > 1 or leads_to.has_edge(*circle * 2))
        )
        ordered += circle * len(circle) * (_ROUNDS_A_MARGIN * margins if is_lottery else 1)
    order = np.append(order[~is_instant[order]], ordered[::-1])
    return order[np.argsort(-connections.departs[order], kind="stable")]
