"""What the map's script is given: the views, and the figures of each line, stop and zone."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from distsolve.core.errors import counted
from distsolve.report.assessments.findings import Row, Stored, number, reach_digits, reach_label
from distsolve.report.assessments.tables import fullest_stretch

# From better to worse, in hues that colour-blind readers can tell apart.
_CHANGES = "#08519C", "#4292C6", "#A6CEE3", "#C5CBD1", "#FDBE85", "#F16913", "#A63603"
_LEVELS = "#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154"
_CHANGE_EDGES = -10, -5, -1, 1, 5, 10


def map_content(found: Stored) -> dict[str, Any]:
    drawn, feeds, key = found.document["map"], range(len(found.feeds)), found.reach_key
    reach = list(found.feeds[0]["reach"])

    def zone_figures(row: Row) -> list[str]:
        minutes = number(row["minutes"], 1), number(row["unserved"], 1)
        return [*minutes, *(number(row[own], reach_digits(key)) for own in reach)]

    zones, stops = ([found.rows(table, at) for at in feeds] for table in ("zones", "stops"))
    return {
        "feeds": found.names,
        "has_scale": found.is_on_earth,
        "hops": drawn["hops"],
        "streets": drawn["streets"],
        "untried": drawn.get("untried", []),
        "background": drawn.get("background"),
        "lines": [list(map(_line, found.rows("routes", at), drawn["lines"][at])) for at in feeds],
        "views": list(_views(found)),
        "stop": {
            "at": drawn["stops"],
            "names": [row["name"] for row in stops[0]],
            "ids": [row["stop"] for row in stops[0]],
            "sizes": [max(row["calls"] for row in rows) for rows in zip(*stops, strict=True)],
            "labels": ["Calls a day", "First bus", "Last bus"],
            "figures": [
                [[number(row["calls"]), row["first"] or "-", row["last"] or "-"] for row in rows]
                for rows in stops
            ],
        },
        "zone": {
            "at": drawn["zones"],
            "areas": drawn.get("areas"),
            "names": [row["name"] for row in zones[0]],
            "ids": [row["zone"] for row in zones[0]],
            "sizes": [row["passengers"] for row in zones[0]],
            "labels": [
                "Minutes a journey from here, weighted",
                "Journeys unserved, %",
                *map(reach_label, reach),
            ],
            "figures": [list(map(zone_figures, rows)) for rows in zones],
        },
    }


def _line(route: Row, drawn: Row) -> dict[str, Any]:
    an_hour = f"{route['an_hour']:.1f}".removesuffix(".0")
    words = [
        f"{route['between']}.",
        f"{counted(route['trips'], 'trip')} a day, from {route['first']} to {route['last']}, and "
        f"{an_hour} an hour each way at the peak.",
        f"{number(route['riders'])} riders a day.",
    ]
    if route["fullest_from"]:
        on_board = number(route["fullest"], 1)
        words.append(f"Its fullest stretch is {fullest_stretch(route)}, with {on_board} on board.")
    about = {key: route[key] for key in ("an_hour", "status", "mode", "between")}
    return {"name": route["route"], "caption": " ".join(words), **about, **drawn}


def _views(found: Stored) -> Iterator[Row]:
    """The map opens on the last of the views of lines."""
    for at, name in enumerate(found.names):
        yield {"label": name if found.later else "Lines", "feed": at, "of": "line"}
    key = found.reach_key
    for at in found.later:
        before, after = found.rows("zones", 0), found.rows("zones", at)
        minutes = [row["minutes_change"] for row in after]
        yield _dots(
            found.of(at, "Who gains and who loses"), at, "zone", *_changes(minutes, "{} minutes")
        )
        losses = [
            100 * (1 - new[key] / old[key]) if old[key] else -100.0 * bool(new[key])
            for old, new in zip(before, after, strict=True)
        ]
        label = found.of(at, f"Change in {reach_label(key).lower()}".removesuffix(", %"))
        yield _dots(label, at, "zone", *_changes(losses, "{} %", scale=5))
        yield _dots(found.of(at, "Change in calls at stops"), at, "stop", *_stop_changes(found, at))
    if not found.later:
        zones, calls = found.rows("zones", 0), [row["calls"] for row in found.rows("stops", 0)]
        yield _dots(
            "Minutes a journey",
            0,
            "zone",
            *_levels([row["minutes"] for row in zones], _LEVELS[::-1]),
        )
        yield _dots(reach_label(key), 0, "zone", *_levels([row[key] for row in zones]))
        yield _dots("Calls at stops", 0, "stop", *_levels(calls))


Classes = tuple[list[int | None], list[tuple[str, str]]]
"""Each dot's class, and each class's colour and words."""


def _dots(
    label: str, feed: int, kind: str, classes: list[int | None], legend: list[tuple[str, str]]
) -> Row:
    return {"label": label, "feed": feed, "of": kind, "classes": classes, "legend": legend}


def _changes(losses: Sequence[float | None], unit: str, scale: int = 1) -> Classes:
    *_, least, middle, most = edges = [scale * edge for edge in _CHANGE_EDGES]
    spans = (
        f"{unit.format(most)} or more",
        unit.format(f"{middle} to {most}"),
        unit.format(f"{least} to {middle}"),
    )
    words = [
        *(f"gains {own}" for own in spans),
        "about the same",
        *(f"loses {own}" for own in spans[::-1]),
    ]
    classes = [None if own is None else bisect_right(edges, own) for own in losses]
    return classes, list(zip(_CHANGES, words, strict=True))


def _stop_changes(found: Stored, feed: int) -> Classes:
    def class_of(old: int, new: int) -> int | None:
        worse = [new >= 2 * old, new >= 1.1 * old, new > 0.9 * old, new > 0.5 * old, new > 0, True]
        return worse.index(True) if old or new else None

    calls = ([row["calls"] for row in found.rows("stops", at)] for at in (0, feed))
    colours = *_CHANGES[:2], *_CHANGES[3:6], "cross"
    words = "new, or twice as many", "more", "about the same", "fewer", "half or fewer", "none left"
    return list(map(class_of, *calls)), list(zip(colours, words, strict=True))


def _levels(values: Sequence[float | None], colours: Sequence[str] = _LEVELS) -> Classes:
    """About a fifth of the dots in each class, at round edges. Darker is better."""
    known = [own for own in values if own is not None]
    edges = sorted({float(f"{own:.2g}") for own in np.quantile(known, [0.2, 0.4, 0.6, 0.8])})
    texts = [f"{edge:,.0f}" if edge >= 10 else f"{edge:g}" for edge in edges]
    words = [f"under {texts[0]}", *map("{} to {}".format, texts, texts[1:]), f"{texts[-1]} or more"]
    classes = [None if own is None else bisect_right(edges, own) for own in values]
    return classes, list(zip(colours, words, strict=False))
