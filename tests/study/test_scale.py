from pathlib import Path

import pandas as pd
import pytest

from distsolve.engine.ray.private import private_ray
from distsolve.study.scale import exponents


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
