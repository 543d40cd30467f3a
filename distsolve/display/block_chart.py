"""The chart of a vehicle schedule: a row for each bus, with its trips along the day."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from distsolve.display.style import COLOURS, GREY, INK, clock_axis
from distsolve.transit.vehicles.garage import TRIP, runs_of_buses
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

_ROW_INCHES, _MOST_INCHES, _WIDTH_INCHES = 0.16, 22.0, 12.0
_FONT_POINTS = 6
_MOST_LABELS = 3_000
_ROUTE_COLOURS = [colour for colour in COLOURS if colour != "#000000"]


def block_chart(schedule: VehicleSchedule) -> Figure:
    trips, turns, blocks = schedule.trips, schedule.turns, schedule.blocks
    row_inches = min(_ROW_INCHES, _MOST_INCHES / len(blocks))
    axes = Figure((_WIDTH_INCHES, 1.3 + row_inches * len(blocks))).subplots()
    bus = np.zeros(len(trips.start), np.int64)
    for number, block in enumerate(blocks, 1):
        bus[block] = number
    route = np.unique(schedule.names.routes, return_inverse=True)[1]

    def bars(rows: Any, start: Any, end: Any, share: float, colour: str) -> None:
        """One line with gaps in it is far quicker to draw than a line for each bar."""
        hours = np.column_stack([start, end, np.full(len(rows), np.nan)]).ravel() / 3600
        style = {"solid_capstyle": "butt", "rasterized": len(route) > _MOST_LABELS}
        axes.plot(hours, rows.repeat(3), color=colour, linewidth=72 * row_inches * share, **style)

    before, after = turns.before[~turns.goes_home], turns.after[~turns.goes_home]
    bars(bus[before], trips.end[before], trips.start[after], 0.06, GREY)
    empty = [
        (number, run.start, run.end)
        for number, runs in enumerate(runs_of_buses(schedule), 1)
        for run in runs
        if run.kind != TRIP
    ]
    rows, leaves, comes = np.array(empty, np.int64).reshape(-1, 3).T
    bars(rows, leaves, comes, 0.3, INK)
    # Each bar stops a little short, so that two trips without a layover can be told apart.
    ends = trips.end - np.minimum(45, (trips.end - trips.start) // 4)
    for at, colour in enumerate(_ROUTE_COLOURS):
        own = route % len(_ROUTE_COLOURS) == at
        bars(bus[own], trips.start[own], ends[own], 0.78, colour)
    first, last = (
        np.append(trips.start, leaves).min() / 3600,
        np.append(trips.end, comes).max() / 3600,
    )
    margin = max(0.01 * (last - first), 0.02)
    axes.set(xlim=(first - margin, last + margin), ylim=(len(blocks) + 0.7, 0.3), ylabel="Bus")
    if row_inches == _ROW_INCHES and len(route) <= _MOST_LABELS:
        _label_trips(axes, schedule, bus, last - first + 2 * margin)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    clock_axis(axes)
    keys = [
        Line2D([], [], color=_ROUTE_COLOURS[0], linewidth=8, label="a trip, coloured by its route"),
        Line2D([], [], color=INK, linewidth=3, label="a deadhead"),
        Line2D([], [], color=GREY, linewidth=0.8, label="a layover"),
    ]
    axes.figure.legend(handles=keys, loc="outside upper right", ncols=3)
    return axes.figure


def _label_trips(axes: Any, schedule: VehicleSchedule, bus: Any, hours: float) -> None:
    """Write each trip's route on it, where there is room."""
    trips, points_a_second = schedule.trips, 72 * (_WIDTH_INCHES - 0.8) / (3600 * hours)
    for start, end, row, name in zip(
        trips.start, trips.end, bus, schedule.names.routes, strict=True
    ):
        if 0.65 * _FONT_POINTS * len(name) < (end - start) * points_a_second:
            style = {"fontsize": _FONT_POINTS, "color": "white", "in_layout": False}
            axes.text((start + end) / 7200, row, name, ha="center", va="center_baseline", **style)
