"""Scoring every stored solution again."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace

import numpy as np

from distsolve.core.protocols import Evaluation, Problem
from distsolve.engine.printing import printing_to
from distsolve.plugins.evaluating import evaluated
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.results.summary import summarise
from distsolve.study.verifying.verdict import RunVerdict, agree

AddBound = Callable[[Evaluation], Evaluation]


def check_scores(
    run: Result,
    problem: Problem,
    add_bound: AddBound | None,
    verdict: RunVerdict,
    *,
    trusts_cost: bool,
) -> None:
    """With `trusts_cost`, the problem lacks the run's extra cost, so each record's is taken."""
    objectives = np.full(len(run.journal), np.nan)
    for at, record in enumerate(run.journal.read()):
        if record.solution is None or record.error is not None:
            if record.feasible or record.objective is not None:
                verdict.false.append(f"Seed {record.seed}: it has an objective, but no solution.")
            continue
        if trusts_cost and not record.feasible:
            continue  # the cost may be what forbids it
        try:
            with printing_to([]):
                scored = evaluated(problem, record.solution)
        except Exception as error:  # a changed solution may have any shape
            verdict.false.append(f"Seed {record.seed}: its solution can't be scored: {error}")
            continue
        if trusts_cost and scored.objective is not None:
            cost = record.metrics.get("extra_cost") or 0.0
            metrics = {e: value for e, value in scored.metrics.items() if e != "extra_cost"}
            scored = replace(scored, objective=scored.objective + cost, metrics=metrics)
        scored = _with_bound(record, scored, add_bound) if add_bound else scored
        verdict.scored += 1
        verdict.false += (f"Seed {record.seed}: {each}." for each in _differences(record, scored))
        objectives[at] = scored.objective if scored.feasible else np.nan
    summary = summarise(objectives, run.manifest.maximise, run.summary.failed)
    verdict.summary = asdict(summary if run.independent else replace(summary, std=None))


def _with_bound(record: Record, scored: Evaluation, add_bound: AddBound) -> Evaluation:
    """A merged run keeps the best of its shards' proofs. That covers the lower bounds too."""
    proven = add_bound(scored)
    stated = record.metrics.get("bound")
    if isinstance(stated, float) and stated < (proven.metrics.get("bound") or 0.0):
        others = {e: value for e, value in proven.metrics.items() if e not in ("bound", "gap")}
        return replace(proven, metrics=others)
    return proven


def _differences(record: Record, scored: Evaluation) -> Iterator[str]:
    if record.feasible != scored.feasible:
        yield (
            f"it is given as feasible, but {scored.violations[0].removesuffix('.')}"
            if record.feasible
            else "it is given as infeasible, but it keeps every constraint"
        )
    stated = record.metrics | {"objective": record.objective}
    for name, value in (
        {"objective": None} | scored.metrics | {"objective": scored.objective}
    ).items():
        if name in stated and not agree(stated[name], value):
            yield f"its {name} is given as {stated[name]}, but its solution has {value}"
