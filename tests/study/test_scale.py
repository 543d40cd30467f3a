from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from distsolve import InputError, resume, scale, status
from distsolve.engine.ray.private import private_ray
from distsolve.study import scale_points
from distsolve.study.scaling import exponents


def test_both_studies_write_a_table_and_a_plot(cli):
    with private_ray(2, 2**28):
        workers = cli(
            "scale", "--workers", "1,2", "--seeds", 4, "--evaluations", 3000, "--out", "w", "--json"
        ).json
        sizes = cli(
            "scale",
            "--problem",
            "frequencies",
            "--sizes",
            "12,24",
            "--seeds",
            1,
            "--evaluations",
            50,
            "--out",
            "s",
        )
    one, two = workers["rows"]
    assert (one["speed_up"], two["efficiency"]) == (
        1,
        pytest.approx(one["seconds"] / two["seconds"] / 2),
    )
    assert "exponent" in sizes.out
    table = pd.read_csv("s/scale.csv")
    assert table["size"].tolist() == [12, 24]
    assert (table["peak_megabytes"] > 50).all()
    assert all(Path(folder, "scale.png").read_bytes().startswith(b"\x89PNG") for folder in "ws")
    assert cli("scale", "--workers", "1,x").status == 2


def test_the_fitted_exponent():
    table = pd.DataFrame(
        {
            "size": [10, 100],
            "candidates_a_second": [1e4, 1e2],
            "seconds_to_target": [1, None],
            "peak_megabytes": [3, 30],
        }
    )
    assert exponents(table) == {
        "candidates_a_second": pytest.approx(-2),
        "seconds_to_target": None,
        "peak_megabytes": pytest.approx(1),
    }


def test_several_methods_have_one_target_and_a_stopped_study_goes_on(cli, monkeypatch):
    real, calls = scale_points.execute, []

    def stopping_at_the_third(runs, engine, watcher):
        calls.append(sum(run.unfinished for run in runs))
        if len(calls) == 3:
            runs[0].folder.release()
            raise KeyboardInterrupt
        return real(runs, replace(engine, workers=0), watcher)

    monkeypatch.setattr(scale_points, "execute", stopping_at_the_third)
    options = {"algorithm": "anneal,rvns", "seeds": 2, "evaluations": 500}
    for out, points in ("sizes", {"sizes": [12, 24]}), ("workers", {"workers": [1, 2]}):
        calls.clear()
        with pytest.raises(KeyboardInterrupt, match=f"resume {out}"):
            scale(out=out, **points, **options)
        assert status(out).state == "stopped"
        with pytest.raises(InputError, match="other values of: seeds"):
            scale(out=out, **points, **options | {"seeds": 3})
        assert cli("resume", out).status == 0
        assert sum(calls[3:]) == 4 and status(out).state == "finished"
    table = resume("sizes").table
    assert table["method"].tolist() == ["anneal", "rvns"] * 2
    assert (
        table["target"].tolist() == (1.02 * table.groupby("size")["best"].transform("min")).tolist()
    )
    assert resume("workers").table["speed_up"].tolist()[:2] == [1, 1]
