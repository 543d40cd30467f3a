"""Generating instances by the recipe of the paper's section 5.

The recipe gives no transfer windows. Here the least wait is drawn from 3 to 5 minutes, and the most
from 9 to 12.
"""

from dataclasses import replace

import numpy as np

from distsolve.core.keywords import checks_keywords, options_among
from distsolve.core.options import build
from distsolve.problems.timetable.instance import Line, Period, Sync, TimetableInstance
from distsolve.problems.timetable.options import GeneratorOptions

_LINES = {"A1": 10, "A2": 50, "A3": 100, "A4": 200, "A5": 50}


@checks_keywords
def generate_timetable(
    type: str = "A1", lines: int | None = None, nodes: int | None = None, seed: int = 0
) -> TimetableInstance:
    """Make up a timetable instance by Ibarra-Rojas's recipe.

    Parameters
    ----------
    type
        "A1" to "A4" have 10, 50, 100 and 200 lines, each the same in all of six periods. "A5" has
        50 lines that differ over ten short periods.
    lines
        Another number of lines than the type's.
    nodes
        The number of places at which lines should meet. By default, a tenth of the lines.
    seed
        The same arguments always give the same instance.

    Returns
    -------
    TimetableInstance
        It is named after its arguments.

    Raises
    ------
    InputError
        If the type is unknown, or a number is out of range.

    Examples
    --------
    >>> len(distsolve.generate_timetable("A2", seed=7).lines)
    50
    """
    recipe = build(GeneratorOptions, options_among(locals(), GeneratorOptions))
    rng, varied = np.random.default_rng(recipe.seed), recipe.type == "A5"
    count = recipe.lines or _LINES[recipe.type]
    periods, span = (10, 60) if varied else (6, 240)

    def by_period(low: int, high: int) -> list[int]:
        return np.broadcast_to(
            rng.integers(low, high + 1, periods if varied else 1), periods
        ).tolist()

    made_lines = []
    for number in range(1, count + 1):
        first = Period(0, span, 0, int(rng.integers(15, 26)) / 100)
        trips = enumerate(by_period(6, 8) if varied else by_period(13, 18))
        made_lines.append(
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
        f"{recipe.type.lower()}{size}-seed{recipe.seed}", tuple(made_lines), tuple(syncs)
    )
