"""Run replicas for `releases.py`, with whichever release of distsolve is first on the path.

Reads one request as JSON, and prints the objectives that each time budget gave. It stops at the
first budget whose median reaches the request's goal.
"""

import json
import statistics
import sys
import tempfile

import distsolve

request = json.load(sys.stdin)
problem = distsolve.RouteProblem(distsolve.read_network(request["instance"]), **request["options"])
found = []
for seconds in request["budgets"]:
    with tempfile.TemporaryDirectory() as out:
        result = distsolve.solve(problem, seeds=request["seeds"], time=seconds, workers=0, out=out)
        found.append([each.objective if each.feasible else 1e9 for each in result.replicas])
    if statistics.median(found[-1]) <= request["goal"]:
        break
print(json.dumps(found))
