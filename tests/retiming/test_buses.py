"""A retimed feed needs no more buses, and eats no layover."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.buses import Buses
from tests.support.feeds import CASES, errors_of, shifts, write_cross
from tests.support.retiming import blocks_in, random_day, retime


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["dp", "mvns", "milp"]), st.booleans())
def test_random_feeds(seed, algorithm, has_blocks):
    trips, blocks = random_day(seed)
    folder = Path(tempfile.mkdtemp(dir="."))
    feed = write_cross(trips, f"{folder}/feed", blocks=blocks if has_blocks else None)
    search = {"algorithm": algorithm} | ({} if algorithm == "milp" else {"evaluations": 300})
    found = retime(feed, out=folder / "run", search=search).findings["feed"]
    before, after = Buses(feed), Buses(folder / "run/gtfs.zip")
    assert found["after"] >= found["before"]
    assert found["buses_after"] == after.fewest() <= before.fewest() == found["buses_before"]
    assert all(
        after.layovers()[trip] >= min(180, seconds) - 1
        for trip, seconds in before.layovers().items()
    )
    table = blocks_in(folder / "run/blocks.csv")
    assert len(table) == found["scheduled_buses_after"] <= found["scheduled_buses_before"]
    assert min(after.layovers(table).values()) > -1


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_search_reaches_the_optimum_within_the_lags(seed):
    trips, blocks = random_day(seed)
    folder = Path(tempfile.mkdtemp(dir="."))
    feed = write_cross(trips, f"{folder}/feed", blocks=blocks)
    exact = retime(feed, out=folder / "exact", search={"algorithm": "milp"}).best
    assert retime(feed, out=folder / "run").best.objective == exact.objective


def test_a_feed_without_blocks_needs_no_more_buses():
    found = retime(CASES / "retiming-needs-more-buses.zip", None).findings["feed"]
    assert found["buses_before"] == found["buses_after"] == Buses("run/gtfs.zip").fewest() == 2
    assert (found["before"], found["after"]) == (0, 8)


@pytest.mark.parametrize("extra", [0, 1])
def test_an_extra_bus_is_used_only_on_request(extra):
    """A1 would wait for a tram, and A2 would leave early for another. One bus can't do both."""
    trams = {"B1": "N 0 X2 10", "C1": "X2 31 S 41"}
    buses = {"A1": "W 0 X 10 E 20", "A2": "E 21 X 31 W 41"}
    feed = write_cross(trams | buses, types={"B": 0, "C": 0})
    found = retime(feed, extra_buses=extra).findings["feed"]
    assert found["after"] == found["buses_after"] == 1 + extra
    assert Buses("run/gtfs.zip", buses).fewest() == 1 + extra


def test_time_to_run_empty_is_kept():
    feed = CASES / "block-layover-eaten.zip"
    assert retime(feed, None).findings["feed"]["moved"]
    before, after = Buses(feed).layovers(), Buses("run/gtfs.zip").layovers()
    assert all(after[trip] >= min(180, seconds) - 1 for trip, seconds in before.items())


def test_with_extra_buses_the_written_blocks_can_be_driven():
    feed = CASES / "block-layover-eaten.zip"
    found = retime(feed, None, extra_buses=2).findings["feed"]
    written = Buses("run/gtfs.zip")
    assert len(written.blocks()) == found["scheduled_buses_after"] <= 4
    assert min(written.layovers().values()) > -1
    assert errors_of("run/gtfs.zip", "2027-03-01") == []


# A1 must move later to be fed by the fixed B1, and then its bus has less time before A2.
TIGHT = {"B1": "N 0 X2 10", "A1": "W 0 X 10 E 20", "A2": "E 24 W 44"}


@pytest.mark.parametrize(("layover", "moves"), [(2, (120, 0)), (3, (120, 60)), (10, (120, 120))])
def test_the_layover_option(layover, moves):
    feed = write_cross(TIGHT, types={"B": 0}, blocks={"A1": "a", "A2": "a"})
    retime(feed, layover=layover)
    moved = shifts(feed, "run/gtfs.zip")
    assert (moved["A1"], moved["A2"]) == moves


def test_a_block_is_kept_on_the_other_days_of_a_trip():
    """On 2 May alone, A1's bus must go straight on to A2."""
    trips = {"B1": "N 0 X2 10", "A1": "W 0 X 10 E 20", "A2": "E 20 W 40"}
    options = {"types": {"B": 0}, "services": {"A2": "extra"}}
    options["calendar_dates"] = "service_id,date,exception_type\nextra,20250502,1\n"
    assert retime(write_cross(trips, "free", **options), out="a").findings["feed"]["moved"] == 1
    feed = write_cross(trips, blocks={"A1": "a", "A2": "a"}, **options)
    assert retime(feed).findings["feed"]["moved"] == 0
