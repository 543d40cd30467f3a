"""What --cooperate gains, as the budget that one replica alone would need for the same result."""

import numpy as np
from _common import header, main, row, scratch_folder

from distsolve import DesignProblem, Pool, Result, RouteProblem, generate_city, read_network
from distsolve.core.protocols import Problem


def compare(problem: Problem, budget: int, multiples: list[int], teams: list[int]) -> None:
    with Pool() as pool:

        def solve(seeds: int, evaluations: int, *, cooperate: bool = False) -> Result:
            options = {"seeds": seeds, "evaluations": evaluations, "cooperate": cooperate}
            return pool.solve(problem, algorithm="anneal", out=scratch_folder(), **options)

        alone = [each.objective for each in solve(max(teams), budget).replicas]
        medians = [
            np.median(alone),
            *(solve(4, each * budget).summary.median for each in multiples),
        ]
        header("one replica, times the budget", *map(str, [1, *multiples]))
        row("median", *(f"{each:.3f}" for each in medians))

        def worth(objective: float) -> str:
            """By interpolation between those medians, in the logarithm of the budget."""
            if objective < min(medians):
                return f"over {multiples[-1]}"
            logs = np.log([1, *multiples])
            return f"{np.exp(np.interp(-objective, -np.minimum.accumulate(medians), logs)):.1f}"

        header(
            "replicas",
            "cooperating",
            "worth, times the budget",
            "best of independent",
            "worth",
            "a replica's time, s",
            "of which exchanges",
        )
        for count in teams:
            best, independent = solve(count, budget, cooperate=True).best, min(alone[:count])
            row(
                count,
                f"{best.objective:.3f}",
                worth(best.objective),
                f"{independent:.3f}",
                worth(independent),
                f"{best.seconds:.1f}",
                f"{best.archive['exchange_seconds']:.1f}",
            )


def city() -> None:
    problem = RouteProblem(generate_city(1000, seed=1), routes=90, max_stops=45)
    compare(problem, 50_000, [2, 6, 12], [4, 16, 64])


def mumford3() -> None:
    compare(RouteProblem(read_network("mumford3")), 100_000, [2, 6, 12], [16])


def design() -> None:
    compare(DesignProblem(generate_city(200, zones=60, seed=2), fleet=200), 15_000, [2, 6], [8])


if __name__ == "__main__":
    main(city, mumford3, design)
