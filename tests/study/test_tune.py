import math
import signal
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from distsolve import CustomProblem, Evaluation, InputError, Method, load, resume, status, tune
from distsolve.study.tuning.race import mean_gaps, race
from tests.support.commands import ROOT

EXAMPLE = (ROOT / "examples/tune_anneal.toml").read_text()


def test_the_example_gets_from_poor_parameters_to_the_defaults_quality(cli):
    Path("t.toml").write_text(EXAMPLE.replace("10000", "3000").replace("= 30\n", "= 20\n"))
    found = cli("tune", "t.toml", "--workers", 0, "--out", "t", "--json").json
    assert tomllib.loads(found["line"]) == {"set": found["parameters"]}
    assert found["runs"] == len(load(list(Path("t/races").iterdir())).replicas)
    assert found["runs_without_racing"] == 20 * 3 * 10 >= 3 * found["runs"]
    for pair in found["comparison"]["pairs"]:
        if (pair["a"], pair["b"]) == ("tuned", "start"):
            assert "tuned is better than start" in pair["verdict"]
        assert "defaults is better than tuned" not in pair["verdict"]
    assert (
        load("t/unseen").replicas["seed"].max()
        < load("t/races/candidate-1-case-1").replicas["seed"].min()
    )
    text = cli("resume", "t", "--workers", 0).out
    assert found["line"] in text and "It was tuned on these instances" in " ".join(text.split())


@dataclass(frozen=True)
class Shifted(CustomProblem):
    by: int = 1

    def evaluate(self, solution):
        return Evaluation(self.by + solution)


@dataclass(frozen=True)
class Noisy(Method):
    """Its best parameters are x = 2, n = 3 and the second kind."""

    x: float = 2.0
    n: int = 3
    kind: tuple = ("b", "c")

    def search(self, problem, rng, context):
        if context.seed == 1_000_003 and Path("stop").exists():
            Path("stop").unlink()
            signal.raise_signal(signal.SIGINT)
        distance = abs(math.log(self.x / 2)) + abs(self.n - 3) / 4 + (len(self.kind) != 2)
        yield distance + 0.1 * rng.random()


NOISY = {
    "problem": Shifted,
    "algorithm": Noisy,
    "candidates": 25,
    "set": {"x": 1000.0},
    "space": {
        "x": {"low": 0.1, "high": 100, "log": True},
        "n": {"low": 1, "high": 6},
        "kind": [["a"], ["b", "c"]],
    },
    "experiment": [{"grid": {"by": [1, 2]}}],
    "unseen": [{"by": 3}],
}


def test_a_stopped_tuning_ends_as_an_undisturbed_one_does():
    calm = tune(NOISY, workers=0, out="calm")
    assert 1 < calm.parameters["x"] < 4 and calm.parameters["kind"] == ["b", "c"]
    assert type(calm.parameters["n"]) is int and calm.to_dict()["unseen_instances"]
    Path("stop").touch()
    with pytest.raises(KeyboardInterrupt, match=r"resume t$"):
        tune(NOISY, workers=0, out="t")
    assert status("t").state == "stopped"
    with pytest.raises(InputError, match="from a dictionary"):
        resume("t")
    with pytest.raises(InputError, match="other values of: candidates"):
        tune(NOISY | {"candidates": 5}, workers=0, out="t")
    again = tune(NOISY, workers=0, out="t")
    assert (again.parameters, again.runs) == (calm.parameters, calm.runs)
    assert status("t").state == "finished"


def test_a_small_space_runs_out_of_candidates():
    found = tune(NOISY | {"set": {}, "space": {"n": [2, 3, 4]}}, workers=0)
    assert (found.candidates, found.parameters, found.comparison) == (3, {"n": 3}, None)
    assert "No candidate beat" in str(found)


def test_the_holder_isnt_put_out_by_a_few_unlucky_seeds():
    truth = {0: np.array([9.0] * 3 + [1.0] * 9), 1: np.full(12, 5.0), 2: np.full(12, 6.0)}
    costs = {0: truth[0][:, None]}

    def run(numbers, seeds):
        costs.update({e: truth[e][:seeds, None] for e in numbers if len(costs.get(e, ())) < seeds})

    assert race([1, 2], 0, costs, run, 12, 1) == 0
    assert len(costs[2]) == 6
    assert mean_gaps({0: np.array([[2.0], [4.0]]), 1: np.array([[3.0]])}) == {0: 0, 1: 0.5}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hot = { low", "hto = { low", "Did you mean hot"),
        ("low = 0.01,", "low = 0,", "above 0 where log is true"),
        ("low = 0.01, high = 5, log = true", "low = -1, high = 5", "hot must be more than 0"),
        ("low = 0.01,", "from = 0.01,", "must be a list of the values to try"),
        ("[space]", "[spaces]", "spaces"),
        ("= 30\n", "= 1\n", "candidates must be at least 2"),
        ("grid.routes = [6, 8, 10]", "grid.set.screen = [0, 1]", "takes one method"),
        ("grid.routes = [7, 9]", "routes = 1", "unseen 1: 1 route"),
    ],
)
def test_the_file_is_checked_before_anything_is_run(cli, old, new, message):
    Path("t.toml").write_text(EXAMPLE.replace(old, new))
    ran = cli("tune", "t.toml", "--workers", 0)
    assert ran.status == 2 and message in ran.err
    assert not Path("runs").exists()
