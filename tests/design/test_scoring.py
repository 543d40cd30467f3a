"""The incremental assignment and the estimates, against the check, along a real search."""

from pathlib import Path

import numba
import numpy as np
import pytest

from distsolve import DesignProblem, generate_city, read_network
from distsolve.core.budget import Budget, Slice
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.scoring.estimate import EstimateSettings, estimate_move
from distsolve.problems.design.state.design import set_line, undo
from distsolve.problems.design.state.lines import pack
from distsolve.transit.network.lines import Line
from distsolve.transit.network.written_lines import as_patterns
from tests.support.replicas import replica_factory
from tests.support.services import random_town

TRAIN = {
    "patterns": [[1, 30, 12, 22, 5], [5, 22, 12, 30, 1]],
    "minutes": [[1, 1, 2, 1], [1, 2, 1, 1]],
    "headway": 4,
    "no_pickup": [[2, 3], [1]],
    "no_drop_off": [[1], [1, 2]],
}


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (generate_city(70), {"capacity": 400}),
        (generate_city(30), {"transfer_penalty": 5, "capacity": 1000}),
        (generate_city(30), {"fixed_lines": [TRAIN], "capacity": 1000}),
        (
            random_town(2, "with zeros", walking=True, stops=15),
            {"capacity": 30, "longest_trip": 25},
        ),
        (
            random_town(3, "fractional", walking=True, stops=15),
            {"capacity": 30, "boarding_time": 1},
        ),
    ],
)
def test_labels_that_are_updated_thousands_of_times_give_the_checks_cost_and_loads(
    network, options
):
    problem = DesignProblem(network, fleet=len(network.stops), **options)
    replica = replica_factory(problem)(0, Budget(), new_score_table(0, 0))
    annealer, compared, loads_agree = replica._walker, 0, []
    while replica.evaluations < 20_000:
        replica.advance(Slice(700, 20_000, 0.0))
        if not replica._state["defects"]:
            lines = replica._shared.timed_lines(annealer.design.committed)
            scored = problem.evaluate([as_patterns(network, *each) for each in lines])
            assert replica._state["minutes"] == pytest.approx(scored.objective, rel=3e-6)
            assert replica._state["buses"] == pytest.approx(scored.metrics["fleet"])
            scorer, used = annealer.scorer, annealer.design.committed.size[:, 0] > 0
            loads = (scorer.other if scorer.state["turn"][0] else scorer.one).peak_load[used]
            checked = [
                each["peak_load"] / network.zones_or_stops.trips for each in scored.details["lines"]
            ]
            loads_agree.append(np.allclose(loads, checked, atol=1e-6))
            compared += 1
    assert compared > 20
    assert annealer.batch["kept"][0] > 100
    assert np.mean(loads_agree) > 0.9  # float32 may take a near tie for a tie


@numba.njit(_nrt=False)
def estimate_of(annealer, row, lines):
    design = annealer.design
    set_line(design, row, lines, 0)
    settings = EstimateSettings(0.0, np.inf, 0, 0.0, 1e4, 10.0)
    change = estimate_move(annealer.estimator, annealer.scorer, design, settings)
    undo(design, 0)
    return change


@pytest.mark.parametrize(("walking", "fixed"), [(False, []), (True, []), (False, [TRAIN])])
def test_estimates_are_near_the_true_changes(walking, fixed):
    write_tables(generate_city(70), Path("city"))
    network = read_network("city", walks="estimate" if walking else None)
    problem = DesignProblem(network, fleet=150, transfer_penalty=5, fixed_lines=fixed)
    replica = replica_factory(problem)(0, Budget(), new_score_table(0, 0))
    while replica.evaluations < 3000:
        replica.advance(Slice(10**6, 3000, 0.0))
    annealer, shared = replica._walker, replica._shared
    rows = np.flatnonzero(annealer.design.lines.size[:, 0])
    design = shared.timed_lines(annealer.design.lines)

    def score(lines):
        return problem.evaluate([as_patterns(network, *each) for each in lines])

    pairs, labels = [], replica.state()["waiting"].copy()
    for at, (line, _) in enumerate(design):
        level = annealer.design.lines.facts["level"][rows[at]]
        changes = [(line, level - 1 if level else 1)]
        if line.is_two_way and len(line.patterns[0]) > 3:
            changes.append((Line.of_route(line.patterns[0][1:]), level))
        for new, new_level in changes:
            scored = score(
                [*design[:at], (new, shared.rules.headways[new_level]), *design[at + 1 :]]
            )
            if scored.metrics["unserved"] == 0:
                packed = by_reference(
                    pack([new], [new_level], 1, annealer.design.lines.stops.shape[2])
                )
                pairs.append(
                    (
                        estimate_of(annealer, rows[at], packed),
                        scored.objective - score(design).objective,
                    )
                )
    estimates, truths = np.array(pairs).T
    assert len(pairs) > 8
    assert np.median(np.abs(estimates / truths - 1)) < 0.15
    assert np.corrcoef(estimates, truths)[0, 1] > 0.95
    assert (replica.state()["waiting"] == labels).all()
