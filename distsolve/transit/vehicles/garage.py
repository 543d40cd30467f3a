"""Every run that a bus makes in its day, with those to and from its garage."""

from collections.abc import Iterator
from typing import NamedTuple

from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule

TRIP, DEADHEAD, PULL_OUT, PULL_IN = "Trip", "Deadhead", "Pull-out", "Pull-in"
GARAGE = -1
"""In place of a terminus."""


class Run(NamedTuple):
    kind: str
    trip: int  # or -1
    origin: int  # a terminus
    destination: int
    start: int
    end: int


def runs_of_buses(vehicles: VehicleSchedule) -> Iterator[list[Run]]:
    """For each block, in order. A deadhead leaves at once. One that takes no time is left out."""
    trips, garage, turns = vehicles.trips, vehicles.garage, vehicles.turns
    turn_after = {trip: at for at, trip in enumerate(turns.before.tolist())}
    for block in vehicles.blocks:
        runs, is_at_home = list[Run](), True
        for trip in block:
            origin, start = int(trips.origin[trip]), int(trips.start[trip])
            there, end = int(trips.destination[trip]), int(trips.end[trip])
            if garage and is_at_home:
                runs.append(
                    Run(PULL_OUT, -1, GARAGE, origin, start - int(garage.out[origin]), start)
                )
            runs.append(Run(TRIP, trip, origin, there, start, end))
            turn = turn_after.get(trip)
            is_at_home = turn is None or bool(turns.goes_home[turn])
            if garage and is_at_home:
                runs.append(Run(PULL_IN, -1, there, GARAGE, end, end + int(garage.back[there])))
            elif turn is not None:
                to = int(trips.origin[turns.after[turn]])
                runs.append(Run(DEADHEAD, -1, there, to, end, end + int(turns.deadhead[turn])))
        yield [run for run in runs if run.kind == TRIP or run.end > run.start]
