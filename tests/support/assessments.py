"""Small feeds and zones for `assess`, on the streets of `write_cross`."""

import distsolve
from tests.support.feeds import write_cross

ZONES = [("west", 50, 9.97), ("east", 50, 10.03), ("north", 50.02, 10), ("south", 49.98, 10)]
FIRST_MINUTE = {"day": "07:00=1,07:01"}


def figures(feed, **options):
    return distsolve.assess(feed, **options).feeds[0]


def write_line(path, headway, riding=10, **tables):
    """Route A goes from west to east, from 07:00 until 10:00."""
    starts = range(0, 181, headway)
    trips = {
        f"A{start}": f"W {start} X {start + riding // 2} E {start + riding}" for start in starts
    }
    return write_cross(trips, path, **tables)
