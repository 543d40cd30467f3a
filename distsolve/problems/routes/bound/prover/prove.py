"""Finding the certificate of as high a bound as the time allows."""

import math

import numpy as np

from distsolve.core.protocols import Notify
from distsolve.kernels.arrays import Floats
from distsolve.kernels.compiling import compile_once
from distsolve.problems.routes.bound.certificate import Certificate, conditions_of
from distsolve.problems.routes.bound.prover.ascent import ROUNDS, Scored, ascend
from distsolve.problems.routes.bound.prover.effort import Effort
from distsolve.problems.routes.bound.prover.relaxation import (
    Relaxation,
    best_flat_price,
    fitting_relaxation,
    new_routes,
    price_ceilings,
    rides_on_offer,
)
from distsolve.problems.routes.bound.shortest_paths import shortest_path_bound
from distsolve.problems.routes.model import Model
from distsolve.transit.network.network import Network

_MARGIN = 1e-9  # of the sums in a claim. It is far more than the verifier takes off for rounding
_NOTE_EVERY = 5  # rounds
_WORTH_NOTES = 1_000_000  # cells


def prove(model: Model, seconds: float, notify: Notify) -> Certificate:
    """`seconds` are of processor time, and leave some for the verifier. Compiling is extra."""
    compile_once("the bound", _exercise, notify)
    return _prove(model, Effort(seconds), notify)


def _prove(model: Model, effort: Effort, notify: Notify) -> Certificate:
    ceilings, stops = price_ceilings(model), len(model.network.stops)
    flat_price = best_flat_price(model, ceilings)
    claim = _claim(model, *_flat_sums(model, ceilings, flat_price))
    by_counting = Certificate(conditions_of(model), claim, flat_price, [], 1)
    if not new_routes(model) or not (model.network.demand * ceilings).any():
        return by_counting  # no prices can do better
    reason = effort.why_not_walks(stops)
    relaxation = (
        None if reason else fitting_relaxation(model, ceilings, effort.room, effort.is_late)
    )
    if relaxation is None:
        reason = reason or "there are too many nearly quickest paths to search in --bound-time"
        notify(f"The bound only counts the pairs of stops that routes can join: {reason}.")
        return by_counting
    by_walks = _search(model, ceilings, relaxation, effort, notify)
    if effort.was_cut_short:
        notify("The bound's search ran out of time, so another run may prove a different bound.")
    return max(by_counting, by_walks, key=lambda certificate: certificate.bound)


def _search(
    model: Model, ceilings: Floats, relaxation: Relaxation, effort: Effort, notify: Notify
) -> Certificate:
    pairs, ids, routes = relaxation.pairs, model.network.stops, new_routes(model)
    flat_charges, flat_gains = _flat_sums(model, ceilings, relaxation.flat_price)
    highest_charge = float((relaxation.quickest + pairs.ceiling).max())

    def claim(scored: Scored) -> float:
        charges = flat_charges + float((pairs.trips * scored.prices).sum())
        return _claim(model, charges, flat_gains + routes * scored.walk_gain, highest_charge)

    best = Scored(np.zeros(len(pairs.trips)), 0.0)
    for round_, scored in enumerate(ascend(relaxation, len(ids), routes, effort)):
        best = max(best, scored, key=claim)
        is_long = relaxation.stretches.cells > _WORTH_NOTES
        if is_long and 0 < round_ < ROUNDS and round_ % _NOTE_EVERY == 0:
            notify(f"Bound after {round_} of {ROUNDS} rounds: {claim(best):.4f}")
    prices = [
        (ids[origin], ids[destination], price)
        for (origin, destination), price in zip(pairs.stops, best.prices.tolist(), strict=True)
        if price
    ]
    memory = relaxation.stretches.memory
    return Certificate(conditions_of(model), claim(best), relaxation.flat_price, prices, memory)


def _flat_sums(model: Model, ceilings: Floats, flat_price: float) -> tuple[float, float]:
    """What a flat price charges all the trips, and the most that the routes gain by it."""
    charges = np.minimum(model.network.demand * ceilings, flat_price).sum()
    return float(charges), flat_price * rides_on_offer(model)


def _claim(model: Model, charges: float, gains: float, highest_charge: float = 0.0) -> float:
    """The bound, rounded down to six decimals."""
    free, trips = shortest_path_bound(model.network), model.network.trips
    margin = _MARGIN * (free + (charges + gains) / trips + highest_charge)
    return max(math.floor((free + (charges - gains) / trips - margin) * 1e6) / 1e6, 0.0)


def _exercise() -> None:
    links, stops = np.array([[0, 1], [1, 0]], np.int32), np.arange(2, dtype=np.int32)
    street = Network("", (1, 2), stops >= 0, None, links, np.ones(2), stops, 1 - np.eye(2))
    model = Model(street, routes=1, min_stops=2, max_stops=2, transfer_penalty=1.0)
    _prove(model, Effort(1e6), lambda _: None)
