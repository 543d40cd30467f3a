"""A new problem needs a kind and an entry in the registry, and no other edit."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar

import pytest
from matplotlib.figure import Figure

from distsolve import CustomProblem, Evaluation, Method
from distsolve.core.options import build, option
from distsolve.display.picture import Picture
from distsolve.kinds.kind import Generated, Generator, Highlight, Kind
from distsolve.kinds.registry import KINDS
from distsolve.study import scale

ALGORITHMS = {"guess": f"{__file__}:Guess"}


@dataclass(frozen=True)
class DepotOptions:
    heading: ClassVar[str] = "The depot"

    rent: float = option(0.0, "What a depot costs.", least=0)


@dataclass(frozen=True)
class DepotProblem(CustomProblem):
    """Put a depot on a street, as near as can be to all the houses on it."""

    instance: str
    houses: list
    rent: float
    kind = "depot"
    algorithms = ALGORITHMS

    @property
    def settings(self):
        return {"rent": self.rent}

    def evaluate(self, solution):
        return Evaluation(self.rent + sum(abs(solution - each) for each in self.houses), {})


@dataclass(frozen=True)
class Guess(Method):
    def search(self, problem, rng):
        while True:
            yield rng.choice(problem.houses)


def write_street(options, out):
    out.write_text("[1, 2, 9]")
    return Generated({"file": str(out)}, [])


class DepotKind(Kind):
    """It is small enough to be its own three modules."""

    name, algorithms, columns = "depot", ALGORITHMS, ("cost",)
    solve_options = evaluate_options = (DepotOptions,)
    generator = Generator("street", "A street.", DepotOptions, "file", write_street)
    files = text = figures = property(lambda self: self)

    def open_problem(self, instance, options):
        houses = json.loads(Path(instance).read_text())
        return DepotProblem("street", houses, **asdict(build(DepotOptions, options)))

    def evaluate_file(self, instance, solution, options, notify):
        problem = self.open_problem(instance, options)
        return [("given", problem.evaluate(float(solution.read_text())))]

    def save_instance(self, problem, folder):
        folder.mkdir()
        (folder / "houses").write_text(json.dumps(problem.houses))

    def restore_problem(self, folder, name, settings):
        return self.open_problem(folder / "houses", settings)

    def solution_files(self, problem, best_seed, findings, solution_of):
        return {"depot.txt": str(solution_of(best_seed))}

    def describe(self, problem, best):
        return [f"Build it at number {best.solution}."]

    def pictures(self, problem, best):
        return [Picture("street", "The whole street.", Figure())]

    def highlights(self, findings):
        return [Highlight("Depots", "one")]

    def of_size(self, size, solve_briefly):
        return DepotProblem("generated", list(range(size)), 0.0)


QUICK = "--seeds", 2, "--evaluations", 30, "--workers", 0


@pytest.fixture(autouse=True)
def _registered(monkeypatch, cli):
    monkeypatch.setitem(KINDS, "depot", DepotKind())
    assert cli("generate", "street", "--out", "street.json").status == 0


def test_it_is_solved_evaluated_resumed_and_reported(cli):
    assert "The depot:" in cli("depot", "--help").out
    solved = cli("depot", "street.json", "--rent", 100, *QUICK, "--out", "run")
    assert "Build it at number 2." in solved.out
    assert cli("evaluate", "depot", "street.json", "run/depot.txt", "--json").json["objective"] == 8
    summary = cli("resume", "run", "--seeds", 3, "--workers", 0, "--json").json["summary"]
    assert (summary["best"], summary["replicas"]) == (108, 3)
    assert cli("report", "run").status == 0
    page = Path("run/report.html").read_text()
    assert "The whole street." in page
    assert "Depots" in page


def test_it_is_studied(cli):
    experiment = 'problem = "depot"\ninstance = "street.json"\ngrid = { rent = [1, 2] }'
    Path("study.toml").write_text(f"seeds = 1\nevaluations = 30\n[[experiment]]\n{experiment}\n")
    runs = cli("study", "study.toml", "--workers", 0, "--json").json["runs"]
    assert [each["summary"]["best"] for each in runs] == [9, 10]


def test_it_is_scaled(cli, monkeypatch):
    check = scale.check_request
    monkeypatch.setattr(
        scale,
        "check_request",
        lambda problem, options, watcher: check(problem, options | {"workers": 0}, watcher),
    )
    rows = cli("scale", "--problem", "depot", "--sizes", "3,5", *QUICK[:4], "--json").json["rows"]
    assert [each["best"] for each in rows] == [2, 6]
