"""A rule and a cost of your own, for the built-in searches of `routes`.

python examples/own_costs.py
distsolve routes demo --extra-cost examples/own_costs.py:crowded_hub
"""

import math

import distsolve

HUB = 20


def crowded_hub(routes: list[list[int]]) -> float:
    """No more than two routes may call at the hub."""
    return math.inf if sum(HUB in route for route in routes) > 2 else 0.0


def uneven_routes(routes: list[list[int]]) -> float:
    """Each stop by which a route falls short of the longest costs a little. Numba compiles this."""
    sizes = [len(route) for route in routes]
    return 0.02 * (max(sizes) * len(sizes) - sum(sizes))


if __name__ == "__main__":
    network = distsolve.read_network("demo")
    for cost in crowded_hub, uneven_routes:
        problem = distsolve.RouteProblem(network, length_cost=0.005, extra_cost=cost)
        best = distsolve.solve(problem, seeds=2, evaluations=50_000, workers=0).best
        print(cost.__name__, best.objective, best.metrics["att"], best.solution)
