"""A program written against commit 0922ff4, with every name and keyword that 775dc9a lacked.

It runs in a copy of the folder `inputs`. It ran on that commit. Never change it to suit the code.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import distsolve

TINY = {"seeds": 2, "evaluations": 200}
RUNNING = {"archive": "local", "archive_memory": 1, "checkpoint_every": 30, "hung_after": 600}
ON_FOOT = {"walks": "estimate", "access_within": 900, "walk_within": 200, "walk_speed": 4.5}
CHOSEN = {"modes": "bus", "agencies": "1", "only_routes": ["A", "B"]}
BUSES = {"layover": 2, "empty_speed": 20, "empty_runs": [("W", "N", 9)], "no_interlining": True}
TRAIN = {"patterns": [[1, 6], [6, 1]], "minutes": [[4], [4]], "headway": 30}
RIDING = {"boarding_time": 0.2, "walk_weight": 1.5, "longest_trip": 120, "fixed_lines": [TRAIN]}

town = distsolve.read_network(
    "town",
    links="streets.csv",
    nodes="places.csv",
    columns={"links.from": "a", "links.to": "b", "nodes.id": "code"},
    no_link=999,
    length_unit="m",
    speed_unit="km/h",
    zones="town/districts.csv",
    access="town/reach.csv",
    max_dropped=0.5,
    **ON_FOOT,
)
assert (town.name, town.stops) == ("town", (1, 2, 3, 4, 5, 6)) and town.notes
assert "X" in distsolve.read_network("feed.zip", demand="gravity", **CHOSEN).stops
street = distsolve.read_network([("A", "B", 10)], demand={("A", "B"): 60})
both_ways = {"patterns": [["A", "B"], ["B", "A"]], "headway": 10}
assert distsolve.DesignProblem(street, fleet=2).evaluate([both_ways]).objective == 20

rng = np.random.default_rng(0)
lines = [[1, 2, 3, 4], {"patterns": [[2, 5, 6, 3], [3, 2]]}]
frequencies = distsolve.FrequencyProblem(
    town, lines=lines, fleet=6, capacity=90, enforce_capacity=True, **RIDING
)
scored = frequencies.evaluate(frequencies.first_solution(rng))
assert scored.metrics.keys() >= {"walking", "on_foot"} and scored.to_dict()["feasible"]

design = distsolve.DesignProblem(
    town,
    fleet=8,
    routes=3,
    min_stops=2,
    max_stops=5,
    capacity=90,
    min_minutes=1,
    max_minutes=30,
    max_detour=4,
    max_loop=30,
    max_one_way=1,
    serve=[5],
    turn_within=100,
    skip_empty_stops=True,
    start=[{"patterns": [[1, 2, 3, 4], [4, 3, 2, 1]], "headway": 10}],
    keep=[1],
    keep_headways=True,
    front=False,
    least_fleet=None,
    headways=[30, 20, 10],
    wait_factor=0.5,
    transfer_penalty=2,
    layover=1,
    recovery=0.1,
    whole_buses=True,
    **RIDING,
)
assert design.network is town
assert distsolve.DesignProblem(town, **design.settings).settings == design.settings

ended = []
result = distsolve.solve(
    design, target=0.5, best_known=10, callback=ended.append, workers=0, **TINY, **RUNNING
)
scored = design.evaluate(result.best.solution)
assert scored.objective == result.best.objective and len(ended) == 2
assert scored.metrics["lines"] == len(scored.details["lines"]) and scored.metrics["fullest_bus"]
assert result.independent and result.notes and "seconds_saved" in result.archive
assert result.plot(chart="spread").savefig
assert len(distsolve.load(result.folder, best_known={"town": 10}).runs) == 1

routes = distsolve.RouteProblem(distsolve.read_network("demo"))
with distsolve.Pool(workers=0, address=None) as pool:
    assert not pool.solve(routes, seeds=2, evaluations=2000, cooperate=True).independent
    more = pool.resume(result.folder, seeds=3, callback=ended.append, hung_after=600)
    assert more.summary.replicas == 3
distsolve.Pool(0).close()

experiment = {"problem": routes, "grid": {"set.hot": [0.1, 0.2]}}
study = distsolve.run_study(
    TINY | {"experiment": [experiment]}, callback=None, workers=0, address=None, out="s", **RUNNING
)
assert isinstance(study, distsolve.StudyResult) and study.folder == Path("s")
assert len(study.results) == len(study.to_dict()["runs"]) == 2
comparison = distsolve.compare(*study.results, best_known=10)
assert isinstance(comparison, distsolve.Comparison) and comparison.to_dict()
assert comparison.friedman is None and not comparison.warnings
(pair,) = comparison.pairs
assert pair.case and pair.a != pair.b and pair.median_a and pair.median_b and pair.verdict
assert 0 <= pair.a12 <= 1 and pair.p <= pair.p_holm and pair.p_method == "exact"
report = distsolve.write_report(result, target=30, best_known=10, figures=None, geojson=True)
assert report.name == "report.html"

instance = distsolve.read_timetable(
    "feed.zip",
    keep_regular=True,
    extra_buses=1,
    demand="trips.csv",
    trips=None,
    max_dropped=0.5,
    columns="demand=demand",
    zones="districts.csv",
    access="reach.csv",
    repeats="sum",
    decimal="point",
    **BUSES | ON_FOOT | CHOSEN,
)
period = instance.lines[0].periods[0]
assert instance.name and instance.notes and instance.lines[0].id
assert period.start < period.end and period.trips and period.flexibility >= 0
timetable = distsolve.TimetableProblem(instance)
assert timetable.timetable is instance
assert "mean_wait" in timetable.evaluate(timetable.first_solution(rng)).metrics

chained = distsolve.blocks(
    "feed.zip",
    date="2027-01-05",
    window="06:00-09:00",
    encoding="utf-8",
    decimal="point",
    out="b",
    **BUSES | CHOSEN,
)
assert isinstance(chained, distsolve.Blocks) and chained.instance and chained.date
assert chained.buses == len(chained.blocks) == chained.to_dict()["buses"]
assert chained.trips == sum(map(len, chained.blocks.values()))
assert min(chained.service_hours, chained.layover_hours, chained.empty_hours) >= 0
assert all(isinstance(note, str) for note in chained.notes)
assert all(
    Path(path).exists() for path in (chained.folder, chained.feed, chained.table, chained.chart)
)

planned = distsolve.plan(
    town, fleet=8, hours=16, day="07:00=1,09:00", candidates=1, seeds=1, evaluations=400, workers=0
)
assert isinstance(planned, distsolve.PlanResult) and planned.today is None and planned.to_dict()
assert planned.summary.keys() >= {"minutes", "buses", "hours"}
assert planned.lines[0].keys() >= {"name", "patterns", "headways", "departures"}
assert all(isinstance(warning, str) for warning in planned.warnings)
assert planned.folder.is_dir() and planned.feed.exists() and planned.report.exists()


@dataclass
class Climber(distsolve.Method):
    def search(self, problem, rng, context):
        assert isinstance(context, distsolve.Context) and context.seed == 0
        current = problem.current_solution(context.restored or problem.first_solution(rng))
        assert isinstance(current, distsolve.CurrentSolution)
        best = yield current.solution
        while True:
            context.save(state=current.solution)
            assert context.evaluations + context.evaluations_left == 20 and 0 <= context.spent <= 1
            move = current.random_move(rng=rng)
            assert isinstance(move, distsolve.Move)
            move = current.move(changes=move.changes)
            assert len((yield distsolve.Batch(candidates=[move], estimate=True))) == 1
            if (objective := (yield move)) < best:
                current.apply(move=move)
                best = objective


for problem in (routes, design):
    climbed = distsolve.solve(problem, algorithm=Climber, seeds=1, evaluations=20, workers=0)
    assert climbed.best.evaluations == 20


@dataclass
class Nearest(distsolve.CustomProblem):
    def evaluate(self, solution):
        return distsolve.Evaluation(abs(solution - 3))

    def evaluate_batch(self, candidates):
        return np.abs(np.array(candidates) - 3.0)


@dataclass
class Reporting(distsolve.Method):
    randomised = False

    def search(self, problem, rng):
        assert (yield distsolve.Batch([0, 1])) == [3, 2]
        yield distsolve.Progress(evaluations=5, objective=0, solution=3)


assert distsolve.solve(Nearest(), algorithm=Reporting, workers=0).best.solution == 3
print("done")
