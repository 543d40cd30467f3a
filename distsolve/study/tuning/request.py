"""Reading and checking a tuning file. It is a study file with a few more keys."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError
from distsolve.core.options import build, converted, split
from distsolve.engine.job import build_job, parameters_of
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.engine.progress import Watcher
from distsolve.engine.requests import RunRequest
from distsolve.results.identity import run_key
from distsolve.study.grid import Cell, cells_of
from distsolve.study.running import WithoutRepeats, check_cell
from distsolve.study.tuning.space import Parameters, Space, extremes, read_space, require_optuna

FIRST_SEED = 1_000_000
"""Tuning counts its seeds from here, so that no later study meets them."""

_CANDIDATES, _MOST_CANDIDATES = 40, 10_000
_RUNS = 30  # of a candidate that runs every seed, at least, unless the file gives its seeds


@dataclass(frozen=True)
class TuningRequest:
    cases: list[RunRequest]  # to tune on, with the parameters that the file starts from
    given: Parameters  # the file's `set`
    space: Space
    candidates: int
    seeds: np.ndarray
    unseen: list[Cell]
    has_unseen_instances: bool
    running: dict[str, Any]  # the engine's options
    out: Path | None

    @property
    def engine(self) -> EngineOptions:
        return build(EngineOptions, self.running)

    @property
    def start(self) -> Parameters:
        return {name: self.cases[0].job.parameters[name] for name in self.space}

    def identity(self) -> dict[str, Any]:
        """What must be the same for a tuning to be resumed."""
        space = {
            e: values if isinstance(values, list) else vars(values)
            for e, values in self.space.items()
        }
        cases = [run_key(each.manifest()) for each in self.cases]
        return {
            "cases": cases,
            "space": space,
            "candidates": self.candidates,
            "seeds": self.seeds.tolist(),
        }

    def with_parameters(self, case: RunRequest, parameters: Parameters) -> RunRequest:
        """Raises InputError if the method refuses them."""
        job = case.job
        search = SearchOptions(
            algorithm=job.algorithm
            if job.algorithm in job.problem.algorithms
            else type(job.method),
            set=self.given | parameters,
            evaluations=job.budget.evaluations,
            time=job.budget.seconds,
        )
        return replace(case, job=build_job(job.problem, search, job.engine))


def check_tuning(
    table: Mapping[str, Any], name: str, folder: Path, options: Mapping[str, Any], watcher: Watcher
) -> TuningRequest:
    """`name` is for messages. The table's files are in `folder`. `options` are the command's."""
    require_optuna()
    common, watcher = dict(table), WithoutRepeats(watcher)
    space, unseen = common.pop("space", None), common.pop("unseen", None)
    limits = {"least": 2, "most": _MOST_CANDIDATES}
    candidates = converted(
        common.pop("candidates", _CANDIDATES), int, f"{name}: candidates", limits
    )
    cells, whole = cells_of(common, name, folder)
    del common["experiment"]
    tests = cells_of(common | {"unseen": unseen}, name, folder, "unseen")[0] if unseen else cells
    running, rest = split(
        EngineOptions, whole | {e: v for e, v in options.items() if v is not None}
    )
    cases = [check_cell(cell, running, watcher) for cell in cells]
    others = [check_cell(cell, running, watcher) for cell in tests] if unseen else []
    _check_one_method([*cells, *tests[: len(others)]], [*cases, *others])
    count = len(cases[0].seeds)
    if "seeds" not in cells[0].options and cases[0].job.method.randomised:
        count = max(count, math.ceil(_RUNS / len(cases)))
    tuned_on = {each.job.instance_hash for each in cases}
    request = TuningRequest(
        cases=cases,
        given={
            e.replace("-", "_"): v for e, v in parameters_of(cells[0].options.get("set")).items()
        },
        space=read_space(space, cases[0].job.parameters, name),
        candidates=candidates,
        seeds=FIRST_SEED + np.arange(count),
        unseen=tests,
        has_unseen_instances=bool(others) and not tuned_on & {e.job.instance_hash for e in others},
        running=running,
        out=Path(str(rest["out"])) if "out" in rest else None,
    )
    for parameters in extremes(request.space):
        try:
            request.with_parameters(cases[0], parameters)
        except InputError as error:
            raise InputError(f"{name}, [space]: {error}") from None
    return request


def _check_one_method(cells: Sequence[Cell], requests: Sequence[RunRequest]) -> None:
    first = requests[0].job
    for cell, job in zip(cells, (each.job for each in requests), strict=True):
        if not cell.options.get("algorithm"):
            raise InputError(f'{cell.location}: name the method to tune, as in algorithm = "vns".')
        if (type(job.method), job.parameters) != (type(first.method), first.parameters):
            raise InputError(
                f"{cell.location}: `tune` takes one method, with one `set`. Give those at the top "
                "of the file, and the values to try under [space]."
            )
        if job.cooperate or job.target is not None or job.problem.settings.get("front"):
            raise InputError(
                f"{cell.location}: `tune` compares the objectives of independent seeds, so it "
                "takes no cooperate, target or front."
            )
