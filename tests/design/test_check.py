"""The check of a design, and what can be refused without a search."""

from dataclasses import replace

import numpy as np
import pytest

from distsolve import DesignProblem, InputError, read_network
from distsolve.kinds.design.files import evaluate_file
from tests.support.networks import network_of

# A square of two-way streets, with a one-way diagonal from 1 to 3.
SIDES = [(1, 2), (2, 3), (3, 4), (4, 1)]
SQUARE = network_of(
    [*((a, b, 4) for a, b in SIDES), *((b, a, 4) for a, b in SIDES), (1, 3, 5)],
    [(1, 3, 120), (2, 4, 60)],
    two_way=False,
)


def line(*patterns, headway=10):
    return {"patterns": list(patterns), "headway": headway}


ROUND = line([1, 2, 3, 4], [4, 3, 2, 1])
MODEL_A = {"whole_buses": True, "transfer_penalty": 5, "recovery": 0.25}


def test_the_cycle_has_recovery_on_running_time_and_a_layover_for_each_pattern():
    problem = DesignProblem(SQUARE, fleet=99, max_stops=4, layover=3, recovery=0.5)
    scored = problem.evaluate([ROUND, line([1, 3, 4, 1], headway=5)])
    assert scored.feasible
    buses = [each["buses"] for each in scored.details["lines"]]
    assert buses == pytest.approx([(24 * 1.5 + 2 * 3) / 10, (13 * 1.5 + 3) / 5])


@pytest.mark.parametrize(
    ("options", "design", "violation"),
    [
        ({"fleet": 2}, [ROUND], "need 2.4 buses, and the fleet is 2"),
        ({"routes": 1}, [ROUND, line([1, 2], [2, 1])], "2 lines, and the most is 1"),
        ({"max_stops": 3}, [ROUND], "a pattern of 4 stops, and the most is 3"),
        ({"min_stops": 3}, [ROUND, line([1, 3], [3, 2, 1])], "2 stops, and the fewest is 3"),
        ({"max_minutes": 11.9}, [ROUND], "12 minutes, and the most is 11.9"),
        ({"min_minutes": 12.1}, [ROUND], "12 minutes, and the least is 12.1"),
        ({"max_detour": 2.9}, [ROUND], "12 minutes where the quickest way takes 4"),
        ({"max_detour": 1}, [line([1, 3, 2, 1], headway=60), line([1, 4], [4, 1])], None),
        ({"max_loop": 0}, [line([1, 2, 3, 4, 1])], "is a loop of"),
        ({"max_one_way": 0.3}, [ROUND, line([1, 3], [3, 2, 1])], "33% of its stops one way only"),
        ({"max_one_way": 0.34, "max_loop": 0}, [ROUND, line([1, 3], [3, 2, 1])], None),
        ({"capacity": 29.9}, [ROUND], "30 passengers on a bus"),
        ({"capacity": 30, "max_detour": 3, "max_minutes": 12, "min_minutes": 12}, [ROUND], None),
        ({}, [line([1, 2, 3], [3, 2, 1])], "no line calls at 1 stop: 4"),
        ({}, [ROUND, line([4, 3, 2, 1], [1, 2, 3, 4], headway=20)], "lines 1 and 2 are the same"),
        ({}, [line([1, 2, 3, 4, 1]), line([3, 4, 1, 2, 3])], "lines 1 and 2 are the same"),
        ({}, [line([1, 2, 3, 4, 1]), line([1, 4, 3, 2, 1])], None),
        ({}, [ROUND, line([1, 3], [3, 1])], 'needs a link from "3" to "1"'),
        ({}, [ROUND, line([1, 2, 3], [2, 1])], 'ends at "3" and starts again at "2"'),
        ({}, [ROUND, line([1, 2, 3])], 'ends at "3" and starts again at "1"'),
        ({}, [ROUND, line([1, 2, 1])], "a loop of two stops"),
        ({}, [ROUND, line([1, 2, 3, 2], [2, 1])], 'calls twice at "2"'),
        ({"start": [line([1, 2, 3, 2], [2, 1])]}, [ROUND, line([3, 2, 1, 2], [2, 3])], None),
        ({}, [ROUND | {"headway": 11}], "a headway of 11, which isn't on the list"),
        ({}, [], "there are no lines"),
        ({"start": [[1, 2]], "keep": [1]}, [ROUND], "the kept line along 1, 2 is missing"),
        ({"start": [ROUND], "keep": [1], "max_stops": 2}, [ROUND | {"headway": 20}], None),
        (
            {"start": [ROUND], "keep": [1], "keep_headways": True},
            [ROUND | {"headway": 20}],
            "the kept line",
        ),
    ],
)
def test_each_constraint(options, design, violation):
    scored = DesignProblem(SQUARE, **{"fleet": 99, "routes": 3, "max_stops": 4} | options).evaluate(
        design
    )
    assert violation in scored.violations[0] if violation else scored.feasible


def test_lines_end_at_terminals():
    network = replace(SQUARE, terminal=np.array([True, False, True, False]))
    problem = DesignProblem(network, fleet=99, max_stops=4)
    assert problem.evaluate([ROUND]).violations == ('line 1 ends at "4", which is not a terminal',)
    assert problem.evaluate([line([1, 2, 3], [3, 4, 1])]).feasible


def test_a_pattern_may_start_within_a_short_turn_of_the_others_end():
    position = np.array([[0, 0], [0, 0.01], [0.001, 0.01], [0.001, 0]])  # 111 m across the street
    network, design = (
        replace(SQUARE, position=position),
        [line([1, 2], [3, 4]), line([2, 3], [3, 2])],
    )
    assert DesignProblem(network, fleet=9, turn_within=112).evaluate(design).feasible
    assert (
        "isn't within 110 m"
        in DesignProblem(network, fleet=9, turn_within=110).evaluate(design).violations[0]
    )


@pytest.mark.parametrize(
    ("instance", "options", "minutes"),
    [
        ("mandl", {"fleet": 76, "wait_factor": 0.5, "recovery": 0}, 11.7320),
        ("demo", {"fleet": 40}, 18.6677),
        ("mumford1", {"fleet": 150}, 37.5787),
        ("rivera", {"fleet": 40}, 30.9631),
        ("mumford3", {"fleet": 600}, 38.5914),
    ],
)
def test_the_reference_designs(data, instance, options, minutes):
    ((_, scored),) = evaluate_file(
        instance, data / f"designs/{instance}.txt", MODEL_A | options, print
    )
    assert scored.feasible
    assert scored.objective == pytest.approx(minutes, abs=5e-5)


def test_arbex_and_da_cunhas_design(data):
    options = {"wait_factor": 0.5, "transfer_penalty": 5}
    ((_, scored),) = evaluate_file(
        "mandl", data / "route-sets/arbex-2015-with-frequencies.txt", options, print
    )
    assert scored.objective == pytest.approx(11.8888, abs=5e-5)
    assert scored.metrics["fleet"] == pytest.approx(76.003, abs=5e-4)
    assert scored.metrics["fullest_bus"] == pytest.approx(61.5, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"fleet": 1},
            r"buses to serve every stop, even at the longest headway, 30 minutes. Raise it to \d",
        ),
        ({"fleet": 40, "capacity": 20}, "buses to carry the demand with no more than 20 on a bus"),
        ({"fleet": 40, "routes": 1}, "Raise --routes to at least 2"),
        ({"min_stops": 13}, "at most 12 stops"),
        ({"min_minutes": 9, "max_minutes": 8}, "--min-minutes is more than"),
        ({"start": [[1, 2], [2, 3]], "routes": 1}, "--start has 2 lines"),
        ({"start": [[1, 40]]}, 'needs a link from "1" to "40"'),
        ({"start": [{"patterns": [[1, 2]]}]}, "Add the way back"),
        ({"start": [{"pattern": [[1, 2]]}]}, "Did you mean patterns"),
        ({"start": [[1, 2]], "keep": "1", "keep_headways": True}, "--keep-headways needs"),
        ({"start": "today"}, "demo has none"),
        ({"fixed_lines": [[1, 2]]}, "needs a headway"),
        ({"fixed_lines": [line([1, 40]) | {"minutes": [[1, 2]]}]}, "a list for each pattern"),
        ({"fixed_lines": [line([1, 2]) | {"no_pickup": [1]}]}, "positions for each pattern"),
        ({"fixed_lines": [line([1, 2]) | {"no_drop_off": [[2]]}]}, "run from 0 to 1"),
        ({"fixed_lines": [line([1, 2]) | {"no_drop_off": [[True]]}]}, "has True for pattern 1"),
        ({"least_fleet": 3}, "Give that too"),
        ({"least_fleet": 41, "front": True}, "Lower it"),
    ],
)
def test_what_is_refused_without_a_search(options, message):
    with pytest.raises(InputError, match=message):
        DesignProblem(read_network("demo"), **options).check_solvable()


def test_a_stop_that_no_bus_can_come_back_from():
    network = network_of([(1, 2, 3), (2, 1, 3), (2, 3, 3)], [(1, 2, 5)], two_way=False)
    with pytest.raises(InputError, match=r"between stop 3 and the rest.*--skip-empty-stops"):
        DesignProblem(network, fleet=9).check_solvable()
    DesignProblem(network, fleet=9, skip_empty_stops=True).check_solvable()


def test_a_dead_end_that_is_no_terminal():
    network = network_of([(1, 2, 3), (2, 3, 3)], [(1, 3, 5)], terminals=[1, 2])
    with pytest.raises(InputError, match="can reach stop 3 only by ending there"):
        DesignProblem(network, fleet=9).check_solvable()


def test_a_front_on_a_network_in_two_parts_is_refused_like_any_other():
    network = network_of([(1, 2, 3)], [(1, 3, 5)])
    with pytest.raises(InputError, match="no bus can drive between"):
        DesignProblem(network, fleet=9, front=True, capacity=9, whole_buses=True).check_solvable()


def test_stops_to_serve_where_people_walk():
    town = read_network([(1, 2, 3), (2, 3, 3)], demand={(1, 2): 9}, walks=[(2, 3, 5)])
    short = [line([1, 2], [2, 1])]
    assert DesignProblem(town, fleet=9).evaluate(short).feasible
    scored = DesignProblem(town, fleet=9, serve="3").evaluate(short)
    assert scored.violations == ("no line calls at 1 stop: 3",)
