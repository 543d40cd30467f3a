import os
import re
import sys
import zipfile

import pytest

import distsolve
from tests.support.commands import ROOT, run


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


def test_every_public_name_is_there_and_documented():
    docs = (ROOT / "docs" / "python.md").read_text()
    for name in distsolve.__all__:
        assert getattr(distsolve, name).__name__ == name
        assert name in docs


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
