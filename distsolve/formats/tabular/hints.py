"""What to tell someone whose table lacks the wanted columns.

A hint is followed without a second thought, so a column is suggested only if its values fit, and a
table of another kind is called what it is.
"""

import re
import shlex
from collections.abc import Mapping, Sequence

import numpy as np

from distsolve.core.errors import some
from distsolve.formats.tabular.cells import parse_numbers
from distsolve.formats.tabular.columns import Column, simplify

Sample = Mapping[str, Sequence[str]]
"""Each column's name, and the cells of its first rows that aren't empty."""

# Parts of a name that make it the first to be suggested. They never decide how a file is read.
_LOOKS_LIKE = {
    "from": "from|orig|start|source|src|init|begin|home|resid|board|^hgeo"
    "|^(node|stop)?[aou](node|id|zone)?$|1$",
    "to": "^to|to$|dest|end|target|dst|term|work|alight|^wgeo"
    "|^(node|stop)?[bdv](node|id|zone)?$|2$",
    "minutes": "time|min|sec|dur|^tt?$|cost",
    "demand": "trip|dem|flow|vol|pax|pass|count|^all$|total|^s000$",
    "boardings": "board|^on|ons?$|entr|rider|pax|pass|total",
    "id": "id$|^id|no$|num|code",
    "zone": "zone|taz|tract|area|cell",
    "stop": "stop|node|station",
}
_IDS, _ENDS = ("id", "from", "to", "zone", "stop"), ("from", "to")
_AXIS = "^([xy]|lat|latitude|lon|lng|long|longitude)$|(lat|lon|lng)$"
_LABEL = re.compile(f"{_AXIS}|id$|code$|^id$|seq|date|year|month|^hour$|^(route|line|direction)$")
_AMOUNT = re.compile(f"{_AXIS}|ings$|^(ons|offs|jobs|trips|total|count)$|^pop|time$|date|seq")
_DURATION = re.compile("time|minutes|seconds|duration|dist|length")

_BOARDINGS = "((total|avg|average|daily|weekday)?(board(ing)?s|ons|entries|ridership)|weekday)"
_FROM, _TO = (
    "(from|origin|boarding)(stop|zone)?(id)?",
    "(to|destination|alighting)(stop|zone)?(id)?",
)
_KINDS = (  # the table, what it is called, and the names that tell it
    ("", "a feed's stop_times.txt. Give the whole feed", ("tripid", "stopid", "departuretime")),
    ("boardings", "counts at stops. `assess`, `retime` and `plan` take those as --boardings",
     (_BOARDINGS,)),
    ("demand", "trips between places. Give it as --demand",
     (_FROM, _TO, "demand|trips|passengers|riderid")),
    ("demand", "trips between places. Give it as --demand", ("hgeocode", "wgeocode")),
    ("links walks", "times between places, such as links or --walks",
     (_FROM, _TO, "traveltime|minutes")),
    ("zones nodes", "zones. Give it as --zones",
     ("lat|latitude", "lon|longitude", "people|population|jobs")),
    ("zones nodes", "places and positions", ("(stop)?lat|latitude", "(stop)?lon|longitude")),
)  # fmt: skip


def other_kind(names: Sequence[str], table: str) -> str | None:
    """What a table with these columns lists, if that isn't what `table` should."""
    header = list(map(simplify, names))
    for tables, kind, patterns in _KINDS:
        if all(any(re.fullmatch(pattern, name) for name in header) for pattern in patterns):
            return None if table in tables.split() else kind
    return None


def amounts_in(sample: Sample) -> list[str]:
    """The columns that have numbers, and aren't named as ids, dates or positions are."""
    return [
        name
        for name, cells in sample.items()
        if not _LABEL.search(simplify(name)) and (_numbers(cells) >= 0).all()
    ]


def _numbers(cells: Sequence[str]) -> np.ndarray:
    """A few cells may be something else, such as a row of totals or a dash. NaN if more are."""
    numbers = parse_numbers(cells, ".", comma_likely=False)
    known = numbers[~np.isnan(numbers)]
    return known if len(known) > 0.7 * len(cells) else np.array([np.nan])


def _fits(column: Column, name: str, sample: Sample) -> bool:
    role, cells = column.key.rpartition(".")[2], sample[name]
    if role.endswith(("lat", "lon")):
        return bool((np.abs(_numbers(cells)) <= (90 if role.endswith("lat") else 180)).all())
    if role not in _IDS:
        is_another = role != "minutes" and _DURATION.search(simplify(name))
        return not is_another and name in amounts_in({name: cells})
    if not cells or _AMOUNT.search(simplify(name)):
        return False
    if column.ids is not None:
        known = sum(cell in column.ids or cell.removesuffix(".0") in column.ids for cell in cells)
        return known >= len(cells) / 2
    return not (_numbers(cells) % 1 > 0).any() and (role != "id" or len({*cells}) == len(cells))


def suggestion(columns: Sequence[Column], sample: Sample) -> tuple[str, bool]:
    """A sentence on which column is which, and whether one was found for each that is required."""
    wanted, chosen = [each for each in columns if each.required], dict[str, str]()
    names = [name for name in sample if simplify(name)]
    header = list(map(simplify, names))
    fitting = {each.key: [name for name in names if _fits(each, name, sample)] for each in wanted}

    def choose(column: Column, candidates: Sequence[str]) -> None:
        if free := [name for name in candidates if name not in chosen.values()]:
            chosen.setdefault(column.key, free[0])

    for column in wanted:
        choose(column, [names[at] for at in column.find(header)])
    for column in wanted:
        looks = _LOOKS_LIKE.get(column.key.rpartition(".")[2], "^$")
        choose(column, [name for name in fitting[column.key] if re.search(looks, simplify(name))])
    for column in wanted:
        choose(column, fitting[column.key])
    if missing := [each for each in wanted if each.key not in chosen]:
        needs = "ids of the stops or zones" if missing[0].ids is not None else "values that fit"
        return f"None of {some(names, 20)} has {needs}, for the column {missing[0].name}.", False
    option = columns_option({each.key: chosen[each.key] for each in wanted})
    words = f"Say which of {some(names, 20)} is which, as in {option}."
    for column in wanted:
        others = [name for name in fitting[column.key] if name not in chosen.values()]
        if others and column.key.rpartition(".")[2] not in _IDS:
            words += f" For {column.name}, these would fit too: {some(others)}."
    return words, True


def columns_option(names: Mapping[str, str]) -> str:
    return "--columns " + shlex.quote(",".join(f"{key}={name}" for key, name in names.items()))
