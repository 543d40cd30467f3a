"""Trying a user's method for one evaluation, before any worker or folder is made for it."""

import copy
import traceback
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from distsolve.core.errors import InputError, counted
from distsolve.engine.job import Job
from distsolve.engine.printing import printing_to
from distsolve.engine.replica_runner import ReplicaRunner
from distsolve.engine.watchdog import Hung, watchdog
from distsolve.kernels.score_table import new_score_table
from distsolve.kernels.sources import PACKAGE

_MOST_SEEDS = 10


def try_out(job: Job, seeds: Iterable[int]) -> None:
    """Raise InputError if the first few seeds all fail at once. One alone may just be unlucky."""
    if job.engine.workers != 0:
        job.packed()  # before the trial can leave anything in it that can't be sent
    if "problem" in job.plugins:
        job = replace(job, problem=copy.copy(job.problem))
    job.method.compile(lambda _: None)
    errors, table = list[Exception](), new_score_table(0, 0)
    start = copy.copy(job.method).prepare(job.problem)
    for seed in map(int, islice(seeds, _MOST_SEEDS)):
        try:
            with printing_to([]), watchdog(job.hung_after):
                runner = ReplicaRunner(job, partial(start, seed, job.budget, table), table, seed)
                runner.advance()
                runner.record("").to_line()
            return
        except Hung:
            return  # the run will say so, and its other seeds may do better
        except Exception as error:
            errors.append(error)
    raise InputError(
        f"{type(job.method).__name__} failed at its first evaluation on {job.problem.instance}, "
        f"for {counted(len(errors), 'seed')} in a row, so nothing was run. Mend this:\n"
        + _in_their_code(errors[0])
    ) from errors[0]


def _in_their_code(error: Exception) -> str:
    """The traceback, without the frames that are distsolve's."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [each for each in frames if not Path(each.filename).is_relative_to(PACKAGE)]
    return "".join(
        [*traceback.format_list(theirs), *traceback.format_exception_only(error)]
    ).rstrip()
