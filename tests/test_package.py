import os
import re
import sys
import tomllib
import zipfile

import pytest

import distsolve
from tests.support.commands import ROOT, run

each_page = pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=lambda each: each.name
)


def test_the_wheel_holds_the_instances_and_the_template(tmp_path):
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    assert built.status == 0, built.err
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
        assert "distsolve/report/page.html" in archive.namelist()
    script = "import distsolve; print(distsolve.__file__, distsolve.read_network('demo'))"
    ran = run(sys.executable, "-c", script, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert ran.out.startswith(str(tmp_path / "site"))
    assert "40 stops" in ran.out


def test_the_python_example(monkeypatch, capsys):
    solve = distsolve.solve
    monkeypatch.setattr(
        distsolve,
        "solve",
        lambda *args, **options: solve(*args, workers=0, **options),
        raising=False,
    )
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL
    )
    exec(example, names := {})
    assert names["frame"]["seed"].tolist() == [0, 1, 2, 3]
    assert len(capsys.readouterr().out.splitlines()) == 2


def test_a_name_in_place_of_a_network():
    with pytest.raises(distsolve.InputError, match="read_network"):
        distsolve.RouteProblem("demo")


def test_the_citation_has_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"version: {version}" in (ROOT / "CITATION.cff").read_text().splitlines()


@each_page
def test_every_link_in_the_manual_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


@each_page
def test_the_manuals_examples_are_closed_and_its_toml_parses(page):
    text = page.read_text()
    assert text.count("```") == len(re.findall(r"(?m)^```", text))
    assert text.count("```") % 2 == 0
    for example in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        assert tomllib.loads(example)
