"""The `generate` commands."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from distsolve.cli.output import print_json, say
from distsolve.core.errors import InputError, StorageError
from distsolve.core.options import build
from distsolve.formats.network_copy import write_tables
from distsolve.formats.timetable_json import format_timetable
from distsolve.network.city import generate_city
from distsolve.network.city_options import CityOptions
from distsolve.results.folder import check_free
from distsolve.routes.build_model import suggested_limits
from distsolve.timetable.generator import generate_timetable
from distsolve.timetable.options import GeneratorOptions


def timetable_command(out: Path | None, options: Mapping[str, Any], as_json: bool) -> None:
    instance = generate_timetable(**asdict(build(GeneratorOptions, options)))
    path = out or Path(f"{instance.name}.json")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(format_timetable(instance))
    except OSError as error:
        raise InputError(
            f"{path} can't be made: {error.strerror}. Choose another with --out."
        ) from None
    if as_json:
        print_json({"file": str(path), "lines": len(instance.lines), "syncs": len(instance.syncs)})
    else:
        say(
            f"{path}: {len(instance.lines):,} lines, {len(instance.syncs):,} syncs",
            f"Solve it with: distsolve timetable {shlex.quote(str(path))}",
        )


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
