"""`generate city`: write a made-up city as tables."""

import shlex
from dataclasses import asdict, replace
from pathlib import Path

from distsolve.core.errors import StorageError
from distsolve.formats.folders import check_free
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.kinds.kind import Generated
from distsolve.network.city import generate_city
from distsolve.network.city_options import CityOptions
from distsolve.routes.build_model import suggested_limits


def write_city(options: CityOptions, out: Path | None) -> Generated:
    city = generate_city(**asdict(options))
    folder = out or Path(city.name)
    check_free(folder)
    usual = suggested_limits(city) | {"open": ["routes", "max_stops"]}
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
