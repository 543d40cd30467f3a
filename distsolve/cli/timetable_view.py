"""What a run of `timetable` shows beyond its statistics."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.cli.output import figure, table
from distsolve.core.errors import counted
from distsolve.core.protocols import Problem
from distsolve.results.result import Result

OBJECTIVE = "synchronisations"
COLUMNS = (OBJECTIVE, "bound", "gap")
_MOST_NODES = 25


def describe(result: Result, problem: Problem) -> Iterator[str]:
    best = result.best
    assert best is not None
    yield f"Best timetable (seed {best.seed}), whose departures are in timetable.csv:"
    yield from details(result.findings)
    if feed := result.findings.get("feed"):
        yield (
            f"The published timetable has {counted(feed['before'], 'synchronisation')}, and this "
            "one "
            f"{feed['after']:,}. It moves {feed['moved']:,} of {feed['trips']:,} trips, by up to "
            f"{feed['largest_shift']:g} minutes. The retimed feed is {result.folder / 'gtfs.zip'}."
        )
    if best.metrics["gap"]:
        yield (
            f"No timetable has more than {figure(best.metrics['bound'])}, so this one is within "
            f"{best.metrics['gap']:.2f} % of the best."
        )
    else:
        yield "This is proven optimal."


def details(found: Mapping[str, Any]) -> list[str]:
    nodes = found["nodes"]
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
    before = "as published" if "feed" in found else "with even headways"
    return table(["node", before, "with these"], rows)
