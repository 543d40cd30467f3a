"""`retime`: what it gains on real feeds, how fast it judges, and whether it finds known optima."""

import json
import logging
import time
from collections import Counter
from itertools import product
from pathlib import Path

import gtfs_guru
import numpy as np
from _common import data_file, header, main, measure_command, row, scratch_folder, solve
from assess import DAYTIME, HART_DAY, REFERENCE

import distsolve
from distsolve.kinds.retime.retimed_feed import retimed_feed
from distsolve.problems.retiming.options import InstanceOptions
from distsolve.problems.retiming.radial_town import CENTRE, radial_town
from distsolve.problems.retiming.scoring.scorer import Scorer
from distsolve.problems.retiming.solutions import shifts_of, solution_of
from distsolve.problems.retiming.state.groups import groups_of

# The gains of a separately written trial, in percent: as asked, and if buses run late.
TRIAL = {
    "cairns": (3.10, 1.83),
    "barrie": (1.52, 0.73),
    "island": (1.24, 0.79),
    "kuopio": (2.24, 1.24),
    "seattle": (0.98, 0.32),
}
ALGORITHMS = "anneal", "vns"


def problem_of(name: str, **limits: object) -> distsolve.RetimingProblem:
    feed, date, *_ = REFERENCE[name]
    zones, trips = (data_file("demand", name, own) for own in ("zones.csv", "trips.csv"))
    retiming = distsolve.read_retiming(
        data_file("gtfs", feed), date=date, zones=zones, demand=trips
    )
    return distsolve.RetimingProblem(retiming, day=DAYTIME, **limits)


def median(result: distsolve.Result, metric: str) -> float:
    return float(np.median([each.metrics[metric] for each in result.replicas]))


def errors(feed: Path, date: str) -> Counter[str]:
    return Counter(each.code for each in gtfs_guru.validate(str(feed), date=date).errors())


def new_errors(name: str, problem: distsolve.RetimingProblem, result: distsolve.Result) -> int:
    """In the feeds of all the seeds together."""
    feed, date, *_ = REFERENCE[name]
    before, written, count = errors(data_file("gtfs", feed), date), result.folder / "seed.zip", 0
    for replica in result.replicas:
        written.write_bytes(retimed_feed(problem, shifts_of(problem.model, replica.solution))[0])
        count += (errors(written, date) - before).total()
    return count


def full_scores_a_second(problem: distsolve.RetimingProblem, result: distsolve.Result) -> float:
    """By the search's own scorer, with one set of margins, taking the seeds' timetables in turn."""
    model, groups = problem.model, groups_of(problem.model)
    scorer = Scorer(model, groups)
    timetables = [groups.shifts(shifts_of(model, each.solution)) for each in result.replicas]
    scorer.score(0 * timetables[0])
    began = time.perf_counter()
    for shift in 20 * timetables:
        scorer.score(shift)
    return 20 * len(timetables) / (time.perf_counter() - began)


def gains() -> None:
    """With the trial's limits."""
    speeds = []
    header(
        *("feed", "the trial", "median", "over the trial", "worst seed"),
        *("if late: the trial", "median", "worst seed", "trips moved", "held", "new errors"),
    )
    for name, (trial, trial_if_late) in TRIAL.items():
        problem = problem_of(name, reblock=True, layover=0)
        result = solve(problem, seeds=6, time=60)
        gain, if_late = (
            [each.metrics[own] for each in result.replicas] for own in ("gain", "gain_if_late")
        )
        row(
            name.title(),
            *(f"{own:.2f}" for own in (trial, np.median(gain), np.median(gain) / trial, min(gain))),
            *(f"{own:.2f}" for own in (trial_if_late, np.median(if_late), min(if_late))),
            f"{median(result, 'moved'):,.0f} of {result.findings['trips']:,}",
            f"{median(result, 'held'):.0f}",
            new_errors(name, problem, result),
        )
        seconds = np.median([each.seconds for each in result.replicas])
        judged = np.median([each.evaluations / each.seconds for each in result.replicas])
        speeds.append((name, seconds, judged, full_scores_a_second(problem, result)))
    header("feed", "seconds a seed", "candidates a second", "full scores a second", "ratio")
    for name, seconds, judged, full in speeds:
        row(name.title(), f"{seconds:.1f}", f"{judged:,.0f}", f"{full:.0f}", f"{judged / full:.0f}")


def methods() -> None:
    """With the default limits."""
    searches = {
        "`anneal`": {},
        "`vns`": {"algorithm": "vns"},
        "`anneal --cooperate`": {"cooperate": True},
        "`anneal --set caution=0`": {"set": {"caution": 0}},
    }
    header("feed", *searches, "new errors")
    for name in TRIAL:
        problem = problem_of(name)
        results = [solve(problem, seeds=4, evaluations=80_000, **own) for own in searches.values()]
        cells = (f"{median(own, 'gain'):.2f}, {median(own, 'gain_if_late'):.2f}" for own in results)
        row(name.title(), *cells, new_errors(name, problem, results[0]))


def archive() -> None:
    header("case", "archive", "look-ups", "own hits", "other worker's", "saved, s", "search, s")
    cases = {
        "Cairns": (problem_of("cairns"), 50_000),
        "demo": (distsolve.RetimingProblem(distsolve.read_retiming("demo")), None),
    }
    for (name, (problem, evaluations)), mode in product(cases.items(), ("off", "local", "shared")):
        result = solve(problem, seeds=4, workers=2, evaluations=evaluations, archive=mode)
        used = result.to_dict()["archive"]
        row(
            name,
            f"`{mode}`",
            *(f"{used[key]:,}" for key in ("lookups", "local_hits", "remote_hits")),
            f"{used['seconds_saved']:.1f}",
            f"{sum(each.seconds for each in result.replicas):.1f}",
        )


def optimum(problem: distsolve.RetimingProblem) -> float:
    """Over every shift of each set of trips that the limits tie together."""
    model, groups = problem.model, groups_of(problem.model)
    every = product(*map(range, groups.least, groups.most + 1))
    solutions = (solution_of(model, np.array(own)[groups.of_leg[:-1]]) for own in every)
    return min(each.objective for each in map(problem.evaluate, solutions) if each.feasible)


def longest_wait(problem: distsolve.RetimingProblem, solution: object) -> float:
    """In minutes, from any bus that reaches the centre around noon to each other line's next."""
    system = problem.model.system_at(shifts_of(problem.model, solution))
    centre, arrivals, departures = system.schedule.stops.by_id[CENTRE], [], {}
    for trip in (own for own in system.trips if centre in own.stops):
        if (call := trip.stops.index(centre)) > 0 and 11 <= trip.arrives[call] / 3600 < 13:
            arrivals.append((trip.route, trip.arrives[call]))
        if call < len(trip.stops) - 1:
            departures.setdefault((trip.route, trip.direction), []).append(trip.departs[call])
    return max(
        min(leaves - arrives for leaves in times if leaves > arrives) / 60
        for (route, arrives), ((onward, _), times) in product(arrivals, departures.items())
        if route != onward
    )


def known() -> None:
    """Radial towns whose lines reach the centre at random minutes."""
    rng, reached, pulses, before = np.random.default_rng(7), Counter(), Counter(), []
    for _ in range(5):
        tiny = radial_town(InstanceOptions(), rng.integers(0, 8, 2).tolist(), hours=2)
        problem = distsolve.RetimingProblem(tiny, max_shift=2, max_hold=0)
        least = optimum(problem)
        town = radial_town(InstanceOptions(), rng.integers(0, 30, 4).tolist())
        radial = distsolve.RetimingProblem(town, max_shift=30)
        before.append(longest_wait(radial, {}))
        for algorithm in ALGORITHMS:
            found = solve(problem, algorithm=algorithm, seeds=6, workers=0).replicas
            reached[algorithm] += sum(each.objective <= least + 1e-4 for each in found)
            found = solve(radial, algorithm=algorithm, seeds=2).replicas
            pulses[algorithm] += sum(longest_wait(radial, each.solution) <= 8 for each in found)
    header("algorithm", "seeds that reach the optimum, of 30", "seeds that find a pulse, of 10")
    for algorithm in ALGORITHMS:
        row(f"`{algorithm}`", reached[algorithm], pulses[algorithm])
    print(f"\nAs published, the longest waits are {min(before):.0f} to {max(before):.0f} minutes.")


def large() -> None:
    """The whole command, with its defaults."""
    feed, out = data_file("gtfs", "hart.zip"), scratch_folder()
    used = measure_command("retime", feed, "--date", HART_DAY, "--demand", "gravity", "--out", out)
    found = json.loads((out / "findings.json").read_text())
    header(
        *("trips", "gain, %", "if late", "changes", "the first three gain", "seconds"),
        *("a worker's MB", "the coordinator's", "new errors"),
    )
    row(
        f"{found['trips']:,}",
        *(f"{found['retimed'][key]:.2f}" for key in ("gain", "gain_if_late")),
        len(found["changes"]),
        f"{found['changes'][:3][-1]['gain']:.2f}",
        *(f"{own:,.0f}" for own in (used.seconds, used.actor_megabytes, used.driver_megabytes)),
        (errors(out / "gtfs.zip", HART_DAY) - errors(feed, HART_DAY)).total(),
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(gains, methods, archive, known, large)
