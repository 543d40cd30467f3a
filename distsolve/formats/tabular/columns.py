"""Knowing a table's columns by their names: the usual ones, and those that --columns gives."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from distsolve.core.errors import InputError, unknown

_TABLES = "links", "nodes", "demand", "zones", "access", "walks", "boardings"
_KEYS = (
    *("from", "to", "minutes", "length", "speed", "demand", "id", "name", "lat", "lon"),
    *("terminal", "weight", "zone", "stop", "people", "jobs"),
    *("from_lat", "from_lon", "to_lat", "to_lon"),
    *("boardings", "alightings", "route", "direction", "trip", "period", "start", "end"),
    *("day", "date"),
)
_OF_ONE_TABLE = "people", "jobs", "alightings"
_SAME_KEYS = {"travel_time": "minutes", "time": "minutes", "trips": "demand"}
_SAME_KEYS |= {"origin": "demand.from", "destination": "demand.to", "x": "lon", "y": "lat"}

GivenNames = str | Mapping[str, str] | None


@dataclass(frozen=True)
class Column:
    """A wanted column, under its own name or any of `synonyms`, the likeliest first."""

    name: str
    synonyms: str = ""  # separated by spaces
    required: bool = True
    loose: str = ""  # those of the synonyms that could mean something else, and so get a note
    meaning: str = ""  # for that note
    ids: Container[str] | None = field(default=None, compare=False)  # that it must have, for hints
    # `named` fills in the rest, for a table to which --columns applies.
    table: str = ""
    key: str = ""  # what the option calls it
    given: tuple[str, ...] = ()
    only_given: bool = False

    @cached_property
    def names(self) -> tuple["SimpleName", ...]:
        """All that it may be called, simplified, the likeliest first."""
        usual = () if self.only_given else (self.name, *self.synonyms.split())
        return tuple(filter(None, map(simplify, (*self.given, *usual))))

    def find(self, header: Sequence["SimpleName"]) -> list[int]:
        """The columns of a simplified header that have the likeliest of this column's names.

        Of several that simplify alike, such as `zone_id` and `_zone_id`, the one that is written
        just so is taken. Letter case alone decides only for a name that the user gave.
        """
        for name in self.names:
            if name in header:
                alike = [at for at, cell in enumerate(header) if cell == name]
                close = [at for at in alike if header[at].written.lower() == name.written.lower()]
                return [at for at in close if header[at].written in self.given] or close or alike
        return []

    def is_assumed(self, found: str) -> bool:
        """Whether it takes a note to say that the column of this name was used."""
        if self.given:
            return simplify(found) not in map(simplify, self.given)
        return simplify(found) in map(simplify, self.loose.split())


class SimpleName(str):
    """What `simplify` makes of a name."""

    written: str  # the name itself


_UNITS = re.compile(r"\((min|mins|minutes|trips|[^)]*/h)\)|\[min\]")
_PUNCTUATION = re.compile(r"[\W_]+")


def simplify(cell: str) -> SimpleName:
    """A column's name without case, punctuation or unit: `Travel time (min)` is `traveltime`."""
    name = SimpleName(_PUNCTUATION.sub("", _UNITS.sub("", cell[:200].lower())))
    name.written = cell
    return name


class _Naming(NamedTuple):
    table: str  # empty for any
    key: str
    name: str


def _namings(given: GivenNames) -> list[_Naming]:
    if isinstance(given, Mapping):
        pairs = [(str(key), "=", str(name)) for key, name in given.items()]
    else:
        pairs = [each.partition("=") for each in str(given or "").split(",") if each.strip()]
    namings = []
    for written, equals, name in pairs:
        if not equals:
            raise InputError(f'--columns takes pairs such as from=a,to=b, and not "{written}".')
        table, _, key = written.strip().lower().rpartition(".")
        implied, _, key = _SAME_KEYS.get(key, key).rpartition(".")
        if key not in _KEYS:
            raise unknown("key of --columns", key, _KEYS)
        if table and table not in _TABLES:
            raise unknown("table in --columns", table, _TABLES)
        namings.append(_Naming(table or implied, key, name.strip()))
    return namings


def named(columns: Sequence[Column], table: str, given: GivenNames) -> tuple[Column, ...]:
    """A table's columns, with the names that --columns gives them.

    A name that may be meant for another table is only tried first. Any other must be there.
    """
    namings, made = _namings(given), []
    for column in columns:
        key = _SAME_KEYS.get(column.name, column.name)
        own = [each.name for each in namings if (each.table, each.key) == (table, key)]
        shared = [each.name for each in namings if (each.table, each.key) == ("", key)]
        is_value = (table, key) == ("links", "minutes") or key in (table, *_OF_ONE_TABLE)
        only_given = bool(own) or "" in shared or (is_value and bool(shared))
        prefix = "" if is_value or table in ("links", "nodes") else f"{table}."
        column = replace(column, table=table, key=prefix + key)
        made.append(replace(column, given=tuple(own or shared), only_given=only_given))
    return tuple(made)
