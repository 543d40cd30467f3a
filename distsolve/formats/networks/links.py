"""Turning a table of links into arrays: values that mean "no link", and one-way links."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsolve.core.errors import InputError, counted
from distsolve.formats.networks.pairs import listing_of_stops, merge_repeats, pair_keys
from distsolve.formats.options import ReadOptions
from distsolve.formats.raw_network import RawNetwork
from distsolve.formats.tabular.table import Table, cells_of
from distsolve.transit.network.network import StopId
from distsolve.transit.network.one_way import (
    Links,
    Minutes,
    cuts_off,
    detours,
    in_largest_part,
    lacks_way_back,
)

LEAST_HUGE_TIME = 999
FEW_ZONES = 0.1
"""The share of the zones that may be moved to the two-way streets, to do without detours."""

_DOUBTFUL_MINUTES = 1000
_UNITS_IN_A_MINUTE = {"seconds": 60, "minutes": 1, "hours": 1 / 60}


class OneWayNote(str):
    """A note that matters only where two-way routes are drawn."""


def link_arrays(
    raw: RawNetwork, stops: tuple[StopId, ...], options: ReadOptions, notes: list[str]
) -> tuple[Links, Minutes]:
    table = _real_links(raw, len(stops), options, notes)
    rule = options.repeats or ("min" if raw.parallel else None)
    keys = pair_keys(table, listing_of_stops(raw, stops)._replace(aliases={}))
    keys, minutes = merge_repeats(table, "travel_time", keys, rule)
    if extra := len(table) - len(keys):
        how = f"by the {rule} time" if rule else "as their times agree"
        what = "parallel link" if raw.parallel else "repeated link"
        notes.append(f"{table.name}: {counted(extra, what)} merged, {how}.")
    pairs = np.column_stack(np.divmod(keys, len(stops))).astype(np.int32)
    real = pairs[:, 0] != pairs[:, 1]
    if loops := int(np.sum(~real)):
        notes.append(f"{table.name}: {counted(loops, 'link')} from a stop to itself left out.")
    if not real.any():
        raise InputError(f"{table.name} has no link between two different stops. Add the links.")
    minutes = minutes[real] * raw.minutes / units_in_a_minute(raw, options)
    _note_long_links(raw, minutes, notes)
    added, their_minutes = _ways_back(raw, stops, pairs[real], minutes, options.one_way, notes)
    return np.concatenate([pairs[real], added]), np.concatenate([minutes, their_minutes])


def _note_long_links(raw: RawNetwork, minutes: Minutes, notes: list[str]) -> None:
    """A lone time such as 9999 has its own note, which is about --no-link."""
    count = int(np.sum(minutes >= _DOUBTFUL_MINUTES))
    if raw.is_exact or not count or (count == 1 and _looks_like_no_link(minutes)):
        return
    if raw.is_feed:
        cure = "Check the feed's stop times."
    elif raw.from_lengths:
        cure = "If the units are wrong, give --length-unit and --speed-unit."
    else:
        cure = "If the times are in another unit, give --time-unit."
    notes.append(
        f"{raw.links.name} has {counted(count, 'link')} of {_DOUBTFUL_MINUTES:,} minutes or more, "
        f"up to {minutes.max():,.0f}. {cure}"
    )


def units_in_a_minute(raw: RawNetwork, options: ReadOptions) -> float:
    return 1 if raw.from_lengths else _UNITS_IN_A_MINUTE[options.time_unit]


def both_ways(links: Table, two_way: NDArray[np.intp]) -> Table:
    """The links, and then the reverse of those whose rows `two_way` lists."""
    more = links.rows(np.append(np.arange(len(links)), two_way))
    tails, heads = more.texts("from"), more.texts("to")
    tails[len(links) :], heads[len(links) :] = heads[len(links) :], tails[len(links) :]
    return replace(more, columns={**more.columns, "from": cells_of(tails), "to": cells_of(heads)})


def _real_links(raw: RawNetwork, stops: int, options: ReadOptions, notes: list[str]) -> Table:
    """Without the rows whose time is a huge number that stands for "no link"."""
    table, least = raw.links, options.no_link
    if least is None and (raw.is_exact or raw.is_feed):
        return table
    times = table.numbers("travel_time")
    if least is None and _looks_like_no_link(times):
        count = int(np.sum(times == times.max()))
        if count > 1 and (len(table) >= stops * (stops - 1) or count > len(table) / 2):
            least = times.max()
        else:
            notes.append(
                f"{table.location(int(times.argmax()))}: the time {times.max():g} was taken to be "
                f'true. If it means "no link", give --no-link {times.max():g}.'
            )
    if least is None or not (absent := times >= least).any():
        return table
    if absent.all():
        raise InputError(f"every link of {table.name} takes {least:g} or more. Raise --no-link.")
    notes.append(
        f'{table.name}: a time of {least:g} was taken to mean "no link", which leaves out '
        f"{counted(int(absent.sum()), 'link')}. See --no-link."
    )
    return table.rows(~absent)


def _looks_like_no_link(times: Minutes) -> bool:
    """Whether the longest time is such as 9999 or 10000 and far above the rest, or else vast."""
    longest = times.max()
    if longest < LEAST_HUGE_TIME or not (rest := times[times < longest].max(initial=0)):
        return False
    is_round = re.fullmatch("9+|10+", f"{longest:.0f}") is not None
    return bool(longest >= rest * (5 if is_round else 500))


def _ways_back(
    raw: RawNetwork,
    stops: tuple[StopId, ...],
    links: Links,
    minutes: Minutes,
    rule: str | None,
    notes: list[str],
) -> tuple[Links, Minutes]:
    """The links to add for those that have no way back."""
    lone, name = lacks_way_back(links), raw.links.name
    one_way = f"{name} has {counted(int(lone.sum()), 'one-way link')}"
    if rule is None and raw.one_way is None and lone.all():
        notes.append(f"{name} lists each link in one direction. All were taken to be two-way.")
        rule = "two-way"
    if rule == "two-way" or not lone.any():
        return links[lone, ::-1], minutes[lone]
    if rule == "detour" or (rule is None and _needs_detours(raw, stops, links)):
        rest = (
            "comes back by the quickest other streets, without calling on them (--one-way detour)"
        )
        notes.append(OneWayNote(f"{one_way}. A two-way route that takes one {rest}."))
        return detours(links, minutes)
    rest = "as they run both ways. --one-way has other rules"
    notes.append(OneWayNote(f"{one_way}, which routes avoid, {rest}."))
    return links[:0], minutes[:0]


def _needs_detours(raw: RawNetwork, stops: tuple[StopId, ...], links: Links) -> bool:
    """Where there are zones, it is enough that two-way streets join nearly all of those."""
    if raw.one_way != "detour" or not cuts_off(links):
        return False
    if raw.connectors is None:
        return True
    access = raw.connectors.access
    stop = listing_of_stops(raw, stops)._replace(aliases={}).positions(access, "stop")
    is_joined = (stop >= 0) & in_largest_part(links, len(stops))[stop]
    zones = set(access.texts("zone"))
    return len(zones - set(access.rows(is_joined).texts("zone"))) > FEW_ZONES * len(zones)
