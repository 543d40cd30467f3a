"""What the terminal shows of some duties; see `kind.Text`."""

from collections.abc import Iterator, Mapping
from typing import Any

from distsolve.display.text_table import aligned_lines
from distsolve.kinds.kind import BestSolution
from distsolve.problems.duties.problem import DutyProblem

_MOST_DUTIES = 25


def describe(problem: DutyProblem, best: BestSolution) -> Iterator[str]:
    metrics = best.metrics
    yield f"Best duties (seed {best.seed}):"
    yield from describe_details(best.findings)
    yield ""
    yield (
        f"{metrics['duties']:,} drivers are paid for {metrics['paid_hours']:,.1f} hours, and drive "
        f"for {metrics['driving_hours']:,.1f}. No legal duties are paid for under "
        f"{int(10 * metrics['least_paid_hours']) / 10:,.1f}."
    )
    yield f"Their sheets are in {best.folder / 'sheets.html'}."
    if problem.duties.source:
        yield f"{best.folder / 'tods.zip'} has them as TODS, over the gtfs.zip beside it."


def describe_details(details: Mapping[str, Any]) -> list[str]:
    duties, times = details["duties"], ("driving", "work", "paid")
    rows = [
        [
            *(str(duty[name]) for name in ("duty", "sign_on", "sign_off")),
            *("{}:{:02}".format(*divmod(int(duty[name]), 60)) for name in times),
            *(str(duty[name]) for name in ("splits", "changes")),
        ]
        for duty in duties[:_MOST_DUTIES]
    ]
    lines = aligned_lines(["duty", "signs on", "signs off", *times, "splits", "changes"], rows)
    return [*lines, *[f"and {len(duties) - _MOST_DUTIES:,} more"] * (len(duties) > _MOST_DUTIES)]
