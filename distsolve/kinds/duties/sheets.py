"""A sheet to print for each driver, and the same as a table."""

from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from jinja2 import Environment

from distsolve.formats.tabular.cells import csv_text
from distsolve.kinds.duties.events import TRAVEL, events_of
from distsolve.problems.duties.check import Duty
from distsolve.transit.schedule.clock import DAY, clock_text, short_clock

_COLUMNS = "duty piece event block_id route trip_id leg start from end to"
_LONGEST_NAME = 12  # characters. If a block_id has more, the sheets number the buses


def events_csv(duties: Sequence[Duty]) -> str:
    rows = (
        [number, piece or "", task.kind, bus, task.route, task.trip, leg if bus else "",
         _signed(task.start), task.origin.name, _signed(task.end), task.destination.name]
        for number, duty in enumerate(duties, 1)
        for task, bus, piece, leg in events_of(duty)
    )  # fmt: skip
    return csv_text(_COLUMNS.split(), rows)


def _signed(second: int) -> str:
    return "-" * (second < 0) + clock_text(abs(second) / 60)


def sheets_html(duties: Sequence[Duty]) -> str:
    instance = duties[0].instance
    template = resources.files(__package__).joinpath("sheets.html").read_text("utf-8")
    page = Environment(autoescape=True).from_string(template)
    date = instance.source.date if instance.source else ""
    is_long = max(map(len, instance.buses)) > _LONGEST_NAME
    numbers = {bus: str(at) for at, bus in enumerate(instance.buses, 1) if is_long}
    sheets = [_sheet(duty, numbers) for duty in duties]
    return page.render(name=instance.name, date=date, duties=sheets, numbers=numbers)


def _sheet(duty: Duty, numbers: Mapping[str, str]) -> dict[str, Any]:
    rows, piece = [], 0
    for event in events_of(duty):
        task = event.task
        route = f"Route {task.route}" + ", in part" * (task.starts_midway or task.ends_midway)
        is_a_step = task.kind == TRAVEL and task.origin.name == task.destination.name
        rows.append(
            {
                "look": "idle" if not event.bus else "piece" * (event.piece != piece),
                "start": short_clock(task.start % DAY),
                "end": short_clock(task.end % DAY),
                "origin": task.origin.name,
                "destination": task.destination.name
                * bool(event.bus or task.destination != task.origin),
                "what": route if task.route else "Change bus" if is_a_step else task.kind,
                "bus": numbers.get(event.bus, event.bus),
            }
        )
        piece = event.piece or piece
    amounts = {"Spread": duty.spread, "driving": duty.driving, "work": duty.work, "paid": duty.paid}
    summary = ", ".join(
        f"{name} {short_clock(round(own)).removeprefix('0')}" for name, own in amounts.items()
    )
    return {"summary": f"{summary}.", "rows": rows}
