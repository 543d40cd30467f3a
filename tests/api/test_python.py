"""Python does what the commands do, and a notebook shows it."""

import json
from pathlib import Path

import nbclient
import nbformat
import pytest

import distsolve
from distsolve import InputError, RouteProblem, read_network, solve
from distsolve.results.folder import RunFolder
from tests.support.commands import ROOT

STUDY = """
seeds = 3
evaluations = 300

[[experiment]]
problem = "routes"
instance = "demo"
grid = { algorithm = ["anneal", "rvns"], routes = [6, 8] }
"""


def test_a_study_its_comparison_and_its_report(cli):
    Path("study.toml").write_text(STUDY)
    stopped = distsolve.run_study("study.toml", workers=0, callback=lambda each: each.seed == 1)
    assert [each.summary.replicas for each in stopped.results] == [2, 0, 0, 0]
    study = distsolve.resume(stopped.folder, workers=0)
    assert isinstance(study, distsolve.StudyResult)
    assert study.to_dict() == cli("resume", study.folder, "--workers", 0, "--json").json
    assert str(study).count("300 evaluations") == study._repr_html_().count("300 evaluations") == 4

    found = distsolve.compare(study)
    assert found.to_dict() == cli("compare", study.folder, "--json").json
    assert f"{found}\n" == cli("compare", study.folder).out
    assert distsolve.compare(study.results).to_dict() == found.to_dict()
    assert len(distsolve.load(each.folder for each in study.results[:3]).replicas) == 9
    assert "Study: study" in distsolve.write_report(study, figures="svg").read_text()
    assert "Evaluations" in next((study.folder / "figures").glob("*convergence.svg")).read_text()


def test_a_plan_is_stopped_and_resumed(cli, monkeypatch):
    options = {"fleet": 8, "seeds": 1, "evaluations": 2000, "workers": 0, "first_day": "2030-01-07"}
    assert cli("generate", "city", "--stops", 12, "--out", "town").status == 0

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunFolder, "append", stop)
        distsolve.plan(Path("town"), out="plan", **options)
    planned = distsolve.resume("plan", workers=0)
    flags = [e for name, value in options.items() for e in ("--" + name.replace("_", "-"), value)]
    document = cli("plan", "town", *flags, "--json").json
    assert (planned.summary, planned.lines) == (document["summary"], document["lines"])
    assert planned.to_dict().keys() == document.keys()
    assert planned.feed.exists() and "Weighted minutes a trip" in planned._repr_html_()
    with pytest.raises(InputError, match="Give --demand to read_network"):
        distsolve.plan(read_network("town"), demand="gravity")


def test_a_result_as_a_table_and_as_charts():
    problem = RouteProblem(read_network("demo"))
    result = solve(problem, seeds=3, evaluations=500, workers=0, out="run")
    assert result.plot().axes[0].get_xlabel() == "Evaluations"
    for chart in "spread", "time-to-target", "best-of-seeds", "solution":
        assert result.plot(chart)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="The choices are: spread, convergence"):
        result.plot("front")
    timed = solve(problem, seeds=1, time=0.05, workers=0)
    assert timed.plot().axes[0].get_xlabel() == "Search time, seconds"

    manifest = Path("run/run.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"instance": "<script>"}))
    shown = distsolve.Result("run")._repr_html_()
    assert f"{result.summary.best:.4f}" in shown and "&lt;script&gt;" in shown


def test_the_example_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "own_method.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    pages = [each.data.get("text/html", "") for each in outputs if "data" in each]
    assert sum("image/png" in each.get("data", ()) for each in outputs) == 2
    assert sum('<progress value="1.000">' in each for each in pages) == 3
    assert sum("<table>" in each for each in pages) == 3
    assert any(
        "8 of 8 replicas are feasible" in each and "LateAcceptance" in each for each in pages
    )
