"""Matrices, workbooks, and networks from Python."""

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.sparse import csr_array

from distsolve import InputError, RouteProblem, read_network, resume, solve
from tests.support.networks import write_town

LINKS = [(1, 2, 2.5), (2, 3, 4.0), (3, 4, 1.234)]
TRIPS = np.array([[0, 7, 0, 1200], [0, 0, 0, 0], [2.5, 0, 0, 0], [3, 0, 0, 0]])
LISTED = [(a + 1, b + 1, TRIPS[a, b]) for a, b in np.argwhere(TRIPS).tolist()]


def town(demand, **options):
    links = "from,to,time\n" + "".join(f"{a},{b},{time}\n" for a, b, time in LINKS)
    return read_network(write_town(nodes=None, links=links, demand=demand), **options)


@pytest.fixture
def clean():
    return town(
        "from,to,demand\n" + "".join(f"{a},{b},{trips}\n" for a, b, trips in LISTED)
    ).content_hash


@pytest.mark.parametrize(
    "matrix",
    [
        "0,7,0,1200\n0,0,0,0\n2.5,0,0,0\n3,0,0,0\n",
        "Trips in the peak hour\n\n0 7 0 1200\n0 0 0 0\n2.5 0 0 0\n3 0 0 0\n",
        ",1,2,3,4\n1,0,7,0,1200\n2,0,0,0,0\n3,2.5,0,0,0\n4,3,0,0,0\n",
        "Trips;;;;\n;;;;\nfrom\\to;4;3;2;1\n3;;;;2,5\n1;1 200;;7;-\n4;;;;3\n2;;;;\n",
        ",1,2,4\n1.0,0,7,1200\n3.0,2.5,0,0\n4.0,3,0,0\n",
        "1 2 3 4\n1 0 7 0 1200\n2 0 0 0 0\n3 2.5 0 0 0\n4 3 0 0 0\n",
        "\t1\t2\t4\tTotal\n1\t\t7\t1200\t1207\n3\t2.5\t\t\t2.5\n4\t3\t\t\t3\nTotal\t5.5\t7\t1200\t\n",
        "0,1,2,3,4\n1,0,7,0,1200\n2,0,0,0,0\n3,2.5,0,0,0\n4,3,0,0,0\n",
    ],
)
def test_a_matrix_is_the_same_as_a_list(clean, matrix):
    assert town(matrix).content_hash == clean


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",1,2\n1,0,x\n2,1,0\n", 'line 2: demand is "x"'),
        (",1,9\n1,0,1\n9,1,0\n", 'line 2: stop "9"'),
        ("0,1,2,3\n1,0,5,5\n2,5,0,5\n3,5,5,0\n", "may be ids or values"),
        ("0,1,1,1\n1,0,1,1\n", "2 rows and 4 columns, for 4 stops"),
        (";1;2\n1;0;1.234\n2;1;0\n", "line 2: .*--decimal"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        town(matrix)


def test_three_by_three_is_ambiguous():
    with pytest.raises(InputError, match="may be a list or a matrix"):
        read_network(
            write_town(
                nodes=None, links="from,to,time\n1,2,1\n2,3,1\n", demand="1,2,3\n2,3,1\n3,1,2\n"
            )
        )


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_or_one_for_each_table(clean):
    links = [["Links of the town"], [], ["From", "To", "Minutes"], *LINKS]
    matrix = [[None, 1, 2, 3, 4], *([at, *row] for at, row in enumerate(TRIPS.tolist(), 1))]
    workbook("town.xlsx", Links=links, Demand=matrix, Notes=[["by the planners"]])
    network = read_network("town.xlsx")
    assert network.content_hash == clean
    assert "weren't read: Notes" in network.notes[0]
    workbook("links.xlsx", Sheet1=links)
    workbook("demand.xlsx", Sheet1=matrix)
    assert read_network("links.xlsx").content_hash == clean


def test_a_workbook_keeps_ids_as_shown_and_names_its_rows():
    book = workbook(
        "town.xlsx", links=[["from", "to", "time"], [7, "NA", 1], [], ["NA", "b", "soon"]]
    )
    with pytest.raises(InputError, match='sheet links, line 4: travel_time is "soon"'):
        read_network("town.xlsx", demand="gravity")
    book["links"]["A2"].number_format, book["links"]["C4"] = "000", 2
    book.save("town.xlsx")
    assert read_network("town.xlsx", demand="gravity").stops == ("007", "NA", "b")


def test_a_file_that_is_no_workbook(tmp_path):
    (tmp_path / "town.xlsx").write_text("from,to,time\n")
    with pytest.raises(InputError, match="can't be unpacked"):
        read_network("town.xlsx")


def graph():
    made = nx.Graph()
    made.add_weighted_edges_from(LINKS)
    return made


@pytest.mark.parametrize(
    "links",
    [
        graph(),
        graph().to_directed(),
        nx.MultiGraph(graph()),
        LINKS,
        nx.to_pandas_edgelist(graph()),
        nx.to_pandas_adjacency(graph()),
    ],
)
@pytest.mark.parametrize(
    "demand",
    [
        TRIPS,
        csr_array(TRIPS),
        pd.DataFrame(TRIPS, index=[1, 2, 3, 4], columns=[1, 2, 3, 4]),
        pd.DataFrame(LISTED, columns=["origin", "destination", "trips"]),
        {(a, b): trips for a, b, trips in LISTED},
    ],
)
def test_objects_are_the_same_as_files(clean, links, demand):
    assert read_network(links, demand=demand).content_hash == clean


def test_an_array_of_times(clean):
    times = nx.to_numpy_array(graph(), nonedge=np.inf)
    assert read_network(times, demand=TRIPS).stops == (0, 1, 2, 3)
    assert read_network(times, demand=TRIPS, stops=[1, 2, 3, 4]).content_hash == clean
    assert read_network(60 * times, demand=TRIPS, time_unit="seconds").link_minutes[0, 1] == 2.5


def test_ids_that_are_text_stay_text_through_a_run():
    network = read_network(nx.relabel_nodes(graph(), str), demand=TRIPS)
    solve(RouteProblem(network, routes=1), seeds=1, workers=0, out="run")
    assert resume("run", seeds=2, workers=0).replicas[1].solution == [["1", "2", "3", "4"]]


@pytest.mark.parametrize(
    ("links", "demand", "message"),
    [
        (nx.path_graph(4), TRIPS, "no travel_time"),
        (graph(), TRIPS[:2, :2], r"shape \(2, 2\), for 4 stops"),
        (graph(), -TRIPS, 'demand is "-7"'),
        (graph(), TRIPS * np.nan, "must be a number"),
        (graph(), None, "has no demand"),
        (42, TRIPS, "must be a path, a DataFrame"),
    ],
)
def test_bad_objects(links, demand, message):
    with pytest.raises(InputError, match=message):
        read_network(links, demand=demand)


def test_gravity_follows_weights_and_times():
    stops = pd.DataFrame({"id": [1, 2, 3, 4], "population": [100, 0, 300, 100]})
    network = read_network(LINKS, stops=stops, demand="gravity", trips=500)
    assert network.origins.tolist() == [0, 2, 3]
    assert network.trips == pytest.approx(500)
    pull = [weight * time * np.exp(-time / 10) for weight, time in ((300, 6.5), (100, 7.734))]
    assert network.demand[0, 2] / network.demand[0, 3] == pytest.approx(pull[0] / pull[1])
