"""`generate city`: write a made-up city as tables."""

import shlex
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from distsolve.core.errors import StorageError
from distsolve.formats.folders import check_free
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.kinds.kind import Generated
from distsolve.problems.routes.defaults import usual_max_stops, usual_routes
from distsolve.transit.network.city import generate_city
from distsolve.transit.network.city_options import CityOptions


def write_city(options: CityOptions, out: Path | None) -> Generated:
    city = generate_city(**asdict(options))
    folder = out or Path(city.name)
    check_free(folder)
    longest = usual_max_stops(city)
    routes = usual_routes(
        city, np.ones(len(city.links), bool), np.ones(len(city.stops), bool), longest
    )
    usual = {
        "routes": routes,
        "min_stops": 2,
        "max_stops": longest,
        "open": ["routes", "max_stops"],
    }
    try:
        write_tables(replace(city, usual={"routes": usual}), folder)
    except OSError as error:
        raise StorageError(f"{folder} can't be written: {error.strerror}.") from None
    stops, links = len(city.stops), len(city.links)
    return Generated(
        {"folder": str(folder), "stops": stops, "links": links, "trips": city.trips},
        [
            f"{folder}: {stops:,} stops, {links // 2:,} streets, {city.trips:,.0f} trips",
            f"Design its routes with: distsolve routes {shlex.quote(str(folder))}",
        ],
    )
