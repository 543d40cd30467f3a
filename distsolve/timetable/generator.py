"""Instances by the recipe of Ibarra-Rojas's section 5.

It gives no windows: ours are [3..5, 9..12].
"""

from dataclasses import replace
from typing import Any

import numpy as np

from distsolve.core.options import build
from distsolve.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.timetable.options import GeneratorOptions

_LINES = {"A1": 10, "A2": 50, "A3": 100, "A4": 200, "A5": 50}


def generate_timetable(type: str = "A1", **options: Any) -> TimetableInstance:
    """An instance that depends on the arguments alone: `type`, `lines`, `nodes` and `seed`.

    In A1 to A4 a line is the same in all six periods. In A5 it differs over ten short ones.
    """
    recipe = build(GeneratorOptions, {"type": type, **options})
    rng, varied = np.random.default_rng(recipe.seed), recipe.type == "A5"
    count = recipe.lines or _LINES[recipe.type]
    periods, span = (10, 60) if varied else (6, 240)

    def by_period(low: int, high: int) -> list[int]:
        return np.broadcast_to(
            rng.integers(low, high + 1, periods if varied else 1), periods
        ).tolist()

    lines = []
    for number in range(1, count + 1):
        first = Period(0, span, 0, int(rng.integers(15, 26)) / 100)
        trips = enumerate(by_period(6, 8) if varied else by_period(13, 18))
        lines.append(
            Line(
                f"L{number}",
                tuple(
                    replace(first, start=at * span, end=(at + 1) * span, trips=each)
                    for at, each in trips
                ),
            )
        )

    syncs = []
    for node in range(1, (recipe.nodes or max(1, count // 10)) + 1):
        pairs: set[frozenset[int]] = set()
        minutes: dict[int, list[int]] = {}  # a line has one time to a node, whichever line it meets
        wanted = min(int(rng.integers(1, 8)), count * (count - 1) // 2)
        while len(pairs) < wanted:
            one, other = rng.choice(count, 2, replace=False).tolist()
            if frozenset((one, other)) not in pairs:
                pairs.add(frozenset((one, other)))
                if varied:
                    times = [by_period(40, 60), by_period(15, 25)]
                else:
                    times = [minutes.setdefault(line, by_period(20, 60)) for line in (one, other)]
                window = int(rng.integers(3, 6)), int(rng.integers(9, 13))
                syncs.append(Sync(f"N{node}", one, other, tuple(times[0]), tuple(times[1]), window))
    size = f"-{count}" if recipe.lines else ""
    return TimetableInstance(
        f"{recipe.type.lower()}{size}-seed{recipe.seed}", tuple(lines), tuple(syncs)
    )
