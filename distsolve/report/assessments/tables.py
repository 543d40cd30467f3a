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
        (f"Unserved journeys, at {longest:g} minutes", [longest * share for share in unserved], 2),
    ]
    total = "Minutes a journey, weighted", [own["minutes"] for own in found.feeds], 2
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
    slower = " and ".join(f"{number(own['slower_by_a_tenth'], 1)} %" for own in changes)
    header = ["", *(f"% of the journeys, {found.names[at]}" for at in found.later)]
    return MapTable(header, rows, remark=f"Of all journeys, {slower} become over a tenth slower.")


def groups(found: Stored, feed: int) -> TextTable:
    key, digits = found.reach_key, reach_digits(found.reach_key)
    columns = {"members": ("members", 0), "minutes": ("minutes a journey", 1)}
    if feed:
        columns |= {"minutes_change": ("change", 1), "gain": ("% of journeys gain", 1)}
        columns |= {"lose": ("% lose", 1)}
    columns |= {"unserved": ("% unserved", 1), key: (reach_label(key).lower(), digits)}
    columns |= {f"{key}_change": ("change", digits)} if feed else {}
    rows = [
        [
            row["group"],
            *(
                (signed if name.endswith("_change") else number)(row[name], digits)
                for name, (_, digits) in columns.items()
            ),
        ]
        for row in found.rows("groups", feed)
    ]
    return TextTable(["group", *(label for label, _ in columns.values())], rows)


def days(found: Stored, feed: int) -> TextTable:
    keys = {"buses": found.vehicles, "trips": "trips", "hours": "revenue hours"}
    keys |= {
        "vehicle_hours": "with layovers and deadheads",
        "km": "km",
        "paid_hours": "paid hours",
        "cost": "cost",
    }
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
            number(cut["minutes_an_hour"]),
            *(number(cut[key]) for key in ("rank", "trips", "riders")),
            number(cut["hours"], 1),
            number(cut["minutes_lost"]) + f" ± {number(2 * cut['standard_error'])}" * is_sampled,
            *[number(cut["beyond_the_zones"])] * goes_beyond,
        ]
        for cut in listed
    ]
    header = ["line", "trips that start", "minutes lost for each hour saved", "rank", "trips"]
    header += ["riders", "hours saved", "passengers' minutes lost"]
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
    """Beside the first feed, unless it is that one. The column that matters most comes first."""
    after, key = found.rows("zones", feed), found.reach_key

    def column(label: str, of: int, name: str, digits: int) -> tuple[str, list[str]]:
        label += f", {found.names[of]}" * bool(feed)
        return label, [number(row[name], digits) for row in found.rows("zones", of)]

    def reach(of: int, name: str) -> tuple[str, list[str]]:
        return column(reach_label(name).lower(), of, name, reach_digits(name))

    if feed:
        columns = [("change in minutes", [signed(row["minutes_change"], 1) for row in after])]
        columns += [column("minutes", of, "minutes", 1) for of in (0, feed)]
        columns += [reach(of, key) for of in (0, feed)]
        caption = found.of(feed, "Journeys from each zone, with those that lose most first")
    else:
        columns = [column("minutes", 0, "minutes", 1), column("unserved, %", 0, "unserved", 1)]
        columns += [reach(0, own) for own in found.feeds[0]["reach"] if own[:4] == key[:4]]
        caption = "Journeys from each zone, with the slowest first"
    columns.append(("passengers a day", [number(row["passengers"]) for row in after]))
    worth = "minutes_change" if feed else "minutes"
    order = sorted(range(len(after)), key=lambda at: -(after[at][worth] or 0))
    yield from _head_and_rest(caption, _of_places(found, "zone", feed, order, columns), "zone")


def stops(found: Stored, feed: int) -> Iterator[Captioned]:
    """Beside the first feed, unless it is that one. Those that lose are never folded away."""
    before, after, calls, spans = found.rows("stops", 0), found.rows("stops", feed), [], []
    for shown in sorted({0, feed}):
        of, rows = f", {found.names[shown]}" * bool(feed), found.rows("stops", shown)
        calls.append((f"calls a day{of}", [number(row["calls"]) for row in rows]))
        spans.append(
            (f"first and last{of}", [f"{row['first'] or ''}-{row['last'] or ''}" for row in rows])
        )
    metres = [("metres to a served stop", [number(row["metres_to_a_bus"]) for row in after])]
    lost, thinned = found.stops_that_lose(feed) if feed else ([], [])
    shortened = found.stops_with_a_shorter_day(feed) if feed else []
    for listed, loss, columns in [
        (lost, "All service", [*metres * found.is_on_earth, calls[0], spans[0]]),
        (thinned, "Half or more of the service", [*calls, *spans]),
        (shortened, "An hour or more of the day", [*spans, *calls]),
    ]:
        if listed:
            caption = f"{loss} is lost at {counted(len(listed), 'stop')}, the worst hit first"
            yield found.of(feed, caption), _of_places(found, "stop", feed, listed, columns)
    served = {at for at in range(len(after)) if before[at]["calls"] or after[at]["calls"]}
    if rest := sorted(
        served - {*lost, *thinned, *shortened}, key=lambda at: after[at]["name"].casefold()
    ):
        caption = f"The {'other ' * (len(rest) < len(served))}{counted(len(rest), 'stop')}, by name"
        table = _of_places(found, "stop", feed, rest, [*calls, *spans])
        yield found.of(feed, caption), replace(table, is_folded=len(rest) > _MOST_UNFOLDED // 5)


def _of_places(
    found: Stored,
    kind: str,
    feed: int,
    positions: Sequence[int],
    columns: Sequence[tuple[str, list[str]]],
) -> MapTable:
    """Some stops or zones. Each column has its heading, and a cell for every place of that kind."""
    places = found.rows(f"{kind}s", feed)
    rows = [
        [places[at]["name"], places[at][kind], *(cells[at] for _, cells in columns)]
        for at in positions
    ]
    links = [f"{kind} {feed} {at}" for at in positions]
    return MapTable([kind, "id", *(heading for heading, _ in columns)], rows, 2, links)
