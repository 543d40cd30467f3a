"""A certificate: a claim about a network, the prices that prove it, and their form in JSON."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from distsolve.core.errors import InputError
from distsolve.problems.routes.model import Model
from distsolve.transit.network.network import StopId

FORMAT = "distsolve route bound 1"

_LARGEST = 1e100  # so that no product of a certificate's numbers overflows


class CertificateError(InputError):
    """A certificate is damaged, or doesn't prove its claim. The message says which."""


class Conditions(NamedTuple):
    """The route sets that a bound holds for. Further limits can only make them slower."""

    network: str  # its content hash
    routes: int  # the most, with the kept ones
    max_stops: int  # on a route that isn't kept
    transfer_penalty: float
    kept: list[list[StopId]]


class Certificate(NamedTuple):
    conditions: Conditions
    bound: float  # the claim: no such set has a lower `att`
    flat_price: float  # on every ordered pair of stops, in minutes times trips
    prices: list[tuple[StopId, StopId, float]]  # origin, destination, and minutes for each trip
    memory: int  # a walk may not return to any of its last so many stops


def conditions_of(model: Model) -> Conditions:
    network = model.network
    kept = [[network.stops[stop] for stop in route] for route in model.start[: model.kept]]
    return Conditions(
        network.content_hash, model.route_count, model.longest, model.transfer_penalty, kept
    )


def format_certificate(certificate: Certificate) -> str:
    """JSON, with a line for each key and for each price."""
    document = {"format": FORMAT, **certificate.conditions._asdict(), **certificate._asdict()}
    del document["conditions"]
    prices = ",".join(f"\n  {json.dumps(price)}" for price in document.pop("prices"))
    lines = [f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in document.items()]
    return "{\n" + "".join(lines) + f' "prices": [{prices}\n ]\n}}\n'


def parse_certificate(text: str | bytes) -> Certificate:
    """Raises CertificateError unless every value has the right type and range."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"it isn't JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CertificateError(f'its "format" isn\'t "{FORMAT}".')
    for key, (is_valid, wanted) in _KEYS.items():
        if not is_valid(document.get(key)):
            raise CertificateError(f'its "{key}" must be {wanted}.')
    return Certificate(
        Conditions(*(document[key] for key in Conditions._fields)),
        document["bound"],
        document["flat_price"],
        [tuple(price) for price in document["prices"]],
        document["memory"],
    )


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < _LARGEST


def _is_count(value: Any) -> bool:
    return type(value) is int and 1 <= value < 2**31


def _are_stops(value: Any) -> bool:
    return isinstance(value, list) and all(type(stop) in (int, str) for stop in value)


def _are_routes(value: Any) -> bool:
    return isinstance(value, list) and all(map(_are_stops, value))


def _are_prices(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(row, list) and len(row) == 3 and _are_stops(row[:2]) and _is_amount(row[2])
        for row in value
    )


_AMOUNT = _is_amount, "a finite number that isn't negative"
_COUNT = _is_count, "a whole number from 1"
_KEYS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "network": (lambda value: isinstance(value, str), "the network's hash"),
    "routes": _COUNT,
    "max_stops": _COUNT,
    "transfer_penalty": _AMOUNT,
    "kept": (_are_routes, "a list of routes"),
    "bound": _AMOUNT,
    "flat_price": _AMOUNT,
    "prices": (_are_prices, "a list of [origin, destination, minutes], with no minutes negative"),
    "memory": _COUNT,
}
