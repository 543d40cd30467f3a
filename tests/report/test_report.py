import base64
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.browser import chromium, opened, pixels_of
from tests.support.networks import write_town

NAMES = ["<b>", "50%_x", "$x$", "=1+1"]
QUICK = "--workers", 0, "--seeds", 3, "--evaluations", 400, "--out", "run"


def pictures():
    page = Path("run/report.html").read_text()
    return [
        ElementTree.fromstring(base64.b64decode(each))
        for each in re.findall(r'base64,([^"]+)"', page)
    ]


@pytest.fixture
def awkward_run(cli):
    nodes = "id,lat,lon\n" + "".join(
        f"{name},{at % 2 + 40},{at}\n" for at, name in enumerate(NAMES)
    )
    links = "from,to,time\n" + "".join(f"{NAMES[at]},{NAMES[at + 1]},2\n" for at in range(3))
    town = write_town("<i>town", nodes=nodes, links=links, demand="from,to,trips\n<b>,=1+1,5\n")
    assert cli("routes", town, *QUICK).status == 0


def test_names_stay_text_and_nothing_is_fetched(cli, awkward_run):
    assert cli("report", "run", "--geojson").status == 0
    page = Path("run/report.html").read_text()
    assert "&lt;i&gt;town" in page
    assert not re.search(r"<(i|b|script|link)\b|https?:", page)
    assert set(NAMES) <= {text.strip() for text in pictures()[0].itertext()}
    for feature in json.loads(Path("run/routes.geojson").read_text())["features"]:
        places = [NAMES.index(stop) for stop in feature["properties"]["stops"]]
        assert feature["geometry"]["coordinates"] == [[at, at % 2 + 40] for at in places]


@pytest.mark.parametrize(
    ("command", "form", "start", "picture"),
    [
        (["routes", "demo", "--front"], "png", b"\x89PNG", "front"),
        (["frequencies", "demo", "--capacity", 99], "pdf", b"%PDF", "loads"),
        (["timetable", "demo"], "svg", b"<?xml", "timetable"),
    ],
)
def test_each_problem_is_drawn_and_its_figures_saved(cli, command, form, start, picture):
    cli(*command, *QUICK)
    Path("run/findings.json").unlink()  # as while the run is going
    files = cli("report", "run", "--figures", form, "--json").json["files"]
    assert len(files) == len(pictures()) + 1
    assert Path(f"run/figures/{picture}.{form}").read_bytes().startswith(start)


def test_a_run_with_nothing_feasible(cli):
    cli("routes", "demo", "--max-stops", 20, "--max-transfers", 0, *QUICK)
    assert cli("report", "run").status == 0
    assert "no finished seed has a feasible solution" in Path("run/report.html").read_text()


def test_in_a_browser(cli, awkward_run, tmp_path):
    cli("report", "run")
    with chromium() as browser, opened(browser, tmp_path / "run/report.html") as page:
        assert page.locator("h1").inner_text() == "Routes of <i>town"
        pixels = pixels_of(page.locator("img").first)
    assert (pixels == (0x00, 0x72, 0xB2)).all(axis=2).sum() > 500  # the first route was drawn
