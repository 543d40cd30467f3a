"""What the terminal shows of a timetable; see `kind.Text`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from distsolve.core.errors import counted
from distsolve.core.protocols import Problem
from distsolve.display.numbers import format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.kinds.kind import BestSolution

_MOST_NODES = 25


def describe(problem: Problem, best: BestSolution) -> Iterator[str]:
    yield f"Best timetable (seed {best.seed}), whose departures are in timetable.csv:"
    yield from describe_details(best.findings)
    if feed := best.findings.get("feed"):
        yield from _describe_feed(feed, best.folder)
    if best.metrics["gap"]:
        yield (
            f"No timetable has more than {format_metric(best.metrics['bound'])}, so this one is "
            f"within {best.metrics['gap']:.2f} % of the best."
        )
    else:
        yield "This is proven optimal."


def _describe_feed(feed: Mapping[str, Any], folder: Path) -> Iterator[str]:
    weighed = "passengers" in feed
    labels = {
        "": "synchronisations" + ", by their passengers" * weighed,
        "mean_wait_": "mean wait at a transfer, in minutes",
        "minutes_": "minutes a trip, as `assess` counts them",
        "buses_": "fewest buses",
        "scheduled_buses_": "buses in blocks.csv, with blocks and layovers kept",
        "empty_hours_": "their deadhead hours",
        "even_headways_": "even headways",
    }
    rows = [
        [
            label,
            *(
                format_metric(value, 2 if value % 1 else 0)
                for value in (feed[f"{key}before"], feed[f"{key}after"])
            ),
        ]
        for key, label in labels.items()
        if f"{key}before" in feed
    ]
    yield ""
    yield from aligned_lines(["", "published", "retimed"], rows)
    yield ""
    yield (
        f"It moves {feed['moved']:,} of {counted(feed['trips'], 'trip')}, by up to "
        f"{feed['largest_shift']:g} minutes. The retimed feed is {folder / 'gtfs.zip'}."
    )
    if lost := feed.get("even_headways_before", 0) - feed.get("even_headways_after", 0):
        yield f"It loses {counted(lost, 'even headway')}. --keep-regular keeps them all."
    if "minutes_before" in feed:
        gain = 100 * (1 - feed["minutes_after"] / feed["minutes_before"])
        yield (
            f"Over their whole journeys, passengers {'lose' if gain < 0 else 'gain'} "
            f"{abs(gain):.2f} %. To make the journeys themselves quickest, use `distsolve retime`."
        )


def describe_details(details: Mapping[str, Any]) -> list[str]:
    nodes = details["nodes"]
    if len(nodes) > _MOST_NODES:
        nodes = sorted(nodes, key=lambda each: -each["synchronised"])
    rows = [
        [each["node"], str(each["even"]), str(each["synchronised"])] for each in nodes[:_MOST_NODES]
    ]
    if len(nodes) > _MOST_NODES:
        rows.append([f"and {len(nodes) - _MOST_NODES:,} more", "", ""])
    rows.append(
        [
            "all",
            *(
                str(round(sum(each[name] for each in nodes), 3))
                for name in ("even", "synchronised")
            ),
        ]
    )
    before = "as published" if "feed" in details else "with even headways"
    return aligned_lines(["node", before, "with these"], rows)
