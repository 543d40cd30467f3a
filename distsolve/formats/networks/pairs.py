"""Tables whose rows are pairs of stops: looking up their ids, and merging repeated rows."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsolve.core.errors import InputError
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import StopId, describe_ids

_MOST = {"travel_time": 1e9, "demand": 1e15}

Keys = NDArray[np.int64]
"""Each pair as one number: from times the number of ids, plus to."""


class Listing(NamedTuple):
    """The stops or the zones that another table may name."""

    noun: str
    ids: tuple[StopId, ...]
    source: str  # the name of the table that lists them
    aliases: Mapping[str, str | None]  # as in RawNetwork
    from_coordinates: bool = False  # each trip's ends were put at the nearest zones
    # Trips with an end that isn't listed are left out, where otherwise that is an error.
    drops_unknown: bool = False
    is_large: NDArray[np.bool_] | None = None  # each zone has several points, and so inner trips

    def positions(self, table: Table, column: str) -> NDArray[np.int32]:
        """Where each row's id is among the ids and then the aliases."""
        index = {str(each): at for at, each in enumerate((*self.ids, *self.aliases))}
        cells = table.cells(column)
        known = [index.get(text, index.get(without_decimals(text), -1)) for text in cells.texts]
        return np.array(known, np.int32)[cells.codes]

    def unknown(self, table: Table, column: str, row: int) -> InputError:
        return InputError(
            f'{table.location(row)}: {self.noun} "{table.text(column, row)}" is not in '
            f"{self.source} ({describe_ids(self.ids)}). Add it there, or correct the id."
        )

    @property
    def home(self) -> NDArray[np.int32]:
        """For each id and then each alias, the position that it stands for, or -1."""
        index = {str(each): at for at, each in enumerate(self.ids)}
        aliased = (index.get(each or "", -1) for each in self.aliases.values())
        return np.array([*index.values(), *aliased], np.int32)


def listing_of_stops(raw: RawNetwork, stops: tuple[StopId, ...]) -> Listing:
    return Listing("stop", stops, (raw.nodes or raw.links).name, raw.aliases)


def without_decimals(text: str) -> str:
    """Take the ".0" off an id. Spreadsheets and data frames turn the id 7 into 7.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)


def pair_keys(table: Table, listing: Listing) -> Keys:
    tails, heads = (listing.positions(table, column) for column in ("from", "to"))
    if min(tails.min(), heads.min()) < 0:
        row = int(np.argmax((tails < 0) | (heads < 0)))
        error = listing.unknown(table, "from" if tails[row] < 0 else "to", row)
        if (
            listing.noun == "stop"
            and "demand" in table.columns
            and max(tails.max(), heads.max()) < 0
        ):
            raise InputError(f"{error} If the demand is between zones, give those as --zones.")
        raise error
    keys = tails * np.int64(len(listing.ids) + len(listing.aliases))
    keys += heads
    return keys


def merge_repeats(
    table: Table, column: str, keys: Keys, rule: str | None
) -> tuple[Keys, NDArray[np.float64]]:
    """One value for each pair of stops.

    Without a rule, a link may be repeated only with the same time, and demand not at all.
    """
    values = table.numbers(column)
    table.require(column, values <= _MOST[column], f"at most {_MOST[column]:g}")
    if np.all(keys[1:] > keys[:-1]):
        return keys, values
    if rule is not None:
        merged = pd.Series(values).groupby(keys).agg(rule)
        return merged.index.to_numpy(), merged.to_numpy()
    if column == "demand" and np.diff(np.sort(keys)).all():
        return keys, values
    _, first_rows, groups = np.unique(keys, return_index=True, return_inverse=True)
    first = first_rows[groups]
    clash = values != values[first]
    if column == "demand":
        clash |= (first != np.arange(len(keys))) & (values > 0)
    if clash.any():
        row = int(clash.argmax())
        raise InputError(
            f'{table.location(row)}: "{table.text("from", row)}" to "{table.text("to", row)}" has '
            f"{column} {table.text(column, row)} here and {table.text(column, first[row])} on "
            f"line {table.lines[first[row]]}. Remove one, or say which to take with "
            "--repeats first, last, min, max, mean or sum."
        )
    return keys[first_rows], values[first_rows]
