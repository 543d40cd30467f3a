"""The count of what each neighbourhood did."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from distsolve.core.neighbourhoods import Tallies

TRIED, ACCEPTED, GAIN = range(3)


def new_tally(neighbourhoods: int) -> NDArray[np.float64]:
    """A row for each neighbourhood, with the columns TRIED, ACCEPTED and GAIN.

    The gain is the sum of the improvements that its accepted moves made. An accepted move that made
    things worse adds nothing to it.
    """
    return np.zeros((neighbourhoods, 3))


def named_tallies(
    tally: NDArray[np.float64], rows: Sequence[str], used: Iterable[str], unit: float = 1.0
) -> Tallies:
    """A tally as a record has it. A gain of 1 in the tally is `unit` of the objective."""
    by_name = dict(zip(rows, tally.tolist(), strict=True))
    return {
        name: {
            "tried": int(by_name[name][TRIED]),
            "accepted": int(by_name[name][ACCEPTED]),
            "gain": by_name[name][GAIN] * unit,
        }
        for name in used
    }
