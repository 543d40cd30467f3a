"""What the commands, studies and reports need to know about a kind of problem.

Only the declarations are loaded at start-up, so that `--help` is quick. A kind's three modules,
which need NumPy or Matplotlib, are imported when they are first used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from distsolve.core.errors import InputError
from distsolve.core.protocols import Evaluation, Notify, Problem, Solution

if TYPE_CHECKING:
    from distsolve.display.picture import Picture


class BestSolution(NamedTuple):
    """The best replica of a run, as a kind shows it."""

    seed: int
    solution: Solution
    metrics: Mapping[str, Any]
    findings: Mapping[str, Any]  # see `Problem.findings`
    folder: Path  # of the run


class Highlight(NamedTuple):
    """A figure that stands at the top of a report."""

    label: str
    value: str
    remark: str = ""


class Files(Protocol):
    """A module that reads and writes the files of a kind of problem.

    `options` are named as the command's flags are. Their values may still be text or paths.
    """

    def open_problem(self, instance: str, options: Mapping[str, Any]) -> Problem:
        """The problem that a command line describes."""

    def evaluate_file(
        self, instance: str, solution: Path, options: Mapping[str, Any], notify: Notify
    ) -> list[tuple[str, Evaluation]]:
        """The title and the scores of each solution in a file."""

    def save_instance(self, problem: Any, folder: Path) -> None:
        """Copy the instance into a run folder."""

    def restore_problem(self, folder: Path, name: str, settings: Mapping[str, Any]) -> Problem:
        """Make the problem again, from that copy and the settings in run.json."""

    def solution_files(
        self,
        problem: Any,
        best_seed: int,
        findings: Mapping[str, Any],
        solution_of: Callable[[int], Solution],
    ) -> Mapping[str, str | bytes]:
        """The files in which a run folder shows its solutions, as contents by name."""


class Text(Protocol):
    """A module that shows a kind's solutions in the terminal."""

    def describe(self, problem: Any, best: BestSolution) -> Iterable[str]:
        """The lines that follow a run's statistics."""

    def describe_details(self, details: Mapping[str, Any]) -> Iterable[str]:
        """The lines that show an evaluation's `details`."""


class Figures(Protocol):
    """A module that shows a kind's solutions in the report."""

    def pictures(self, problem: Any, best: BestSolution) -> Iterable["Picture"]:
        """Drawings of the solution."""

    def highlights(self, findings: Mapping[str, Any]) -> Iterable[Highlight]:
        """The findings that belong at the top of the report."""


class Generated(NamedTuple):
    """What a `generate` command says of the instance that it wrote."""

    document: dict[str, Any]  # for --json
    lines: list[str]


class Generator(NamedTuple):
    """A `generate` command."""

    name: str
    help: str
    options: type
    writes: str  # "file" or "folder"
    write: Callable[[Any, Path | None], Generated]  # takes the options, and --out if it was given


class Kind(ABC):
    """A kind of problem. List a subclass in `registry`, and every command can use it."""

    name: ClassVar[str]  # of its command, and as its problems' `kind`
    algorithms: ClassVar[Mapping[str, str]] = {}  # the same as its problems'
    solve_help: ClassVar[str] = ""
    evaluate_help: ClassVar[str] = ""

    # Groups of options; see `core.options`.
    solve_options: ClassVar[tuple[type, ...]] = ()
    evaluate_options: ClassVar[tuple[type, ...]] = ()
    reading_options: ClassVar[tuple[type, ...]] = ()  # for both commands

    columns: ClassVar[tuple[str, ...]] = ("objective",)  # its name, then the main metrics
    decimals: ClassVar[Mapping[str, int]] = {}  # for the metrics that have a customary number
    front_axes: ClassVar[Mapping[str, str]] = {}  # the two columns that a front weighs, with labels
    # Settings that runs of earlier releases lack, with the values that those runs had.
    added_settings: ClassVar[Mapping[str, Any]] = {}
    # Settings that change no solution, so that runs which differ in them can be compared.
    incidental_settings: ClassVar[tuple[str, ...]] = ()
    generator: ClassVar[Generator | None] = None
    size_unit: ClassVar[str] = "Size"  # what `of_size` counts

    def columns_for(self, metrics: Mapping[str, Any]) -> tuple[str, ...]:
        """Where the user has added costs, the objective is no longer the first of `columns`."""
        own = [name for name in ("length_cost", "extra_cost") if name in metrics]
        is_changed = own and self.columns[0] in metrics
        return ("objective", *self.columns, *own) if is_changed else self.columns

    @property
    @abstractmethod
    def files(self) -> Files: ...

    @property
    @abstractmethod
    def text(self) -> Text: ...

    @property
    def figures(self) -> Figures | None:
        """Without these, the report shows the statistics only, and never makes the problem."""
        return None

    def objective_label(self, settings: Mapping[str, Any]) -> str:
        """The objective and its unit, for the axis of a chart."""
        return "Objective"

    def geojson(self, problem: Any, solution: Solution) -> str | None:
        """A solution as GeoJSON, if it has such a form."""
        return None

    def prove_bound(
        self, problem: Any, folder: Path, notify: Notify
    ) -> Callable[[Evaluation], Evaluation] | None:
        """Prove a bound that is too slow for `evaluate`, if the problem asks for one.

        This is called before a run's seeds start, and may keep its proof in the run's folder. It
        returns a function that puts the bound into a replica's scores.
        """
        return None

    def of_size(self, size: int, solve_briefly: Callable[[Problem], Solution | None]) -> Problem:
        """A generated problem, for `scale --sizes`.

        `solve_briefly` is for a kind whose instances are the solutions of another problem.
        """
        raise InputError(f"{self.name} has no generated instances. Leave out --sizes.")
