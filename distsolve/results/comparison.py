"""Testing whether one method beats another.

Each pair of methods gets the Mann-Whitney U test, with Holm's correction, and Vargha and Delaney's
A12 for the size of the effect. Across cases there is Friedman's test. All go by ranks, in which a
seed without a feasible solution is the worst.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import combinations, count

import numpy as np
from numpy.typing import NDArray

from distsolve.core.budget import Budget
from distsolve.core.errors import InputError, counted, some
from distsolve.results.collection import Case
from distsolve.results.doubts import doubts_about
from distsolve.results.effort import Effort, effort_of, effort_warnings
from distsolve.results.rank_tests import friedman_test, holm, mann_whitney
from distsolve.results.result import Result

LEVEL = 0.05


@dataclass(frozen=True)
class PairwiseTest:
    case: str
    a: str
    b: str
    median_a: float | None  # None if the median seed is infeasible
    median_b: float | None
    a12: float  # the chance that a seed of `a` beats one of `b`, ties counting half
    p: float  # Mann-Whitney, two-sided
    p_holm: float  # corrected over this case's pairs
    verdict: str
    p_method: str  # see `PValue`


@dataclass(frozen=True)
class FriedmanTest:
    cases: int
    mean_ranks: dict[str, float]  # of the medians; 1 is best
    p: float
    verdict: str
    p_method: str


@dataclass(frozen=True)
class MethodEffort(Effort):
    case: str
    method: str


@dataclass(frozen=True)
class Tests:
    pairs: list[PairwiseTest]
    friedman: FriedmanTest | None
    warnings: list[str]
    efforts: list[MethodEffort]
    too_few_seeds: list[str]  # the cases on which no test could succeed

    @property
    def verdicts(self) -> list[str]:
        """Those of the pairs, with one sentence for all the cases that have too few seeds."""
        hopeless = [each for each in self.pairs if each.case in self.too_few_seeds]
        verdicts = [each.verdict for each in self.pairs if each.case not in self.too_few_seeds]
        if hopeless:
            most = max(Counter(each.case for each in hopeless).values())
            needed = next(seeds for seeds in count(2) if most * _least_p(seeds, seeds) < LEVEL)
            verdicts.append(
                f"On {some(self.too_few_seeds, 3)}, there are too few seeds for any test to "
                f"succeed, whatever the results. Each method needs at least {needed} that are "
                "independent."
            )
        return verdicts


def check_comparable(cases: Sequence[Case]) -> None:
    """Raise InputError unless every run has another of the same problem to be compared with."""
    kinds = {run.manifest.problem for case in cases for run in case.runs.values()}
    alone = [
        f"{run.folder} ({case.name})"
        for case in cases
        if len(case.runs) == 1
        for run in case.runs.values()
        if run.parts == 1
    ]
    if len(cases) == 1 and alone:
        raise InputError(
            "there is only one run here. Give two or more, or a study with several methods."
        )
    if len(kinds) > 1 or alone:
        raise InputError(
            "these are different problems, so their objectives can't be compared: "
            f"{some(alone or sorted(kinds), 4)}. Each run needs another on the same instance, "
            "with the same options."
        )
    if empty := [
        run.folder for case in cases for run in case.runs.values() if not run.summary.replicas
    ]:
        raise InputError(f"{empty[0]} has no finished replica yet. Wait for it, or resume it.")


def compare_methods(cases: Sequence[Case]) -> Tests:
    pairs = [pair for case in cases for pair in pairwise_tests(case)]
    warnings = [warning for case in cases for warning in _warnings(case)]
    everywhere = [name for name in cases[0].runs if all(name in case.runs for case in cases)]
    others = list(
        dict.fromkeys(name for case in cases for name in case.runs if name not in everywhere)
    )
    if others and len(everywhere) > 1:
        warnings.append(
            f"The ranks and profiles across cases leave out {some(others)}, which some cases lack."
        )
    efforts = [
        MethodEffort(case=case.name, method=name, **asdict(effort_of(run)))
        for case in cases
        for name, run in case.runs.items()
    ]
    hopeless = [case.name for case in cases if _has_too_few_seeds(case)]
    return Tests(pairs, _friedman(cases), warnings, efforts, hopeless)


def _least_p(first: int, second: int) -> float:
    """The smallest that Mann-Whitney's p can be, for samples of these sizes."""
    return (2 if first == second else 1) / math.comb(
        min(first + second, 200), min(first, second, 100)
    )


def _has_too_few_seeds(case: Case) -> bool:
    sizes = [run.summary.replicas if run.independent else 1 for run in case.runs.values()]
    least = [_least_p(*pair) for pair in combinations(sizes, 2)]
    return bool(least) and len(least) * min(least) >= LEVEL


def costs_of(result: Result) -> NDArray[np.float64]:
    """Lower is better, whatever the problem. Differences below rounding are ties.

    Replicas that cooperated are one sample, which is their best.
    """
    signed = result.journal.objectives * (-1 if result.manifest.maximise else 1)
    costs = [np.inf if np.isnan(each) else float(f"{each:.12g}") for each in signed.tolist()]
    return np.array(costs if result.independent else [min(costs)])


def _median(result: Result) -> float | None:
    middle = float(np.median(costs_of(result)))
    return middle * (-1 if result.manifest.maximise else 1) if np.isfinite(middle) else None


def pairwise_tests(case: Case) -> list[PairwiseTest]:
    pairs = list(combinations(case.runs, 2))
    tests = [mann_whitney(costs_of(case.runs[a]), costs_of(case.runs[b])) for a, b in pairs]
    corrected = holm([found.p for _, found in tests])
    return [
        PairwiseTest(
            case=case.name,
            a=a,
            b=b,
            median_a=_median(case.runs[a]),
            median_b=_median(case.runs[b]),
            a12=a12,
            p=found.p,
            p_holm=p_holm,
            verdict=_verdict(case.name, a, b, a12, p_holm),
            p_method=found.method,
        )
        for (a, b), (a12, found), p_holm in zip(pairs, tests, corrected, strict=True)
    ]


def _verdict(case: str, a: str, b: str, a12: float, p: float) -> str:
    if p >= LEVEL:
        return f"On {case}, these seeds show no clear difference between {a} and {b} (p = {p:.2g})."
    winner, loser, chance = (a, b, a12) if a12 > 0.5 else (b, a, 1 - a12)
    size = (
        "large" if chance >= 0.71 else "medium" if chance >= 0.64 else "small"
    )  # Vargha and Delaney's
    return (
        f"On {case}, {winner} is better than {loser}: it wins {100 * chance:.0f} % of pairings of "
        f"seeds, a {size} effect (p = {p:.2g})."
    )


def _friedman(cases: Sequence[Case]) -> FriedmanTest | None:
    methods = [name for name in cases[0].runs if all(name in case.runs for case in cases)]
    if len(cases) < 2 or len(methods) < 2:
        return None
    ranks, (p, p_method) = friedman_test(
        np.array([[np.median(costs_of(case.runs[name])) for name in methods] for case in cases])
    )
    leaders = " and ".join(
        name for name, rank in zip(methods, ranks, strict=True) if rank == ranks.min()
    )
    sure = "the methods' ranks differ clearly" if p < LEVEL else "that could be chance"
    verdict = (
        f"Across {len(cases)} cases, the best mean rank is that of {leaders}; {sure} (Friedman, p "
        f"= {p:.2g})."
    )
    return FriedmanTest(
        len(cases), dict(zip(methods, ranks.tolist(), strict=True)), p, verdict, p_method
    )


def _warnings(case: Case) -> list[str]:
    budgets = {name: run.budget for name, run in case.runs.items()}
    warnings = []
    if len(budgets) == 1:
        warnings.append(
            f"On {case.name}, the folders all have {next(iter(budgets))} with the same options. "
            "Its seeds are pooled, and there is nothing to test it against."
        )
    elif len(set(budgets.values())) > 1 or Budget() in budgets.values():
        warnings.append(
            f"On {case.name} the budgets are unequal: "
            + "; ".join(f"{name} had {budget}" for name, budget in budgets.items())
            + "."
        )
    warnings += effort_warnings(
        case.name, {name: effort_of(run) for name, run in case.runs.items()}
    )
    for name, run in case.runs.items():
        warnings += (
            f"On {case.name}, {name} has {doubt}. Check it with `distsolve verify {run.folder}`."
            for doubt in doubts_about(run)
        )
        if not run.independent:
            warnings.append(
                f"On {case.name}, the {run.summary.replicas:,} replicas of {name} are not "
                "independent. They count as one sample, their best, which had all their budgets."
            )
        if run.manifest.target is not None:
            warnings.append(
                f"On {case.name}, the seeds of {name} ended at a target of "
                f"{run.manifest.target:g}. "
                "Compare the evaluations that they needed, and not their objectives."
            )
        if lost := run.summary.replicas - run.summary.feasible:
            warnings.append(
                f"On {case.name}, {name} has {counted(lost, 'seed')} without a feasible solution, "
                "counted as worst."
            )
    return warnings
