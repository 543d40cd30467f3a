"""The report's tables. A row that is about a line, a stop or a zone leads to it on the map."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from distsolve.core.errors import counted
from distsolve.display.text_table import TextTable
from distsolve.report.assessments.findings import (
    Row,
    Stored,
    number,
    reach_digits,
    reach_label,
    signed,
)
from distsolve.report.assessments.summary import Figure, compared

Captioned = tuple[str, TextTable]

_MOST_UNFOLDED = 250  # rows
_MOST_PERIODS = 9  # side by side, on paper


@dataclass(frozen=True)
class MapTable(TextTable):
    links: Sequence[str] = ()  # for each row, such as "stop 1 17": a kind, a feed and a position
    remark: str = ""
    is_folded: bool = False  # the reader must open it, to see it or to print it


def _head_and_rest(caption: str, table: MapTable, noun: str) -> Iterator[Captioned]:
    head, rest = slice(_MOST_UNFOLDED), slice(_MOST_UNFOLDED, None)
    yield caption, replace(table, rows=table.rows[head], links=table.links[head])
    if rows := table.rows[rest]:
        folded = replace(table, rows=rows, links=table.links[rest], remark="", is_folded=True)
        yield f"The other {counted(len(rows), noun)}", folded


def makeup(found: Stored) -> TextTable:
    """Its rows add up to the minutes."""
    weights = found.weights

    def part(label: str, key: str, weight: float) -> Figure:
        return label, [weight * own[key] * (1 - own["unserved"] / 100) for own in found.feeds], 2

    longest, unserved = weights["longest"], [own["unserved"] / 100 for own in found.feeds]
    parts = [
        part(f"Walking, times {weights['walking']:g}", "walking", weights["walking"]),
        part(f"Waiting, times {weights['waiting']:g}", "waiting", weights["waiting"]),
        part("Riding", "riding", 1),
        part(
            f"Transfers, at {weights['transfer']:g} minutes each", "transfers", weights["transfer"]
        ),
        part(f"Missing a last connection, at {longest:g} minutes", "stranded", longest / 100),
        (f"Unserved trips, at {longest:g} minutes", [longest * share for share in unserved], 2),
    ]
    total = "Minutes a trip, weighted", [own["minutes"] for own in found.feeds], 2
    return compared(found, [*(own for own in parts if max(own[1]) >= 0.005), total])


def periods(found: Stored) -> TextTable:
    each = list(zip(*(found.rows("periods", at) for at in range(len(found.feeds))), strict=True))
    table = compared(
        found, [(rows[0]["period"], [row["minutes"] for row in rows], 1) for rows in each]
    )
    rows = [
        [row[0], number(own[0]["passengers"]), *row[1:]]
        for row, own in zip(table.rows, each, strict=True)
    ]
    return TextTable(["period", "passengers", *table.header[1:]], rows)


def bands(found: Stored) -> TextTable:
    def words(band: Row) -> str:
        low, high = band["from"], band["to"]
        if low is None or high is None:
            return f"{'Gain' if low is None else 'Lose'} {abs(low or high)} minutes or more"
        if low < 0 < high:
            return "Change by less than a minute"
        return f"Gain {-high} to {-low} minutes" if low < 0 else f"Lose {low} to {high} minutes"

    changes = [found.feeds[at]["change"] for at in found.later]
    columns = zip(*(change["bands"] for change in changes), strict=True)
    rows = [[words(own[0]), *(number(band["share"], 1) for band in own)] for own in columns]
    rows.append(
        [
            "Become over a tenth slower",
            *(number(own["slower_by_a_tenth"], 1) for own in changes),
        ]
    )
    return TextTable(["", *(f"% of the trips, {found.names[at]}" for at in found.later)], rows)


def days(found: Stored, feed: int) -> TextTable:
    keys = {"buses": "buses", "trips": "bus trips", "hours": "revenue hours"}
    keys |= {"vehicle_hours": "with layovers and deadheads", "km": "km", "cost": "cost"}
    rows = found.rows("days", feed)
    keys = {key: label for key, label in keys.items() if key in rows[0]}
    cells = [[row["weekday"], row["date"], *(number(row[key]) for key in keys)] for row in rows]
    return TextTable(["day", "as on", *keys.values()], cells, left=2)


def fullest_stretch(route: Row) -> str:
    if not route["fullest_from"]:
        return "-"
    return f"{route['fullest_from']} → {route['fullest_to']}, at {route['fullest_at']}"


def lines(found: Stored, feed: int) -> Iterator[Captioned]:
    routes, name = found.rows("routes", feed), f": {found.names[feed]}" * bool(found.later)
    links = [f"line {feed} {at}" for at in range(len(routes))]
    rows = [
        [
            route["route"],
            route["between"] + f" ({route['mode']})" * (route["mode"] != "bus"),
            *[route["status"]] * bool(feed),
            fullest_stretch(route),
            number(route["fullest"]),
            number(route["riders"]),
            number(route["trips"]),
            number(route["hours"], 1),
        ]
        for route in routes
    ]
    header = ["line", "between", *["status"] * bool(feed), "fullest stretch", "on board there"]
    header += ["riders a day", "trips a day", "revenue hours"]
    own = {route["route"] for route in routes}
    gone = [route["route"] for route in found.rows("routes", 0) if route["route"] not in own]
    remark = f"No longer running: {', '.join(gone)}." * bool(gone)
    yield f"The lines{name}", MapTable(header, rows, 3 + bool(feed), links, remark)

    by_route = defaultdict(list)
    for row in found.rows("route_periods", feed):
        few = counted(row["trips"], "trip") if row["trips"] else "-"
        by_route[row["route"]].append(number(row["headway"]) if row["headway"] else few)
    starts = [row["period"].partition("-")[0] for row in found.rows("periods", feed)]
    for first in range(0, len(starts), _MOST_PERIODS):
        shown = slice(first, first + _MOST_PERIODS)
        rows = [
            [own["route"], own["first"], own["last"], *by_route[own["route"]][shown]]
            for own in routes
        ]
        table = MapTable(
            ["line", "first", "last", *(f"from {own}" for own in starts[shown])], rows, 1, links
        )
        yield f"Mean minutes between departures, each way{name}", table


def cuts(found: Stored, feed: int) -> Iterator[Captioned]:
    listed = found.rows("cuts", feed)
    position = {route["route"]: at for at, route in enumerate(found.rows("routes", feed))}
    goes_beyond = any(cut["beyond_the_zones"] > 10 for cut in listed)
    is_sampled = any(cut["standard_error"] for cut in listed)
    rows = [
        [
            cut["route"],
            cut["period"],
            *(number(cut[key]) for key in ("rank", "trips", "riders")),
            number(cut["hours"], 1),
            number(cut["minutes_lost"]) + f" ± {number(2 * cut['standard_error'])}" * is_sampled,
            number(cut["minutes_an_hour"]),
            *[number(cut["beyond_the_zones"])] * goes_beyond,
        ]
        for cut in listed
    ]
    header = ["line", "trips that start", "rank", "trips", "riders", "hours saved"]
    header += ["passengers' minutes lost", "minutes lost for each hour saved"]
    header += ["calls beyond the zones, %"] * goes_beyond
    links = [f"line {feed} {position[cut['route']]}" for cut in listed]
    remark = "They rest on a sample, and ± is the range in which 19 of 20 would fall." * is_sampled
    remark += (
        " Nothing is known of the passengers beyond the zones, so a line that goes there would "
        "lose more. Those that are mostly there are ranked last."
    ) * goes_beyond
    caption = "The cuts that cost passengers least come first" + f": {found.names[feed]}" * bool(
        found.later
    )
    yield from _head_and_rest(caption, MapTable(header, rows, 2, links, remark), "cut")


def zones(found: Stored, feed: int) -> Iterator[Captioned]:
    """Beside the first feed, unless it is that one."""
    before, after, key = found.rows("zones", 0), found.rows("zones", feed), found.reach_key
    digits, label = reach_digits(key), reach_label(key).lower()
    if feed:
        order = sorted(range(len(after)), key=lambda at: -(after[at]["minutes_change"] or 0))
        old, new = found.names[0], found.names[feed]
        header = [
            f"minutes, {old}",
            f"minutes, {new}",
            "change",
            f"{label}, {old}",
            f"{label}, {new}",
        ]
        caption = found.of(feed, "Trips from each zone, with those that lose most first")
    else:
        order = sorted(range(len(after)), key=lambda at: -(after[at]["minutes"] or 0))
        keys = [own for own in found.feeds[0]["reach"] if own.startswith(key.partition("_")[0])]
        header = ["minutes", "unserved, %", *(reach_label(own).lower() for own in keys)]
        caption = "Trips from each zone, with the slowest first"

    def cells(at: int) -> list[str]:
        old, new = before[at], after[at]
        if feed:
            minutes = (
                number(old["minutes"], 1),
                number(new["minutes"], 1),
                signed(new["minutes_change"], 1),
            )
            return [*minutes, number(old[key], digits), number(new[key], digits)]
        return [
            number(new["minutes"], 1),
            number(new["unserved"], 1),
            *(number(new[own], digits) for own in keys),
        ]

    rows = [
        [after[at]["name"], after[at]["zone"], number(after[at]["passengers"]), *cells(at)]
        for at in order
    ]
    table = MapTable(
        ["zone", "id", "passengers a day", *header], rows, 2, [f"zone {feed} {at}" for at in order]
    )
    yield from _head_and_rest(caption, table, "zone")


def stops(found: Stored, feed: int) -> Iterator[Captioned]:
    """Beside the first feed, unless it is that one. Those that lose are never folded away."""
    before, after, feeds = found.rows("stops", 0), found.rows("stops", feed), sorted({0, feed})

    def table(
        positions: Sequence[int], *, are_lost: bool = False, is_folded: bool = False
    ) -> MapTable:
        header, rows = ["stop", "id"], [[after[at]["name"], after[at]["stop"]] for at in positions]
        for shown in feeds[: 1 if are_lost else 2]:
            of, own = f", {found.names[shown]}" * bool(feed), found.rows("stops", shown)
            header += [f"calls a day{of}", f"first and last{of}"]
            for row, at in zip(rows, positions, strict=True):
                row += [
                    number(own[at]["calls"]),
                    f"{own[at]['first'] or ''}-{own[at]['last'] or ''}",
                ]
        if are_lost and found.is_on_earth:
            header.append("metres to a served stop")
            rows = [
                [*row, number(after[at]["metres_to_a_bus"])]
                for row, at in zip(rows, positions, strict=True)
            ]
        return MapTable(
            header, rows, 2, [f"stop {feed} {at}" for at in positions], is_folded=is_folded
        )

    lost, thinned = found.stops_that_lose(feed) if feed else ([], [])
    if lost:
        caption = f"All service ends at {counted(len(lost), 'stop')}, the most remote first"
        yield found.of(feed, caption), table(lost, are_lost=True)
    if thinned:
        yield (
            found.of(feed, f"Half or more of the service ends at {counted(len(thinned), 'stop')}"),
            table(thinned),
        )
    served = {at for at in range(len(after)) if before[at]["calls"] or after[at]["calls"]}
    if rest := sorted(served - {*lost, *thinned}, key=lambda at: after[at]["name"].casefold()):
        caption = (
            f"{'The other' if lost or thinned else 'The'} {counted(len(rest), 'stop')}, by name"
        )
        yield found.of(feed, caption), table(rest, is_folded=len(rest) > _MOST_UNFOLDED // 5)
