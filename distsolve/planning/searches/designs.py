"""The first two stages: designing lines for the peak, and refining their headways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distsolve.core.errors import EngineError, InputError, counted
from distsolve.planning.config import Outline, PlanConfig
from distsolve.planning.folder import best_of
from distsolve.planning.problems.peak import peak_problem
from distsolve.planning.problems.start import HELD, given_line
from distsolve.planning.scenario.scenario import GivenLine
from distsolve.planning.searches.runner import Runner
from distsolve.problems.frequencies.problem import FrequencyProblem
from distsolve.problems.service.instance import Drawing
from distsolve.results.record import Record
from distsolve.results.result import Result
from distsolve.transit.network.lines import Line, TimedLine
from distsolve.transit.network.written_lines import read_timed_lines

ALGORITHM = "anneal"
"""For the first lines. The later stages were tuned and measured on what it finds."""

_ASSIGNMENTS_A_LINE, _MOST_ASSIGNMENTS = 10, 200


class Design(NamedTuple):
    """Lines from which a service may be searched for. Today's have no seed, and no runs."""

    lines: list[GivenLine]
    drawing: Drawing
    seed: int | None = None
    runs: tuple[str | None, str | None] = None, None  # of the lines, and of their headways


def find_designs(runner: Runner, outline: Outline) -> list[Design]:
    config, found = runner.config, None
    for name, problem in ("1-design", outline.design), ("1-design-loose", outline.loose_design):
        if problem and not (found and found.best):
            is_loose = problem is outline.loose_design
            runner.watcher.note(
                "No lines were found that keep the default limits, so some are lifted."
                if is_loose
                else f"1/5: the lines that may be redrawn. {problem}"
            )
            search = config.design_search(problem) | {"algorithm": ALGORITHM}
            (found,) = runner.run({name: problem}, search)
    if not found or (outline.lines and not found.best):
        return []
    best_of(found)
    if not (runnable := _runnable(config, outline, found)):
        return []
    runner.watcher.note(f"2/5: the peak's headways for {counted(len(runnable), 'design')}")
    lines = max(len(record.solution) for record, _ in runnable)
    evaluations = min(_ASSIGNMENTS_A_LINE * lines, _MOST_ASSIGNMENTS)
    search = config.options.search(1, evaluations, may_raise=False) | {"seeds": 1}
    search["evaluations"] = search["evaluations"] or evaluations
    results = runner.run({f"2-peak-set{own.seed}": problem for own, problem in runnable}, search)
    return [
        _design(config, outline, found, record.seed, problem, peak)
        for (record, problem), peak in zip(runnable, results, strict=True)
        if peak.best
    ]


def _runnable(
    config: PlanConfig, outline: Outline, found: Result
) -> list[tuple[Record, FrequencyProblem]]:
    runnable, reasons, count = [], [], config.options.candidates
    for record in _promising(found, count):
        lines = read_timed_lines(config.searched, record.solution, "", need_headways=False)
        try:
            problem = peak_problem(config, lines, outline.carried)
            problem.check_solvable()
            runnable.append((record, problem))
        except InputError as error:
            reasons.append(error)
    if not (runnable or outline.lines):
        raise EngineError(f"no route set can be run. Of the shortest: {reasons[0]}")
    if "front" in found.findings:
        spread = np.linspace(len(runnable) - 1, 0, min(len(runnable), count))
        return [runnable[at] for at in sorted(np.rint(spread).astype(int))]
    return runnable


def _promising(found: Result, count: int) -> Sequence[Record]:
    """The best designs. Of a front, it is all its points, since the fleet may not run some."""
    records = {each.seed: each for each in found.replicas}
    if "front" in found.findings:
        return [records[point["seed"]] for point in found.findings["front"]["points"]]
    feasible = [each for each in found.replicas if each.feasible]
    return sorted(feasible, key=lambda each: (each.objective, each.seed))[:count]


def _design(
    config: PlanConfig,
    outline: Outline,
    found: Result,
    seed: int,
    problem: FrequencyProblem,
    peak: Result,
) -> Design:
    """The lines of a front keep their stops, since only route design knows its limits."""
    is_front, lines = "front" in found.findings, list(outline.carried)
    held = {Line(line.patterns).canonical() for line in outline.lines if not line.is_free}
    for line, headway in zip(problem.model.lines, best_of(peak).solution, strict=True):
        own = given_line(config, TimedLine(line, headway))
        lines.append(own._replace(open=HELD) if is_front or line.canonical() in held else own)
    drawing = outline.drawing._replace(may_add=outline.drawing.may_add and not is_front)
    return Design(lines, drawing, seed, (found.folder.name, peak.folder.name))
