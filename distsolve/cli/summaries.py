"""The text that is printed at the end of a run."""

from collections.abc import Iterator

import numpy as np

from distsolve.core.errors import counted, some
from distsolve.core.protocols import Problem
from distsolve.display.numbers import ESTIMATED_DEMAND_WARNING, format_metric
from distsolve.display.text_table import aligned_lines
from distsolve.kinds.registry import kind_of
from distsolve.results.best_known import gaps
from distsolve.results.effort import NOTABLE_SECONDS, effort_of
from distsolve.results.result import Result
from distsolve.results.stored_run import best_solution, failures, unfinished_seeds
from distsolve.results.targets import times_to_target


def describe_result(result: Result, problem: Problem) -> Iterator[str]:
    kind = kind_of(problem.kind)
    summary = result.summary
    yield ""
    if result.best is not None:
        ranked = {"best": result.best, "median": result.median, "worst": result.worst}
        columns = kind.columns_for(result.best.metrics)
        rows = [
            [
                rank,
                str(each.seed),
                *(
                    format_metric(each.metrics.get(name, each.objective), kind.decimals.get(name))
                    for name in columns
                ),
            ]
            for rank, each in ranked.items()
            if each is not None
        ]
        yield from aligned_lines(["", "seed", *columns], rows)
        feasible = f"{summary.feasible:,} of {counted(summary.replicas, 'replica')} feasible"
        if result.independent:
            yield (
                f"{feasible}: median {format_metric(summary.median)}, mean "
                f"{format_metric(summary.mean)}, standard deviation {format_metric(summary.std)}"
            )
        else:
            yield f"{feasible}. They cooperated, so together they are one sample."
    elif summary.replicas and summary.failed == summary.replicas:
        yield "Every replica failed with an error."
    elif not summary.replicas:
        yield "No seed has finished."
    else:
        yield f"No feasible solution in {counted(summary.replicas, 'finished replica')}."
    yield from _against_references(result)
    yield from _left_out(result)
    if result.best is not None:
        yield ""
        yield from kind.text.describe(problem, best_solution(result))
    yield ""
    if result.best is not None and "estimated_demand" in result.best.metrics:
        yield ESTIMATED_DEMAND_WARNING
    if result.best is not None and result.best.metrics.get("extra_cost_compiled") == 0:
        yield "Numba couldn't compile extra_cost, so it ran as plain Python, which is slower."
    if (setup := effort_of(result).setup_seconds or 0.0) >= NOTABLE_SECONDS:
        yield f"Set-up: {setup:,.1f} s in each worker, which the budget doesn't count"
    if result.archive["lookups"] or result.independent:  # it may have kept parts instead
        yield _archive(result.archive)
    yield f"Run folder: {result.folder}"


def _against_references(result: Result) -> Iterator[str]:
    manifest, summary = result.manifest, result.summary
    if manifest.target is not None:
        times = times_to_target(result, manifest.target)
        reached = times[np.isfinite(times[:, 0])]
        effort = "."
        if len(reached):
            seconds, evaluations = np.median(reached, axis=0)
            effort = f", in a median of {evaluations:,.0f} evaluations and {seconds:.3g} s."
        share = f"{len(reached):,} of {len(times):,}"
        yield f"{share} reached the target of {manifest.target:g}{effort}"
    if manifest.best_known and summary.feasible:
        best, median, _ = gaps(summary, manifest.best_known, manifest.maximise).values()
        yield (
            f"Gap to the best known, {manifest.best_known:g}: {best:.2f} % for the best, and "
            f"{median:.2f} % for the median."
        )


def _left_out(result: Result) -> Iterator[str]:
    journal = result.journal
    infeasible = np.flatnonzero(np.isnan(journal.objectives) & ~journal.failed)
    if len(infeasible):
        first = next(journal.read(infeasible[:1].tolist()))
        yield (
            "Left out of the statistics, having found nothing feasible: "
            f"{counted(len(infeasible), 'seed')} ({some(journal.seeds[infeasible].tolist())}). "
            f"Seed {first.seed}: {first.violations[0]}. Try a larger budget, or looser limits."
        )
    if failed := failures(result):
        yield failed
    if unfinished := unfinished_seeds(result):
        yield unfinished


def _archive(counts: dict[str, float]) -> str:
    if not counts["lookups"]:
        return "Archive: not used"
    rate = 100 * (counts["local_hits"] + counts["remote_hits"]) / counts["lookups"]
    others = f" ({counts['remote_hits']:,} hits from other workers)" * bool(counts["remote_hits"])
    return (
        f"Archive: hit rate {rate:.1f} % of {counts['lookups']:,} look-ups{others}, which saved "
        f"about {counts['seconds_saved']:,.1f} s of scoring"
    )
