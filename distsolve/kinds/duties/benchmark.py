"""The files of Kletzander and Musliu's benchmark: its instances in JSON, and its solutions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.formats.text_files import parse_json, read_text
from distsolve.problems.duties.instance import LEG, NO_WAY, DutyInstance
from distsolve.problems.duties.rules import Rules

_LATEST = 100_000  # minutes


def read_benchmark(path: Path, rules: Rules, encoding: str | None) -> DutyInstance:
    document = parse_json(read_text(path, encoding), str(path))

    def part(holder: Any, key: str | int, where: str) -> Any:
        if isinstance(holder, list) and str(key).isdecimal() and int(key) < len(holder):
            return holder[int(key)]
        if not isinstance(holder, dict) or str(key) not in holder:
            raise InputError(f'{path}: {where} has no "{key}". Add it, as docs/duties.md shows.')
        return holder[str(key)]

    def seconds(holder: Any, key: str | int, where: str) -> int:
        value = part(holder, key, where)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not 0 <= value <= _LATEST
        ):
            raise InputError(
                f'{path}: "{key}" of {where} is {value!r:.30}, but must be a number from '
                f"0 to {_LATEST:,} minutes."
            )
        return min(round(60 * value), NO_WAY)

    listed, distances, extra = (
        part(document, key, "the file") for key in ("legs", "distances", "extra")
    )
    if not (listed and isinstance(listed, list) and isinstance(distances, dict | list)):
        raise InputError(
            f'{path}: "legs" must be a list of legs, and "distances" a table of places.'
        )
    places = (
        list(distances) if isinstance(distances, dict) else list(map(str, range(len(distances))))
    )
    places.sort(key=lambda place: (len(place), place))
    legs, tours = [], dict[str, int]()
    for number, leg in enumerate(listed):
        start, end = (seconds(leg, key, f"leg {number}") for key in ("start", "end"))
        *ends, tour = (
            str(part(leg, key, f"leg {number}")).removesuffix(".0")
            for key in ("startPos", "endPos", "tour")
        )
        if end < start or not set(ends).issubset(places):
            fault = "ends before it starts" if end < start else 'has a place that "distances" lacks'
            raise InputError(f"{path}: leg {number} {fault}. Correct it.")
        legs.append(
            (start, end, *map(places.index, ends), tours.setdefault(tour, len(tours)), end - start)
        )
    travel = [
        [seconds(part(distances, one, "distances"), other, f"distances {one}") for other in places]
        for one in places
    ]
    sign_on, sign_off = (
        np.array([seconds(part(extra, place, "extra"), key, f"extra {place}") for place in places])
        for key in ("startWork", "endWork")
    )
    names = [f"place {place}" for place in places]
    return DutyInstance(
        path.stem,
        np.array(legs, LEG),
        np.array(travel),
        sign_on,
        sign_off,
        rules,
        names,
        list(tours),
    )


def matrix_text(instance: DutyInstance, duties: Sequence[Sequence[int]]) -> str:
    """A row of 0s and 1s for each driver, and a column for each leg, ordered by start."""
    rows = (np.isin(instance.order, duty).astype(int).tolist() for duty in duties)
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def duties_in_matrix(instance: DutyInstance, text: str, name: str) -> list[list[int]]:
    duties = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (cells := line.replace(";", " ").replace(",", " ").replace('"', " ").split()):
            continue
        try:
            marks = np.array(cells, float)  # NumPy writes a 1 as 1.0e+00
        except ValueError:
            marks = np.array([])
        if len(marks) != len(instance.legs) or not np.isin(marks, (0, 1)).all():
            raise InputError(
                f"{name}, line {number}: a driver's row needs a 0 or a 1 for each of the "
                f"{len(instance.legs):,} legs. Or give a list of duties in JSON, such as best.json."
            )
        duties.append(instance.order[marks == 1].tolist())
    return duties
