"""The search for a day's service: its estimates against the check, and its moves."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest

from distsolve.core.budget import UNLIMITED, Budget, Slice
from distsolve.core.errors import InputError
from distsolve.planning.opening import open_plan
from distsolve.planning.problems.service import DayService
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import Need, Policies, Pulse, Terms
from distsolve.problems.service.lines import as_solution
from distsolve.problems.service.moves.propose import Proposer
from distsolve.problems.service.problem import ServiceProblem
from distsolve.problems.service.scoring import passengers
from distsolve.problems.service.scoring.scorer import Scorer
from distsolve.problems.service.search.anneal import Anneal
from distsolve.problems.service.search.judge import Judge
from distsolve.problems.service.small_town import small_town
from distsolve.problems.service.stored import hash_of, store_instance, stored_instance
from distsolve.transit.vehicles.buses import Resources
from tests.support.plans import MONDAY, ring_town


def ring_instance(**options):
    """Its times are whole minutes, since the estimates round those of the trips that stay."""
    config, *_ = open_plan(
        str(ring_town(hop_seconds=300)), {"demand": "gravity", "date": MONDAY} | options
    )
    outline = config.outline()
    return DayService(config, config.main_kind).of_candidate(outline.lines, outline.drawing)


def advanced(replica, evaluations):
    while replica.evaluations < evaluations and replica.advance(Slice(UNLIMITED, evaluations, 0.0)):
        pass
    return replica


@pytest.mark.parametrize("seed", range(6))
def test_after_any_moves_the_estimates_are_the_checks(seed):
    rng = Random(seed)
    day = rng.choice(["06:00=1,20:00", "06:10=0.4,07:25=1,09:00=0,15:00=0.7,20:00"])
    instance = ring_instance(day=day, transfer_penalty=rng.choice([0, 5, 12]))
    hub = (instance.network.index_of("e2", ""), instance.network.index_of("w2", ""))
    pulses = (Pulse(hub, 30, 5, 3, (), "the pulse"),) * (seed % 2)
    instance = replace(instance, policies=Policies(pulses=pulses))
    scorer = Scorer(instance)
    proposer = Proposer(instance, scorer.timetabler)
    judge = Judge(ServiceProblem(instance), scorer, proposer)
    judge.prices.most = [np.inf] * 3
    state, drawn = judge.state_of(instance.start), set()
    for _ in range(300):
        if move := proposer.draw(state.lines, rng):
            state = judge.after(state, move, np.inf) or state
            drawn.update(line.patterns for line in state.lines)
    checked, used = CheckedService(instance, state.lines), state.service.resources
    assert len(drawn) > 5
    assert scorer.minutes(state.costs.sum(axis=0)) == pytest.approx(checked.minutes(), 1e-4)
    assert scorer.zone_minutes(state.costs.sum(axis=0)) == pytest.approx(checked.zone_minutes, 1e-4)
    assert used.hours == pytest.approx(checked.resources[0].hours)
    assert 0 <= used.buses - checked.resources[0].buses <= 0.25 * used.buses
    assert not any("twins" in fault for fault in checked.faults())


def test_samples_of_destinations_are_right_on_average(monkeypatch):
    instance = ring_instance()
    monkeypatch.setattr(passengers, "_most_destinations", lambda _: 4)
    scorer, minutes = Scorer(instance), []
    service = scorer.service(list(map(scorer.runs_of, instance.start)))
    for phase in (np.arange(200) + 0.5) / 200:
        scorer.passengers.draw_destinations(phase)
        minutes.append(scorer.minutes(scorer.costs(service).sum(axis=0)))
    assert len(set(minutes)) > 3
    assert np.mean(minutes) == pytest.approx(
        CheckedService(instance, instance.start).minutes(), 5e-3
    )


def test_it_finds_the_best_offset_of_all():
    town = small_town()
    fixed, moved = (line._replace(terms=at) for at, line in enumerate(town.start))
    terms = (
        Terms("1", fixed.patterns, (30,), fixed.offsets, fixed.span),
        Terms("2", moved.patterns, (30,), None, moved.span),
    )
    days = [town.days[0]._replace(most=Resources(99, 99, 99))]
    town = replace(town, terms=terms, start=(fixed, moved), days=days)
    best = min(
        CheckedService(town, [fixed, moved._replace(offsets=offsets)]).minutes(confirm=False)
        for offsets in product(range(30), repeat=2)
    )
    replica = advanced(Anneal().prepare(ServiceProblem(town))(0, Budget(3000)), 3000)
    replica.outcome()
    assert replica.best == pytest.approx(best) and best < CheckedService(town, town.start).minutes()


def test_a_restored_search_ends_alike():
    make = Anneal().prepare(ServiceProblem(ring_instance()))
    whole, restored = advanced(make(3, Budget(1000)), 1000), make(3, Budget(1000))
    restored.restore(advanced(make(3, Budget(1000)), 550).state())
    assert advanced(restored, 1000).outcome() == whole.outcome()


def test_an_instance_is_stored_whole(tmp_path):
    instance = ring_instance(keep="5")
    store_instance(instance, tmp_path)
    solution, stored = as_solution(instance.network, instance.start), stored_instance(tmp_path)
    assert hash_of(stored) == hash_of(instance)
    assert ServiceProblem(stored).evaluate(solution) == ServiceProblem(instance).evaluate(solution)
    (tmp_path / "service.npz").write_bytes(b"cut")
    with pytest.raises(InputError, match="damaged"):
        stored_instance(tmp_path)


@pytest.mark.parametrize(
    ("policies", "change", "fault"),
    [
        (Policies(), {}, None),
        (Policies(), {"headways": (15,)}, "revenue hours, where the most is 8"),
        (Policies(), {"headways": (25,)}, "may not have a headway of 25"),
        (Policies(), {"patterns": ((1, 0, 2), (2, 0, 1))}, "are twins"),
        (Policies(longest_headway=45), {"headways": (60,)}, "has no bus for 60 minutes"),
        (Policies(coverage=(1, 1, 1, 9, 1)), {"headways": (60,)}, "within reach of 1 zone (N)"),
        (Policies(most_minutes=(99, 99, 1, 99, 99)), {}, "from 1 zone (E) get slower"),
        (Policies(capacity=1), {}, "and holds 1"),
        (Policies(needs=(Need((3,), 1, 421, 449, False, "N is met"),)), {}, "that N is met"),
        (Policies(needs=(Need((3,), 1, 421, 450, False, "N is met"),)), {}, None),
        (Policies(pulses=(Pulse((0,), 20, 0, 0, (), "a pulse"),)), {}, "misses a pulse"),
    ],
)
def test_the_check_sees_each_fault(policies, change, fault):
    town = small_town()
    days = [town.days[0]._replace(most=Resources(8, 99, 99))]
    lines = [town.start[0], town.start[1]._replace(**change)]
    problem = ServiceProblem(replace(town, policies=policies, days=days))
    found = problem.evaluate(as_solution(town.network, lines)).violations
    assert any(fault in own for own in found) if fault else not found, found
