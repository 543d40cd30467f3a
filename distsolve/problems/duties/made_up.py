"""A made-up town's buses, for `duties demo` and for measuring how a search scales."""

import numpy as np

from distsolve.problems.duties.instance import LEG, DutyInstance
from distsolve.problems.duties.rules import Rules

_PLACES = "Garage", "Centre", "Station", "Hospital", "College", "Harbour"
_FROM_THE_CENTRE = np.array([10, 0, 8, 20, 16, 24])  # minutes, for a driver
_SPANS = [(5, 23)], [(6, 20)], [(6, 19)], [(6.5, 9.5), (15, 18.5)]  # in hours


def made_up_town(buses: int, rules: Rules, name: str = "demo") -> DutyInstance:
    """Each bus shuttles between the centre and one other place. Some run only at the peaks."""
    rng, legs = np.random.default_rng(buses), []
    for bus in range(buses):
        end, minutes = int(rng.integers(2, len(_PLACES))), int(rng.integers(25, 50))
        for first, last in _SPANS[bus % len(_SPANS)]:
            time, place = int(60 * first + rng.integers(40)), 0
            while place or time < 60 * last:
                to = 1 if place != 1 else end if time < 60 * last else 0
                driving = minutes if to and place else 10
                legs.append((60 * time, 60 * (time + driving), place, to, bus, 60 * driving))
                time, place = time + driving + int(rng.integers(3, 13)), to
    travel = np.add.outer(_FROM_THE_CENTRE, _FROM_THE_CENTRE).astype(float)
    from_garage = travel[0] * (np.arange(len(_PLACES)) > 0)
    np.fill_diagonal(travel, rules.change_time)
    times = travel, from_garage + rules.sign_on, from_garage + rules.sign_off
    travel, sign_on, sign_off = (np.rint(60 * own).astype(np.int64) for own in times)
    names = [str(bus + 1) for bus in range(buses)]
    return DutyInstance(
        name, np.array(sorted(legs), LEG), travel, sign_on, sign_off, rules, _PLACES, names
    )
