"""Timetable synchronisation, as the commands see it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from distsolve.core.protocols import Problem, Solution
from distsolve.formats.options import SyncOptions
from distsolve.kinds.kind import Figures, Files, Generated, Generator, Kind, Text
from distsolve.problems.timetable.options import ALGORITHMS, GeneratorOptions, TimetableOptions


def _write_instance(options: GeneratorOptions, out: Path | None) -> Generated:
    from distsolve.kinds.timetable.generator import write_instance

    return write_instance(options, out)


class TimetableKind(Kind):
    name = "timetable"
    algorithms = ALGORITHMS
    solve_help = "Time departures so that lines meet, in an instance or a GTFS feed."
    evaluate_help = "Count a timetable's synchronisations."
    solve_options = evaluate_options = (TimetableOptions,)
    reading_options = (SyncOptions,)
    columns = "synchronisations", "bound", "gap"
    decimals: ClassVar[Mapping[str, int]] = {"gap": 2}
    generator = Generator(
        name="timetable",
        help="A synchronisation instance by Ibarra-Rojas's recipe, as JSON.",
        options=GeneratorOptions,
        writes="file",
        write=_write_instance,
    )
    size_unit = "Lines"

    @property
    def files(self) -> Files:
        from distsolve.kinds.timetable import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.timetable import text

        return text

    @property
    def figures(self) -> Figures:
        from distsolve.kinds.timetable import figures

        return figures

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        return "Synchronisations"

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        from distsolve.problems.timetable.generator import generate_timetable
        from distsolve.problems.timetable.problem import TimetableProblem

        return TimetableProblem(generate_timetable("A1", lines=size))
