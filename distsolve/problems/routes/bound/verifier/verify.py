"""Deriving a bound from a certificate's prices, and comparing it with the claim.

A trip either rides one route or makes a transfer. Give each pair of stops a price, of at most the
transfer penalty, and at most the detour of any kept route that joins the pair. Say that a route
*gains* whatever its own detour for a pair is below the price, for each of the pair's trips. Then

    a trip's time  >=  its quickest time + its price - what the routes that aren't kept gain on it.

Add that up over the trips. No route gains more than the best walk of as many stops does.

Raising a pair's price by `flat_price` / its trips adds at most `flat_price` to what a route gains
on it. A route of n stops joins n (n - 1) ordered pairs, so that part needs no search.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from distsolve.core.errors import InputError
from distsolve.problems.routes.bound.certificate import Certificate, CertificateError
from distsolve.problems.routes.bound.verifier.best_walk import best_walk
from distsolve.transit.network.network import Network, StopId

Matrix = NDArray[np.float64]

_MOST_STOPS = 2_000  # with prices on single pairs, whose check takes time as the cube of this
_ROUNDING = 1e-11  # as a share. No sum here is 25,000 additions deep, at 1.2e-16 for each


def verify(network: Network, certificate: Certificate) -> None:
    """Raise CertificateError unless the certificate proves its bound on this network."""
    if certificate.conditions.network != network.content_hash:
        raise CertificateError(f"it was made for another network than {network.name}.")
    derived = derive_bound(network, certificate)
    if not derived >= certificate.bound:
        raise CertificateError(
            f"it claims a bound of {certificate.bound}, but its prices prove only {derived}."
        )


def derive_bound(network: Network, certificate: Certificate) -> float:
    """The bound on `att` that the prices prove, less a margin for rounding."""
    conditions, trips = certificate.conditions, network.demand
    streets = _streets(network)
    quickest = dijkstra(streets, indices=network.origins)
    if np.isinf(quickest[trips > 0]).any():
        raise CertificateError(
            "some trips have no path along two-way links, so no set is feasible."
        )
    quickest[trips == 0] = 0
    kept = {min(way, way[::-1]) for way in (_positions(network, way) for way in conditions.kept)}
    unaided = _without_new_routes(network, quickest + conditions.transfer_penalty, kept)
    prices = _prices(network, certificate)
    if (prices > conditions.transfer_penalty).any():
        raise CertificateError("one of its prices is above the transfer penalty.")

    stops = min(conditions.max_stops, len(network.stops))
    route_gain, margin = certificate.flat_price * stops * (stops - 1), 0.0
    if prices.any():
        walk_gain, margin = _walk_gain(network, streets, prices, stops, certificate.memory)
        route_gain += walk_gain
    gains = max(conditions.routes - len(kept), 0) * route_gain
    charges = np.minimum(trips * (quickest + prices) + certificate.flat_price, trips * unaided)
    total = charges.sum() * (1 - _ROUNDING) - gains * (1 + _ROUNDING)
    return float(total / trips.sum() - margin)


def _streets(network: Network) -> csr_array:
    minutes = network.link_minutes
    links = [(tail, head) for tail, head in minutes if (head, tail) in minutes]
    tails, heads = np.array(links, np.int32).reshape(-1, 2).T
    size = len(network.stops)
    return csr_array(([minutes[link] for link in links], (tails, heads)), shape=(size, size))


def _positions(network: Network, stops: list[StopId]) -> tuple[int, ...]:
    try:
        return tuple(network.index_of(stop, "one of its stops is unknown") for stop in stops)
    except InputError as error:
        raise CertificateError(str(error)) from None


def _without_new_routes(network: Network, times: Matrix, kept: set[tuple[int, ...]]) -> Matrix:
    """Lower the times of trips with a transfer, as (origins, stops), to those on kept routes."""
    row_of = {origin: row for row, origin in enumerate(network.origins.tolist())}
    for way in (*kept, *(route[::-1] for route in kept)):
        if len(set(way)) < len(way) or any(
            link not in network.link_minutes for link in pairwise(way)
        ):
            raise CertificateError("one of its kept routes isn't a path along two-way links.")
        minutes = [network.link_minutes[link] for link in pairwise(way)]
        for at, origin in enumerate(way[:-1]):
            if origin in row_of:
                onward = row_of[origin], list(way[at + 1 :])
                times[onward] = np.minimum(times[onward], np.cumsum(minutes[at:]))
    return times


def _prices(network: Network, certificate: Certificate) -> Matrix:
    """As (origins, stops). Those on pairs without trips would change nothing, and are left out."""
    row_of = {origin: row for row, origin in enumerate(network.origins.tolist())}
    prices = np.zeros(network.demand.shape)
    for *pair, price in certificate.prices:
        origin, destination = _positions(network, pair)
        if origin in row_of and network.demand[row_of[origin], destination]:
            prices[row_of[origin], destination] = price
    return prices


def _walk_gain(
    network: Network, streets: csr_array, prices: Matrix, stops: int, memory: int
) -> tuple[float, float]:
    """The most that a route gains, and the minutes by which the prices must be lowered for that.

    Times are rounded, so rides within a tolerance of gaining nothing may be missed. At prices that
    are lower by twice the tolerance, those truly gain nothing.
    """
    if len(network.stops) > _MOST_STOPS:
        raise CertificateError(f"prices can be checked on at most {_MOST_STOPS:,} stops.")
    quickest = dijkstra(streets)
    trips, charged = np.zeros(quickest.shape), np.full(quickest.shape, -np.inf)
    trips[network.origins] = network.demand
    charged[network.origins] = np.where(prices > 0, quickest[network.origins] + prices, -np.inf)
    tolerance = _ROUNDING * float(charged.max())

    # A stretch from a to b can be part of a ride that gains only if it takes less than the most of
    # charged[o, d] - quickest[o, a] - quickest[b, d], over all origins o and destinations d.
    origins = np.isfinite(charged).any(axis=1)
    of_origins = charged[origins]
    onward = np.array([(of_origins - to_a[:, None]).max(axis=0) for to_a in quickest[origins].T])
    allowed = np.array([(onward - from_b).max(axis=1) for from_b in quickest]).T
    gain = best_walk(streets, trips, charged, allowed - tolerance, stops, memory)
    return gain, 2 * tolerance
