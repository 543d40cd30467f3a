"""What distsolve writes reads back as the same thing."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve import read_network
from distsolve.formats.networks.stored_copy import write_tables
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import read_route_sets
from distsolve.formats.solutions.route_text import format_sets
from distsolve.formats.solutions.titled_routes import TitledRoutes
from distsolve.transit.network.written_lines import read_timed_lines
from tests.support.feeds import CASES
from tests.support.networks import write

QUICK = "--seeds", 1, "--workers", 0, "--evaluations", 2000

IDS = st.text("ab10-*/,;.#=+'\" é", min_size=1, max_size=4).filter(
    lambda text: text == text.strip() and not text.startswith("#") and not text.endswith(("0", "1"))
)


def random_design(network, rng):
    """Two-way lines, lines that come back another way, and loops, at any headways."""
    onward = {tail: [b for a, b in network.link_minutes if a == tail] for tail, _ in network.links}
    design = []
    while len(design) < 4:
        walk = [int(rng.choice(list(onward)))]
        while walk[-1] not in walk[:-1]:
            walk.append(int(rng.choice(onward[walk[-1]])))
        lap, way = walk[walk.index(walk[-1]) :], walk[:-1]
        turn = int(rng.integers(1, len(lap) - 1))
        forms = [[way, way[::-1]], [lap[: turn + 1], lap[turn:]], [lap]]
        patterns = [[network.stops[at] for at in each] for each in forms[rng.integers(3)]]
        design.append({"patterns": patterns, "headway": float(rng.choice([5, 7.5, 11, 60, 200]))})
    return design


def same_lines(network, path, design):
    (read,) = read_route_sets(path, network)
    lines = (
        read_timed_lines(network, each, "") for each in (read.with_headways(network, ""), design)
    )
    for one, other in zip(*lines, strict=True):
        assert one.line.canonical() == other.line.canonical()
        assert one.headway == pytest.approx(other.headway, rel=1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_line_concepts(seed):
    rng, directed = np.random.default_rng(seed), seed % 2
    ends = [(at, at % 7 + 1) for at in range(1, 8)] + [rng.permutation(7)[:2] + 1 for _ in range(6)]
    files = {
        "Stop.giv": "".join(f"{at};s;s;{at};0\n" for at in range(1, 8)),
        "Edge.giv": "".join(
            f"{at};{a};{b};1;{rng.integers(1, 9)};9\n" for at, (a, b) in enumerate(ends, 1)
        ),
        "Config.cnf": f"period_length;{30 << seed % 3}\nptn_is_undirected;{not directed}",
    }
    network = read_network(write("town", files), demand="gravity", one_way="detour")
    design = random_design(network, rng)
    write(".", line_concept_files(network, design, [each["headway"] for each in design]))
    same_lines(network, Path("Line-Concept.lin"), design)


@settings(max_examples=40)
@given(st.lists(IDS, min_size=4, max_size=4, unique=True), st.integers(0, 99))
def test_route_files_and_tables_with_any_ids(ids, seed):
    rng = np.random.default_rng(seed)
    times = rng.choice([0.1, 1 / 3, 1.234, 999, 10_000], (4, 4)) * (1 - np.eye(4))
    zones = {"access": [(each, ids[at], at / 7) for at, each in enumerate(ids[::-1])]}
    demand = rng.random((4, 4)) * (1 - np.eye(4))
    network = read_network(
        times, stops=ids, demand=demand, no_link=1e9, **zones if seed % 2 else {}
    )
    design = random_design(network, rng)
    with tempfile.TemporaryDirectory() as name:
        write_tables(network, folder := Path(name))
        assert read_network(folder).content_hash == network.content_hash
        titled = TitledRoutes("The best", design, [60 / each["headway"] for each in design])
        write(folder, {"best.txt": format_sets([titled]), "best.json": json.dumps(design)})
        same_lines(network, folder / "best.txt", design)
        same_lines(network, folder / "best.json", design)


@pytest.mark.parametrize(
    "command",
    [
        ["routes", "--routes", 2],
        ["frequencies", "--lines", "lines.txt", "--fleet", 3],
        ["design", "--fleet", 3, "--headways", "7,11"],
    ],
)
def test_a_runs_own_concept_scores_as_the_run_did(cli, command):
    town = CASES / "lintim-directed-roundtrip/town"
    Path("lines.txt").write_text("1-2-3-5\n4-2\n")
    best = cli(command[0], town, *command[1:], *QUICK, "--out", "run", "--json").json["replicas"][0]
    scored = cli("evaluate", command[0], town, "run/Line-Concept.lin", "--json").json
    assert scored["objective"] == pytest.approx(best["objective"])
    assert scored["metrics"] == pytest.approx(
        {key: best["metrics"][key] for key in scored["metrics"]}
    )


def test_a_concept_that_was_edited_is_read_by_its_rows():
    network = read_network(CASES / "lintim-directed-roundtrip/town")
    (text,) = line_concept_files(network, [[2, 3]], [30]).values()
    Path("edited.lin").write_text(text.replace("; 2\n", "; 5\n"))
    (read,) = read_route_sets(Path("edited.lin"), network)
    assert (read.lines, read.trips_an_hour) == ([{"patterns": [[2, 3], [3, 4, 2]]}], [5])
    assert "no longer match" in read.notes[0]


@pytest.mark.parametrize("more", [[], ["--demand", CASES / "lintim-period/town/basis/OD.giv"]])
def test_lintims_demand_is_for_one_period(cli, more):
    case = CASES / "lintim-period"
    options = "--capacity", 80, *more, "--json"
    scored = cli("evaluate", "frequencies", case / "town", case / "concept.lin", *options).json
    assert scored["lines"][0]["peak_per_bus"] == 60
