"""Turning the seconds that a proof may take into amounts of work.

Work is counted, not timed, so that the same request gives the same certificate. The clock matters
only on a processor that is much slower than the rates here assume.
"""

from time import thread_time

from distsolve.problems.routes.bound.prover.stretches import Room, Stretches

_MOST = Room(stretches=13_000_000, cells=200_000_000)  # for about 2 GB of memory
_ROOM_A_SECOND = Room(stretches=80_000, cells=1_100_000)
_STEP_CELLS_A_SECOND = 30_000_000  # of the whole time, of which the steps take about a third
_CELLS_A_STRETCH, _CELLS_A_PAIR = 4, 3  # what a step spends on those
_CELLS_A_STEP = 8_000  # and on Python
_FEWEST_STEPS, _MOST_STEPS = 5, 100  # in a round. More gain next to nothing
_CUBED_STOPS_A_SECOND = 2e7  # finding which stretches can gain takes time as the cube of the stops
_MOST_STOPS = 1_500
_SHARE_FOR_PROVING = 0.85  # the rest is for the verifier


class Effort:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._cells_left = seconds, seconds * _STEP_CELLS_A_SECOND
        self._deadline = thread_time() + _SHARE_FOR_PROVING * seconds
        self.was_cut_short = False

    @property
    def room(self) -> Room:
        rates = zip(_ROOM_A_SECOND, _MOST, strict=True)
        return Room(*(int(min(rate * self._seconds, most)) for rate, most in rates))

    def why_not_walks(self, stops: int) -> str | None:
        """The reason why a network is too large for a search over walks, if it is."""
        if stops > _MOST_STOPS:
            return f"a search over routes takes at most {_MOST_STOPS:,} stops"
        if (needed := stops**3 / _CUBED_STOPS_A_SECOND) > self._seconds:
            return f"a search over routes needs a --bound-time of {int(needed) + 1} or more here"
        return None

    def steps(self, working: Stretches, pairs: int, rounds_left: int) -> int:
        """How many steps a round gets. They are counted as spent."""
        cells = working.cells + _CELLS_A_STRETCH * len(working.prefix) + _CELLS_A_PAIR * pairs
        cells += _CELLS_A_STEP
        steps = int(min(max(self._cells_left / rounds_left / cells, _FEWEST_STEPS), _MOST_STEPS))
        self._cells_left -= steps * cells
        return steps

    def is_late(self) -> bool:
        self.was_cut_short |= thread_time() > self._deadline
        return self.was_cut_short
