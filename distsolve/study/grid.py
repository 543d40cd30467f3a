"""A study file, and the cells into which its grids expand."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.formats.catalogue import catalogue, shipped_folder
from distsolve.formats.options import ReadOptions, RetimeOptions
from distsolve.formats.text import read_toml
from distsolve.frequencies.options import FrequencyOptions
from distsolve.routes.options import FrontOptions, RouteOptions, TitleOptions
from distsolve.timetable.options import TimetableOptions

MOST_CELLS = 500  # each holds a lock, and so a file, open

_OPTIONS: dict[str, tuple[type, ...]] = {
    "routes": (RouteOptions, FrontOptions, TitleOptions, ReadOptions),
    "frequencies": (FrequencyOptions, TitleOptions, ReadOptions),
    "timetable": (TimetableOptions, RetimeOptions),
}
_WHOLE_STUDY = ("workers", "address", "out")
_PATHS = ("instance", "lines", "start", "demand")
_CLASSES = ("problem", "algorithm")


@dataclass(frozen=True)
class Cell:
    place: str  # for messages
    label: str
    options: dict[str, Any]  # with `problem` and `instance`


def find_study(name: str) -> Path:
    """A path, or the name of a study that comes with distsolve."""
    shipped = {path.stem: path for path in sorted((shipped_folder() / "studies").glob("*.toml"))}
    if os.path.isfile(name) or Path(name).suffix or len(Path(name).parts) > 1:
        return Path(name)
    if name not in shipped:
        raise unknown("study", name, shipped)
    return shipped[name]


def read_cells(path: Path) -> tuple[list[Cell], dict[str, Any]]:
    """The cells, and the options that are for the study as a whole."""
    common = _underscored(read_toml(path))
    experiments = common.pop("experiment", None)
    if (
        not isinstance(experiments, list)
        or not experiments
        or not all(isinstance(each, dict) for each in experiments)
    ):
        near = [
            key
            for key, value in common.items()
            if isinstance(value, list | dict) and key not in ("set", "grid")
        ]
        raise InputError(
            f"{path} has no [[experiment]]{f', but has {near[0]}' if near else ''}. Add one, with "
            "a problem and an instance."
        )
    whole = {key: common.pop(key) for key in _WHOLE_STUDY if key in common}
    merged = [
        _merged(common, _underscored(each), f"{path}, experiment {number}")
        for number, each in enumerate(experiments, 1)
    ]
    if (count := sum(math.prod(map(len, grid.values())) for _, _, grid in merged)) > MOST_CELLS:
        raise InputError(
            f"{path} has {count:,} cells, and the limit is {MOST_CELLS}. Split it into several "
            "studies."
        )
    return [cell for each in merged for cell in _expand(*each, path.parent)], whole


def _underscored(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _merged(
    common: dict[str, Any], own: dict[str, Any], place: str
) -> tuple[str, dict[str, Any], dict[str, list[Any]]]:
    """An experiment's fixed options and its grid. A method's parameters become keys `set.NAME`."""
    fixed: dict[str, Any] = {}
    grid: dict[str, Any] = {}
    for table in (common, own):
        given = table.get("grid", {})
        if not isinstance(given, dict):
            raise InputError(f"{place}: grid must be a table, such as {{ routes = [4, 6] }}.")
        plain = _flattened({key: value for key, value in table.items() if key != "grid"})
        fixed |= plain
        grid = {key: values for key, values in grid.items() if key not in plain} | _flattened(
            _underscored(given)
        )
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise InputError(
                f"{place}: grid.{key} must be a list of the values to try, with at least one."
            )
    return place, fixed, grid


def _flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    flat = dict(table)
    if isinstance(flat.get("set"), dict):
        flat |= {f"set.{name}": value for name, value in flat.pop("set").items()}
    return flat


def _expand(
    place: str, fixed: dict[str, Any], grid: dict[str, list[Any]], folder: Path
) -> Iterator[Cell]:
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        where = place + (
            f" ({', '.join(f'{key} = {value}' for key, value in chosen.items())})" if chosen else ""
        )
        options = _flattened(fixed | chosen)
        if parameters := {
            key[4:]: options.pop(key) for key in list(options) if key.startswith("set.")
        }:
            if "set" in options:
                raise InputError(
                    f"{where}: give the method's parameters in one way, as set = "
                    f"{{ NAME = VALUE }}."
                )
            options["set"] = parameters
        _check_keys(options, where)
        parts = [options.get("instance") or options["problem"], options.get("algorithm", "")]
        parts += [value for key, value in chosen.items() if key not in ("instance", "algorithm")]
        label = "-".join(
            str(each).rpartition("/")[2].rpartition(":")[2] for each in parts if each != ""
        )
        yield Cell(
            where, label, {key: _beside(key, value, folder) for key, value in options.items()}
        )


def _check_keys(options: Mapping[str, Any], place: str) -> None:
    problem = options.get("problem")
    if isinstance(problem, str) and ":" in problem:
        return  # its own class says which options it has
    groups = _OPTIONS.get(str(problem)) or [group for each in _OPTIONS.values() for group in each]
    known = [
        "problem",
        "instance",
        "grid",
        *(each.name for group in (*groups, SearchOptions, EngineOptions) for each in fields(group)),
    ]
    for key in options:
        if key in _WHOLE_STUDY:
            raise InputError(
                f"{place}: {key} is for the whole study. Put it at the top of the file."
            )
        if key not in known:
            raise InputError(f"{place}: {unknown('key', key, dict.fromkeys(known))}")
    for key in ("problem", "instance"):
        if not isinstance(options.get(key), str):
            raise InputError(
                f"{place} needs its {key}, such as {key} = "
                f'"{"routes" if key == "problem" else "demo"}".'
            )
    if problem not in _OPTIONS:
        raise InputError(f"{place}: {unknown('problem', str(problem), _OPTIONS)}")


def _beside(key: str, value: Any, folder: Path) -> Any:
    """Files are found from the study file's own folder."""
    if isinstance(value, str) and key in _PATHS + _CLASSES:
        file, colon, name = value.rpartition(":") if key in _CLASSES else (value, "", "")
        named = key == "instance" and value.lower() in catalogue()
        if (
            file
            and not named
            and (file.endswith(".py") or (key in _PATHS and os.path.exists(folder / file)))
        ):
            return f"{folder / file}{colon}{name}"
    return value
