"""A program written against commit 775dc9a, with every name and keyword that its manual gives.

It ran on that commit. Never change it to suit the code.
"""

from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import distsolve

QUICK = {"seeds": 2, "evaluations": 500, "workers": 0}

network = distsolve.read_network(
    "demo",
    demand=None,
    trips=None,
    time_unit="minutes",
    one_way="avoid",
    repeats="min",
    decimal="point",
    encoding="utf-8",
    date=None,
    window=None,
    merge_within=100,
)
assert isinstance(network, distsolve.Network)
assert 1 in network.neighbours[network.neighbours[1][0]]
assert len(distsolve.generate_city(20, seed=1, zones=5).neighbours) == 20
graph = nx.path_graph(3)
nx.set_edge_attributes(graph, 2.0, "travel_time")
assert distsolve.read_network(graph, demand=np.ones((3, 3))).neighbours[1] == [0, 2]
links = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "travel_time": [1, 2]})
assert distsolve.read_network(links, stops=list("abc"), demand="gravity").neighbours["a"] == ["b"]

routes = distsolve.RouteProblem(
    network,
    routes=8,
    min_stops=2,
    max_stops=12,
    transfer_penalty=5,
    max_transfers=None,
    max_length=2000,
    objective="att",
    front=False,
    skip_empty_stops=False,
    start=None,
    keep=None,
)
assert routes.settings["max_stops"] == 12
assert routes.network is network
assert distsolve.RouteProblem(network, **routes.settings).settings == routes.settings
assert distsolve.RouteProblem(network, **{"max-stops": 13}).settings["max_stops"] == 13
first = routes.first_solution(np.random.default_rng(0))
scored = routes.evaluate(first)
assert isinstance(scored, distsolve.Evaluation)
assert scored.feasible and not scored.violations and not scored.details
assert scored.objective == scored.metrics["att"]

result = distsolve.solve(
    routes,
    algorithm="anneal",
    set={"hot": 0.2, "cold": 0.05, "screen": 0.5},
    time=60,
    address=None,
    archive="local",
    archive_memory=1,
    checkpoint_every=30,
    out="run",
    **QUICK,
)
summary = result.summary
assert isinstance(result, distsolve.Result) and isinstance(summary, distsolve.Summary)
assert summary.best <= summary.median <= summary.worst and summary.mean and summary.std >= 0
assert (summary.feasible, summary.replicas, summary.failed) == (2, 2, 0)
assert result.best.objective <= result.median.objective <= result.worst.objective
assert isinstance(result.best, distsolve.Record)
for key, value in result.to_dict()["replicas"][0].items():
    assert getattr(result.replicas[0], key) == value
assert result.archive.keys() >= {"lookups", "local_hits", "remote_hits"}
assert result.findings == {} and Path(result.folder) == Path("run")
assert result.to_frame()["seed"].tolist() == [0, 1]
assert distsolve.Result("run").summary == summary
assert distsolve.read_routes("run", network, title=None) == result.best.solution
more = distsolve.resume("run", seeds=3, mix_versions=False, workers=0, archive="off")
assert more.summary.replicas == 3
frames = distsolve.load("run", target=20)
assert (len(frames.runs), len(frames.replicas)) == (1, 3) and len(frames.traces)

buses = distsolve.FrequencyProblem(
    network,
    lines=result.best.solution,
    fleet=60,
    headways=[20, 10],
    today=[20] * 8,
    wait_factor=0.5,
    transfer_penalty=2,
    layover=1,
    recovery=0.1,
    no_transfers=False,
    whole_buses=True,
    capacity=50,
    allow_unserved=False,
)
assert len(buses.evaluate([20] * 8).details["lines"]) == 8
assert distsolve.solve(buses, algorithm="exact", workers=0).findings["today"]["gain"] > 0

instance = distsolve.generate_timetable(type="A1", lines=3, nodes=1, seed=0)
assert isinstance(instance, distsolve.TimetableInstance)
instance = distsolve.read_timetable(
    "demo",
    max_shift=5,
    flexibility=0.4,
    transfer_window="2-8",
    transfer_stops=None,
    date=None,
    window=None,
    merge_within=100,
    encoding=None,
)
timetable = distsolve.TimetableProblem(instance, resolution=1, period_by_period=False)
best = distsolve.solve(timetable, **QUICK).best
assert timetable.evaluate(best.solution).objective == best.objective


@dataclass
class Largest(distsolve.CustomProblem):
    limit: int = 7
    maximise = True

    def evaluate(self, solution):
        return distsolve.Evaluation(solution, {}, ("too large",) * (solution > self.limit))


@dataclass
class Counting(distsolve.Method):
    step: int = 1
    randomised = False

    def search(self, problem, rng):
        candidate = 0
        while (yield candidate) > -np.inf:
            candidate += self.step


counted = distsolve.solve(Largest(limit=9), algorithm=Counting, set={"step": 2}, workers=0)
assert counted.best.solution == 8

for mistake in {"routes": 0}, {"rutes": 4}:
    try:
        distsolve.RouteProblem(network, **mistake)
    except distsolve.InputError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError(mistake)
print("done")
