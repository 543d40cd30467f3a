"""What a researcher would write without reading the manual."""

from __future__ import annotations

import enum
import json
import logging
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Optional

import numpy as np
import pytest
from numpy.typing import NDArray

import distsolve
from distsolve import Evaluation, InputError, resume, solve
from distsolve.plugins.fields import build_plugin
from tests.support.plugins import QUICK, SOURCE

if TYPE_CHECKING:
    from collections import OrderedDict


@dataclass
class Returns(distsolve.CustomProblem):
    form: str

    def evaluate(self, solution):
        return {
            "int64": Evaluation(np.int64(3), {"a": np.int32(1), "b": np.bool_(True)}),
            "float32": Evaluation(np.float32(3), {"a": np.float32(1), "b": np.nan}, []),
            "array": Evaluation(np.array(3.0), {"a": Decimal(1), "name": "text"}),
            "bare": np.float32(3),
            "infinite": Evaluation(np.inf),
            "sentence": Evaluation(3, {}, "too heavy"),
        }[self.form]


@dataclass
class Once(distsolve.Method):
    def search(self, problem, rng):
        yield {np.int64(1): np.arange(2)}


@pytest.mark.parametrize("form", ["int64", "float32", "array", "bare"])
def test_numpys_numbers(form):
    result = solve(Returns(form), algorithm=Once, **QUICK)
    assert (result.summary.feasible, result.summary.best) == (2, 3)
    assert result.best.metrics.get("a", 1) == 1 and result.best.solution == {"1": [0, 1]}
    assert distsolve.write_report(result).exists()


@pytest.mark.parametrize("form", ["infinite", "sentence"])
def test_other_ways_to_be_infeasible(form):
    summary = solve(Returns(form), algorithm=Once, **QUICK).summary
    assert (summary.feasible, summary.failed) == (0, 0)


class Rule(enum.Enum):
    FIRST = "first"
    BEST = "best"


@dataclass
class Typed(distsolve.Method):
    depth: int | None = 5
    rate: Optional[float] = None  # noqa: UP045
    either: int | str = "auto"
    name: str = ""
    greedy: bool = False
    sizes: tuple[int, ...] = (1,)
    words: list[str] = field(default_factory=list)
    mode: Literal["a", 2] = "a"
    rule: Rule = Rule.FIRST
    weights: NDArray[np.float64] | None = None
    unknown: OrderedDict | None = None

    def search(self, problem, rng):
        yield [self.depth, type(self.sizes).__name__, self.rule is Rule.BEST, self.weights.sum()]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("depth", "3", 3),
        ("depth", "None", None),
        ("depth", "9007199254740993", 9007199254740993),
        ("rate", "1", 1.0),
        ("either", "3", 3),
        ("either", "all", "all"),
        ("name", "3", "3"),
        ("greedy", "yes", True),
        ("sizes", "2,3", (2, 3)),
        ("words", "a, b", ["a", "b"]),
        ("mode", "2", 2),
        ("rule", "best", Rule.BEST),
        ("weights", "[1.5, 2]", np.array([1.5, 2])),
        ("unknown", "x", "x"),
    ],
)
def test_text_takes_its_fields_type(name, text, value):
    assert repr(getattr(build_plugin(Typed, {name: text}, "parameter"), name)) == repr(value)


def test_bad_text_is_refused():
    with pytest.raises(InputError, match='depth must be a whole number, not "deep"'):
        build_plugin(Typed, {"depth": "deep"}, "parameter")


def test_parameters_are_the_same_after_resume():
    given = ["depth=none", "sizes=1,2", "rule=best", "weights=1,2"]
    solve(Returns("bare"), algorithm=Typed, set=given, out="run", **QUICK)
    for each in resume("run", seeds=3, workers=0).replicas:
        assert each.solution == [None, "tuple", True, 3]


def test_two_plugins_with_helpers_of_one_name(cli):
    experiments = ""
    for folder, scale in ("one", 1), ("two", 1000):
        Path(folder).mkdir()
        Path(folder, "helper.py").write_text(f"SCALE = {scale}\n")
        Path(folder, "mine.py").write_text(
            SOURCE.replace("SCALE = 1.0", "from helper import SCALE")
        )
        experiments += (
            f'[[experiment]]\nproblem = "{folder}/mine.py:Ordering"\n'
            f'algorithm = "{folder}/mine.py:Shuffle"\nweights = "weights.npy"\n'
        )
    np.save("weights.npy", [1.0, 2.0])
    Path("study.toml").write_text(f"seeds = 1\nevaluations = 20\n{experiments}")
    runs = cli("study", "study.toml", "--workers", 0, "--json").json["runs"]
    assert [each["summary"]["best"] for each in runs] == [1, 1000]


def test_printing_goes_to_each_seeds_log_and_spoils_no_json(cli):
    Path("loud.py").write_text(
        "import dataclasses, distsolve\nprint('loading')\n@dataclasses.dataclass\n"
        "class Loud(distsolve.Method):\n    def search(self, problem, rng, context):\n"
        "        print('seed', context.seed)\n        yield problem.first_solution(rng)\n"
    )
    options = "--seeds", 2, "--workers", 0, "--out", "run", "--json"
    ran = cli("frequencies", "demo", "--algorithm", "loud.py:Loud", *options)
    assert json.loads(ran.out)["summary"]["feasible"] == 2 and "seed 1" in ran.err
    assert [Path(f"run/logs/{seed}.log").read_text() for seed in (0, 1)] == ["seed 0\n", "seed 1\n"]


def test_a_field_may_have_the_name_of_a_newer_option(cli):
    Path("mine.py").write_text(SOURCE.replace("np.ndarray\n", "np.ndarray\n    target: int\n"))
    cell = {"problem": "mine.py:Ordering", "algorithm": "mine.py:Shuffle", "weights": [1, 2]}
    study = {"seeds": 1, "evaluations": 5, "experiment": [cell | {"target": 99}]}
    (result,) = distsolve.run_study(study, workers=0).results
    assert (result.to_dict()["settings"]["target"], result.best.evaluations) == (99, 5)


def test_a_logging_handler_follows_the_seed():
    logger = logging.Logger("mine")

    @dataclass
    class Logs(distsolve.Method):
        def search(self, problem, rng, context):
            if not logger.handlers:
                logger.addHandler(logging.StreamHandler())
            logger.warning("seed %d", context.seed)
            yield 0

    solve(Returns("bare"), algorithm=Logs, out="run", **QUICK)
    assert [Path(f"run/logs/{seed}.log").read_text() for seed in (0, 1)] == ["seed 0\n", "seed 1\n"]
