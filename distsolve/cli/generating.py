"""The `generate` commands."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.core.errors import StorageError
from distsolve.core.options import build
from distsolve.formats.network_tables import write_tables
from distsolve.network.city import generate_city
from distsolve.network.city_options import CityOptions
from distsolve.results.folder import check_free
from distsolve.routes.settle import suggested_limits


def city_command(out: Path | None, options: Mapping[str, Any], as_json: bool) -> None:
    city = generate_city(**asdict(build(CityOptions, options)))
    folder = out or Path(city.name)
    check_free(folder)
    usual = suggested_limits(city) | {"open": ["routes", "max_stops"]}
    try:
        write_tables(replace(city, usual={"routes": usual}), folder)
    except OSError as error:
        raise StorageError(f"{folder} can't be written: {error.strerror}.") from None
    if as_json:
        print_json(
            {
                "folder": str(folder),
                "stops": len(city.stops),
                "links": len(city.links),
                "trips": city.trips,
            }
        )
    else:
        say(
            f"{folder}: {len(city.stops):,} stops, {len(city.links) // 2:,} streets, "
            f"{city.trips:,.0f} trips",
            f"Design its routes with: distsolve routes {shlex.quote(str(folder))}",
        )
