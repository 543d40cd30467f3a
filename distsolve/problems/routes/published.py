"""Published values on the public benchmarks, to show beside a run's. No search reads them.

The Mumford values were read at second hand, from docs/benchmark.md of github.com/ismatsamadov/line
and from github.com/GHuss7/UTRP_PhD_Code. They are given to two decimals, as they were printed.
"""

from typing import NamedTuple

from distsolve.problems.routes.model import Model


class Published(NamedTuple):
    value: float
    source: str


_ILIOPOULOU = "Iliopoulou et al. 2022"
_JIAO = "Jiao 2026, a preprint, at second hand"
_AHMED = "Ahmed et al. 2019, at second hand"

# The start of each network's content hash, so that a copy counts and a namesake doesn't.
_MANDL = "8307fdaf6b9922c5"
_MUMFORD = "ce76c11afff601fd", "a90dfad44ce50252", "467c56ae9e3e85ea", "15462acd5ee7e9a3"

# (network, routes, fewest stops, most stops) -> the best average travel time, the least length
_BEST = {
    (_MANDL, 4, 2, 8): (Published(10.48, _ILIOPOULOU), Published(63, "Mumford 2013")),
    (_MANDL, 6, 2, 8): (Published(10.18, _ILIOPOULOU), Published(63, "Mumford 2013")),
    (_MANDL, 7, 2, 8): (Published(10.10, _ILIOPOULOU), Published(63, "Mumford 2013")),
    (_MANDL, 8, 2, 8): (Published(10.07, _ILIOPOULOU), Published(63, "Mumford 2013")),
    (_MUMFORD[0], 12, 2, 15): (Published(13.80, _JIAO), Published(94, _AHMED)),
    (_MUMFORD[1], 15, 10, 30): (Published(21.21, _JIAO), Published(408, _AHMED)),
    (_MUMFORD[2], 56, 10, 22): (Published(24.00, _JIAO), Published(1330, _AHMED)),
    (_MUMFORD[3], 60, 12, 25): (Published(26.74, _JIAO), Published(1746, _AHMED)),
}


def best_published(model: Model) -> Published | None:
    """The value to compare with, if this is a benchmark with its standard options."""
    changed = model.max_length or model.front or model.kept or model.skip_empty_stops
    if (
        changed
        or model.has_own_costs
        or model.transfer_penalty != 5
        or model.max_transfers not in (None, 2)
    ):
        return None
    values = _BEST.get(
        (model.network.content_hash[:16], model.route_count, model.min_stops, model.longest)
    )
    return values and values[model.shortest]
