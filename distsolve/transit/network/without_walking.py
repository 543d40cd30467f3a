"""A network as route design sees it, which knows no fixed lines and no walking."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from distsolve.core.errors import counted
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.network import Network
from distsolve.transit.network.two_way import two_way_graph

_CURE = "`design` keeps them."


def without_fixed_lines(network: Network) -> Network:
    """The stops that buses can drive between, and the trips that buses alone can carry."""
    if not network.fixed_lines:
        return network
    part = connected_components(two_way_graph(network), directed=False)[1]
    kept = np.bincount(part)[part] > 1
    position_of = np.cumsum(kept, dtype=np.int32) - 1
    demand = (network.demand * (part[network.origins, None] == part))[:, kept]
    has_trips, within = demand.any(axis=1), kept[network.links].all(axis=1)
    stops = tuple(stop for stop, keep in zip(network.stops, kept, strict=True) if keep)
    dropped = _dropped_with_zones(network).plus(
        network.trips - demand.sum(),
        network.trips,
        f"no bus can drive between their stops. {_CURE}",
    )
    note = (
        "Route design knows no fixed lines and no walking, so it takes only the parts of the "
        f"network that buses can drive. That leaves out {counted(int(np.sum(~kept)), 'stop')}."
    )
    return replace(
        network,
        stops=stops,
        terminal=network.terminal[kept],
        position=None if network.position is None else network.position[kept],
        links=position_of[network.links[within]],
        minutes=network.minutes[within],
        origins=position_of[network.origins[has_trips]],
        demand=demand[has_trips],
        notes=(*network.notes, note, *_new_reasons(network, dropped)),
        names=tuple(name for name, keep in zip(network.names, kept, strict=False) if keep),
        lines=tuple(each for each in network.lines if set(each.stops) <= set(stops)),
        fixed_lines=(),
        zones=None,
        dropped=dropped,
    )


def notes_on_zones(network: Network) -> tuple[str, ...]:
    """What it means that no one walks. Raises InputError if that leaves out too many trips."""
    if (zones := network.zones) is None:
        return ()
    stop = "its nearest stop" if zones.homes is None else "one of the nodes that it is joined to"
    return (
        f"Route design knows no walking, so each zone's trips use {stop}, and the time to get "
        "there isn't counted.",
        *_new_reasons(network, _dropped_with_zones(network)),
    )


def _dropped_with_zones(network: Network) -> Dropped:
    if (zones := network.zones) is None:
        return network.dropped
    remote = zones.nearest_stop < 0
    no_stop = float(zones.demand[remote[zones.origins, None] | remote].sum())
    left = zones.trips - no_stop
    dropped = network.dropped.plus(no_stop, zones.trips, f"a zone of theirs has no stop. {_CURE}")
    return dropped.plus(left - network.trips, left, f"both their zones have the same stop. {_CURE}")


def _new_reasons(network: Network, dropped: Dropped) -> tuple[str, ...]:
    if not network.estimated:  # nothing is lost of a demand that was made up
        dropped.check()
    return dropped.reasons[len(network.dropped.reasons) :]
