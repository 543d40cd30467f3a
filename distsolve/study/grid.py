"""Reading a study file.

Each experiment in it has a grid of options. A cell is one combination of them, and becomes one run.
"""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import Field, dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import types_of
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.formats.catalogue import catalogue, shipped_folder
from distsolve.formats.text_files import read_toml
from distsolve.kinds.kind import Kind
from distsolve.kinds.registry import KINDS
from distsolve.plugins.functions import code_of
from distsolve.plugins.values import described
from distsolve.report.paper import checked_entry

MOST_CELLS = 500  # each holds a lock, and so a file, open

_WHOLE_STUDY = ("workers", "address", "out")
_CODE = ("problem", "algorithm", "extra_cost")


@dataclass(frozen=True)
class Cell:
    location: str  # for messages
    label: str
    options: dict[str, Any]  # with `problem` and `instance`
    paper: dict[str, Any] | None = None  # its entry of the experiment's `paper`


def find_study(name: str) -> Path:
    """A path, or the name of a study that comes with distsolve."""
    shipped = {path.stem: path for path in sorted((shipped_folder() / "studies").glob("*.toml"))}
    if os.path.isfile(name) or Path(name).suffix or len(Path(name).parts) > 1:
        return Path(name)
    if name not in shipped:
        raise unknown("study", name, shipped)
    return shipped[name]


def read_cells(study: Path | Mapping[str, Any]) -> tuple[list[Cell], dict[str, Any]]:
    """The cells of a file or of a dictionary like it, and the options for the study as a whole."""
    if isinstance(study, Path):
        return cells_of(read_toml(study), str(study), study.parent)
    return cells_of(study, "the study", Path())


def cells_of(
    table: Mapping[str, Any], path: str, folder: Path, part: str = "experiment"
) -> tuple[list[Cell], dict[str, Any]]:
    """`path` names the table in messages, and its files are in `folder`. `part` lists the grids."""
    common = _underscored(table)
    experiments = common.pop(part, None)
    if (
        not isinstance(experiments, list)
        or not experiments
        or not all(isinstance(each, dict) for each in experiments)
    ):
        near = [
            key
            for key, value in common.items()
            if isinstance(value, list | dict) and key not in ("set", "grid", "paper")
        ]
        raise InputError(
            f"{path} has no [[{part}]]{f', but has {near[0]}' if near else ''}. Add one, with "
            "a problem and an instance."
        )
    whole = {key: common.pop(key) for key in _WHOLE_STUDY if key in common}
    merged = [
        _merged(common, _underscored(each), f"{path}, {part} {number}")
        for number, each in enumerate(experiments, 1)
    ]
    if (count := sum(math.prod(map(len, grid.values())) for _, _, grid in merged)) > MOST_CELLS:
        raise InputError(
            f"{path} has {count:,} cells, and the limit is {MOST_CELLS}. Split it into several "
            "studies."
        )
    return [cell for each in merged for cell in _expand(*each, folder)], whole


def _underscored(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _merged(
    common: dict[str, Any], own: dict[str, Any], location: str
) -> tuple[str, dict[str, Any], dict[str, list[Any]]]:
    """An experiment's fixed options and its grid. A method's parameters become keys `set.NAME`."""
    fixed: dict[str, Any] = {}
    grid: dict[str, Any] = {}
    for table in (common, own):
        given = table.get("grid", {})
        if not isinstance(given, dict):
            raise InputError(f"{location}: grid must be a table, such as {{ routes = [4, 6] }}.")
        plain = _flattened({key: value for key, value in table.items() if key != "grid"})
        fixed |= plain
        grid = {key: values for key, values in grid.items() if key not in plain} | _flattened(
            _underscored(given)
        )
    for key, values in grid.items():
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(
                f"{location}: grid.{key} must be a list of the values to try, with at least one."
            )
    return location, fixed, grid


def _flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    flat = dict(table)
    if isinstance(flat.get("set"), dict):
        flat |= {f"set.{name}": value for name, value in flat.pop("set").items()}
    return flat


def _expand(
    location: str, fixed: dict[str, Any], grid: dict[str, list[Any]], folder: Path
) -> Iterator[Cell]:
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        where = location + (
            f" ({', '.join(f'{key} = {_name_of(value)}' for key, value in chosen.items())})"
            if chosen
            else ""
        )
        options = _flattened(fixed | chosen)
        paper = _paper_entry(options.pop("paper", []), options, where)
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
            name.rpartition("/")[2].rpartition(":")[2] for name in map(_name_of, parts) if name
        )
        options = {key: _relative_to(folder, key, value) for key, value in options.items()}
        yield Cell(where, label, options, paper)


def _paper_entry(entries: Any, options: Mapping[str, Any], location: str) -> dict[str, Any] | None:
    """The first whose `where` agrees with a cell's options. One without `where` suits all."""
    entries = [entries] if isinstance(entries, dict) else entries
    if not isinstance(entries, list) or not all(
        isinstance(each, dict) and isinstance(each.get("where", {}), dict) for each in entries
    ):
        raise InputError(
            f"{location}: paper must be a list such as "
            "[{ where = { routes = 4 }, best = 10.48 }]."
        )
    for entry in map(dict, entries):
        wanted = _flattened(_underscored(entry.pop("where", {})))
        try:
            for key in wanted.keys() - options.keys():
                raise unknown("key in `where`", key, options)
            if all(options[key] == value for key, value in wanted.items()):
                return checked_entry(entry)
        except InputError as error:
            raise InputError(f"{location}: {error}") from None
    return None


def _name_of(value: Any) -> str:
    """From Python, a value may be a class, a function, a problem or an array."""
    if callable(value):
        return str(code_of(value).__name__)
    return (
        described(value)
        if isinstance(value, np.ndarray)
        else str(getattr(value, "instance", value))
    )


def is_built_in(problem: Any) -> bool:
    """Whether a cell's `problem` is one of ours by its name, and not a class or an object."""
    return not hasattr(problem, "evaluate") and ":" not in str(problem)


def _options_of(kinds: Iterable[Kind]) -> list[Field[Any]]:
    groups = [group for kind in kinds for group in (*kind.solve_options, *kind.reading_options)]
    return [each for group in groups for each in fields(group)]


def _check_keys(options: Mapping[str, Any], location: str) -> None:
    problem = options.get("problem")
    if not is_built_in(problem):
        return  # its own class says which options it has
    kinds = [KINDS[problem]] if isinstance(problem, str) and problem in KINDS else KINDS.values()
    known = [
        "problem",
        "instance",
        "grid",
        "paper",
        *(
            each.name
            for each in (*_options_of(kinds), *fields(SearchOptions), *fields(EngineOptions))
        ),
    ]
    for key in options:
        if key in _WHOLE_STUDY:
            raise InputError(
                f"{location}: {key} is for the whole study. Put it at the top of the file."
            )
        if key in ("space", "candidates", "unseen"):
            raise InputError(f"{location}: {key} is for a tuning. Run this with `distsolve tune`.")
        if key in ("problem", "instance", "algorithm") and isinstance(options[key], list):
            raise InputError(f"{location}: to try several, write grid.{key} = [...].")
        if key not in known:
            raise InputError(f"{location}: {unknown('key', key, dict.fromkeys(known))}")
    for key in ("problem", "instance"):
        if not isinstance(options.get(key), str):
            raise InputError(
                f"{location} needs its {key}, such as {key} = "
                f'"{"routes" if key == "problem" else "demo"}".'
            )
    if problem not in KINDS:
        raise InputError(f"{location}: {unknown('problem', str(problem), KINDS)}")


def _relative_to(folder: Path, key: str, value: Any) -> Any:
    """A value that names a file, with the file's path taken from the study file's own folder."""
    if not isinstance(value, str):
        return value
    if key in _CODE:
        file, _, name = value.rpartition(":")
        return f"{folder / file}:{name}" if file.endswith(".py") else value
    takes_path = any(
        each.name == key and os.PathLike[str] in types_of(each)
        for each in (*_options_of(KINDS.values()), *fields(SearchOptions))
    )
    takes_path |= value.endswith(".npy")  # for an array field of a plug-in
    is_path = takes_path or (key == "instance" and value.lower() not in catalogue())
    return str(folder / value) if value and is_path and os.path.exists(folder / value) else value
