import numpy as np

from distsolve.transit.schedule.day_parts import parse_day
from distsolve.transit.schedule.periods import periods_of
from distsolve.transit.schedule.trips import new_trip


def test_an_estimated_day_has_at_most_six_periods():
    """The service here changes every two hours, ten times over."""
    trips = [
        new_trip("A", 0, (0, 1), 60 * (60 * hour + minute + np.array([0, 20])))
        for hour in range(4, 24)
        for minute in range(0, 60, 20 if hour // 2 % 2 else 5)
    ]
    assert len(parse_day(periods_of(trips, None))) == 6


def test_a_day_that_is_given_may_have_more():
    hours = ",".join(f"{hour:02}:00=1" for hour in range(4, 24))
    assert len(parse_day(f"{hours},24:00")) == 20
