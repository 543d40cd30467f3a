"""Trying a user's code for an evaluation, before any worker or folder is made for it."""

import copy
import math
import os
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import psutil

from distsolve.core.budget import Budget
from distsolve.core.errors import InputError, counted
from distsolve.core.protocols import HasFastScorer, HasMoves, Notify, ReplicaFactory, Solution
from distsolve.engine.compile_clock import search_clock
from distsolve.engine.job import Job
from distsolve.engine.printing import printing_to
from distsolve.engine.replica_runner import ReplicaRunner, first_evaluation
from distsolve.engine.stopping import stopping_at_once
from distsolve.engine.watchdog import Hung, watchdog
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.sources import PACKAGE
from distsolve.plugins.custom_problem import CustomProblem
from distsolve.plugins.evaluating import evaluated
from distsolve.plugins.method import Method
from distsolve.plugins.modules import is_ours

_MOST_SEEDS = 10
_LONGEST_WAIT = 20.0  # seconds; a slower trial is given up, and the run goes ahead
_MOST_CPU = 60  # seconds, so that it ends even if this process is killed meanwhile
_BRIEF, _BRIEF_SECONDS = 2000, 1.0  # evaluations, or seconds
_FAILED = 77  # an exit status


def try_out(job: Job, seeds: Iterable[int], notify: Notify) -> None:
    """Raise InputError if the first few seeds all fail at once. One alone may just be unlucky."""
    if job.engine.workers != 0:
        job.packed()  # before the trial can leave anything in it that can't be sent
    if "problem" in job.plugins:
        job = replace(job, problem=copy.copy(job.problem))
    with stopping_at_once():
        job.method.compile(notify)
        start = copy.copy(job.method).prepare(job.problem)
        trial = partial(_errors, job, start, [int(each) for each in islice(seeds, _MOST_SEEDS)])
        if job.engine.workers != 0 and not _may_fail(trial, job.hung_after or math.inf):
            return
        errors = trial()
    if errors:
        name = job.algorithm if is_ours(type(job.method)) else type(job.method).__name__
        raise InputError(
            f"{name} failed at its first evaluation on "
            f"{job.problem.instance}, "
            f"for {counted(len(errors), 'seed')} in a row, so nothing was run. Mend this:\n"
            + _in_their_code(errors[0])
        ) from errors[0]


def refuse_own_evaluate(job: Job, notify: Notify) -> None:
    """Refuse a subclass of a built-in problem whose `evaluate` scores otherwise than its base's.

    The search wouldn't know. One that only adds metrics is let through, so a few solutions decide.
    """
    problem = job.problem
    base: Any = next(filter(is_ours, type(problem).__mro__), None)
    if isinstance(problem, CustomProblem) or not base or type(problem).evaluate is base.evaluate:
        return
    if isinstance(job.method, Method) and not isinstance(problem, HasFastScorer | HasMoves):
        return  # its candidates are scored by `evaluate`
    for solution in _a_few_solutions(job, notify):
        theirs, ours = evaluated(problem, solution), base.evaluate(problem, solution)
        same = math.isclose(theirs.objective or 0.0, ours.objective or 0.0, rel_tol=1e-9)
        if theirs.feasible != ours.feasible or (ours.feasible and not same):
            cure = "Write a CustomProblem and a Method of your own."
            if "extra_cost" in problem.settings:
                cure = f"Give {base.__name__} your own cost as extra_cost=, where infinity forbids."
            raise InputError(
                f"{type(problem).__name__} overrides `evaluate`, but searches score with their own "
                f"compiled code, and would never see the change. {cure}"
            )


def _a_few_solutions(job: Job, notify: Notify) -> Iterator[Solution]:
    """Those of brief runs, for several seeds."""
    job.method.compile(notify)
    start, budget = copy.copy(job.method).prepare(job.problem), Budget(_BRIEF, _BRIEF_SECONDS)
    began, table = search_clock(), new_score_table(0, 0)
    for seed in range(_MOST_SEEDS):
        with printing_to([]):
            new_replica = partial(start, seed, budget, table)
            runner = ReplicaRunner(replace(job, budget=budget), new_replica, table, seed)
            while runner.advance():
                pass
            runner.close()
            solution = runner.replica.outcome().solution
        if solution is not None:
            yield solution
        if search_clock() - began > 3 * _BRIEF_SECONDS:
            return


def _errors(job: Job, start: ReplicaFactory, seeds: list[int]) -> list[Exception]:
    """An error for each seed, or none at all if one seed has none."""
    errors = []
    for seed in seeds:
        try:
            with printing_to([]), watchdog(job.hung_after):
                first_evaluation(job, start, seed).record("").to_line()
            return []
        except Hung:
            return []  # the run will say so, and its other seeds may do better
        except Exception as error:
            errors.append(error)
    return errors


def _may_fail(trial: Callable[[], list[Exception]], seconds: float) -> bool:
    """Make the trial in a copy of this process, where compiled code may safely crash or hang.

    Only a clean failure counts, and must be confirmed, since some libraries don't survive a fork.
    """
    if not hasattr(os, "fork"):
        return True
    with warnings.catch_warnings(action="ignore"):  # that there are other threads
        child = os.fork()
    if not child:
        try:
            import resource  # which Windows lacks

            resource.setrlimit(resource.RLIMIT_CPU, (_MOST_CPU, _MOST_CPU))
            os._exit(_FAILED if trial() else 0)
        finally:
            os._exit(0)
    process = psutil.Process(child)
    try:
        return bool(process.wait(min(seconds, _LONGEST_WAIT)) == _FAILED)
    except psutil.TimeoutExpired:
        return False
    finally:
        with suppress(psutil.Error):
            process.kill()
            process.wait()


def _in_their_code(error: Exception) -> str:
    """The traceback, without the frames that are distsolve's."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [each for each in frames if not Path(each.filename).is_relative_to(PACKAGE)]
    return "".join(
        [*traceback.format_list(theirs), *traceback.format_exception_only(error)]
    ).rstrip()
