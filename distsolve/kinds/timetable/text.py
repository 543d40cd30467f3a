"""What the terminal shows of a timetable; see `kind.Text`."""

from collections.abc import Iterator, Mapping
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
        yield (
            f"The published timetable has {counted(feed['before'], 'synchronisation')}, and this "
            "one "
            f"{feed['after']:,}. It moves {feed['moved']:,} of {feed['trips']:,} trips, by up to "
            f"{feed['largest_shift']:g} minutes. The retimed feed is {best.folder / 'gtfs.zip'}."
        )
    if best.metrics["gap"]:
        yield (
            f"No timetable has more than {format_metric(best.metrics['bound'])}, so this one is "
            f"within {best.metrics['gap']:.2f} % of the best."
        )
    else:
        yield "This is proven optimal."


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
        ["all", *(str(sum(each[name] for each in nodes)) for name in ("even", "synchronised"))]
    )
    before = "as published" if "feed" in details else "with even headways"
    return aligned_lines(["node", before, "with these"], rows)
