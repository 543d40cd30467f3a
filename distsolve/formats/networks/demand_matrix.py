"""Turning a table of demand into a matrix, and counting the trips that can't be used."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, some
from distsolve.formats.networks.pairs import Listing, merge_repeats, pair_keys
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.dropped import Dropped
from distsolve.transit.network.network import check_size

Demand = tuple[NDArray[np.int32], NDArray[np.float64]]
"""The stops or zones at which trips start, and a row of trips for each."""


def demand_matrix(
    table: Table, listing: Listing, repeats: str | None, dropped: Dropped
) -> tuple[Demand, Dropped]:
    if listing.drops_unknown:
        table, dropped = _without_unknown_ends(table, listing, dropped)
    keys, trips = merge_repeats(table, "demand", pair_keys(table, listing), repeats)
    size, home = len(listing.ids), listing.home
    named = np.divmod(keys.astype(np.min_scalar_type(len(home) ** 2)), len(home))
    tails, heads = home[named[0]], home[named[1]]
    moves = (
        tails != heads if listing.is_large is None else (tails != heads) | listing.is_large[tails]
    )
    real = moves & (trips > 0) & (tails >= 0) & (heads >= 0)
    if not real.all():
        lost = ~real & (trips > 0)
        ends = np.array([each[lost] for each in named])
        dropped = _with_reasons(dropped, table.name, listing, ends, trips[lost], trips.sum())
        tails, heads, trips = tails[real], heads[real], trips[real]
    if not len(trips):
        raise InputError(
            f"{table.name} has no trips between two different {listing.noun}s. "
            + (" ".join(dropped.reasons) + " ").lstrip()
            + "Add the demand."
        )
    dropped.check()
    is_origin = np.zeros(size, bool)
    is_origin[tails] = True
    origins = np.flatnonzero(is_origin).astype(np.int32)
    check_size(size, len(origins), listing.noun)
    cells = ((np.cumsum(is_origin) - 1) * size)[tails]
    cells += heads
    matrix = np.bincount(cells, trips, len(origins) * size)
    return (origins, matrix.reshape(len(origins), -1).astype(np.float64, copy=False)), dropped


def _without_unknown_ends(
    table: Table, listing: Listing, dropped: Dropped
) -> tuple[Table, Dropped]:
    """A census has trips to and from the world outside. If most are such, the ids are wrong."""
    unknown = {end: listing.positions(table, end) < 0 for end in ("from", "to")}
    if not (lost := unknown["from"] | unknown["to"]).any():
        return table, dropped
    trips = table.numbers("demand")
    if lost.all() or trips[lost].sum() > max(dropped.most, 0.9) * trips.sum():
        return table, dropped
    ids = (cell or "none" for end, rows in unknown.items() for cell in table.rows(rows).texts(end))
    reason = (
        f"they use {listing.noun}s that aren't in {listing.source}: "
        f"{some(list(dict.fromkeys(ids)), 5)} (first in {table.location(int(lost.argmax()))})."
    )
    return table.rows(~lost), dropped.plus(float(trips[lost].sum()), trips.sum(), reason)


def _with_reasons(
    dropped: Dropped,
    file: str,
    listing: Listing,
    ends: NDArray[np.integer],
    trips: NDArray[np.float64],
    total: float,
) -> Dropped:
    """`ends` has the two ids of each row that is left out, by their positions in the listing."""
    names, home = [*listing.ids, *listing.aliases], listing.home
    unserved, same = (home[ends] < 0).any(axis=0), ends[0] == ends[1]
    idle = some([names[at] for at in np.unique(ends[home[ends] < 0])])
    staying = f"from a {listing.noun} to itself"
    if listing.from_coordinates:
        staying = "within one zone, once their ends are put at the nearest. See --zones"
    # In a tiny network, even a matrix of equal values has over a quarter on its diagonal, which
    # is more than the usual limit. That isn't a sign of a mistake, so the limit rises by as much.
    diagonal = float(trips[same].sum() / total) if total else 0.0
    if 0.25 < diagonal <= 1 / len(listing.ids) + 1e-9:
        dropped = replace(dropped, most=dropped.most + diagonal)
    for rows, reason in (
        (unserved, f"they use stops that have no service: {idle} (in {file})."),
        (same & ~unserved, f"{file} has them {staying}."),
        (
            ~same & ~unserved,
            f"{file} has them between stops that were merged. --merge-within 0 merges only the "
            "platforms of a station.",
        ),
    ):
        dropped = dropped.plus(float(trips[rows].sum()), total, reason)
        total -= trips[rows].sum()
    return dropped
