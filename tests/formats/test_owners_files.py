"""Files under their owners' names and columns, GMNS, and OMX."""

import re
import shlex
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from distsolve import InputError, read_network
from tests.support.networks import write

OWN = {
    "streets.csv": "street;node A;node B;drive time (s)\nx;1;2;180\ny;2;3;240\n",
    "places.csv": "code,north,east\n1,50,8\n2,50,8.01\n3,50,8.02\n",
    "survey.csv": "home,work,pax\n1,3,10\n",
}


def suggested(ran, flag):
    assert ran.status == 2
    return shlex.split(re.search(rf"as in ({flag} .*?)\.( |$)", ran.err)[1])[1]


def test_each_refusal_shows_the_option_that_cures_it(cli):
    write("town", OWN | {"r.rte": "1-2-3"})
    command = ["evaluate", "routes", "town", "town/r.rte", "--time-unit", "seconds", "--json"]
    command += ["--links", suggested(cli(*command), "--links")]
    links = suggested(cli(*command), "--columns")
    assert links == "from=node A,to=node B,minutes=drive time (s)"
    assert "survey.csv" in cli(*command, "--columns", links).err
    command += ["--demand", "town/survey.csv"]
    demand = suggested(cli(*command, "--columns", links), "--columns")
    assert cli(*command, "--columns", f"{links},{demand}").json["objective"] == 7


def test_names_from_python():
    columns = {"from": "node A", "to": "node B", "minutes": "drive time (s)", "id": "code"}
    columns |= {
        "lat": "north",
        "lon": "east",
        "origin": "home",
        "destination": "work",
        "trips": "pax",
    }
    files = {"links": "streets.csv", "nodes": "places.csv", "demand": "town/survey.csv"}
    network = read_network(write("town", OWN), columns=columns, **files)
    assert (network.position[2].tolist(), network.trips) == ([50, 8.02], 10)
    frame = pd.DataFrame({"a": ["07", "08"], "b": ["08", "09"], "t": [1, 2]})
    assert read_network(frame, columns="from=a,to=b,minutes=t", demand="gravity").stops[0] == "07"


def test_a_given_name_wins_over_a_usual_one():
    write("town", {"links.csv": "from,to,time,peak\n1,2,3,5\n", "od.csv": "from,to,trips\n1,2,1\n"})
    assert read_network("town", columns="minutes=peak").minutes.tolist() == [5, 5]


def test_columns_by_their_numbers():
    write("town", {"links.txt": "7 1 2 900 3.5\n8 2 3 900 4\n"})
    with pytest.raises(InputError, match=r"go by their numbers.* --columns from=1,to=2,minutes=3"):
        read_network("town", demand="gravity")
    network = read_network("town", columns="from=2,to=3,minutes=5", demand="gravity")
    assert network.link_minutes[0, 1] == 3.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "minutes=peek"}, 'no column "peek"'),
        ({"columns": "nodes.lat=north"}, 'no column "north"'),
        ({"columns": "mintues=time"}, "Did you mean minutes"),
        ({"columns": "time"}, "takes pairs"),
        ({"links": "nowhere.csv"}, "no such file"),
        ({"length_unit": "km"}, "--time-unit"),
    ],
)
def test_a_name_that_fits_nothing_is_refused(options, message):
    write("town", {"links.csv": "from,to,time\n1,2,3\n", "nodes.csv": "id\n1\n2\n"})
    with pytest.raises(InputError, match=message):
        read_network("town", demand="gravity", **options)


def gmns(length, speed, config=None):
    """The two streets are each 1.2 km long. Node 9 is a centroid, and 1 to 3 is a footpath."""
    files = {
        "node.csv": "node_id,x_coord,y_coord,zone_id,node_type\n"
        "1,8,50,,\n2,8,50.01,,\n3,8,50.02,1,\n9,8.001,50,2,centroid\n",
        "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,allowed_uses\n"
        f'a,1,2,false,{length},{speed},"auto, walk"\nb,2,3,TRUE,{length},{speed},\n'
        f"c,3,2,true,{length},{speed / 2},all\nd,1,3,false,{length},NaN,walk\n"
        f"e,9,1,false,{length / 10},{speed / 10},\n",
        "demand.csv": "o_zone_id,d_zone_id,volume\n2,1,30\n",
    }
    if config:
        files["config.csv"] = f"dataset_name,short_length,long_length,speed\nx,foot,{config}\n"
    return write("town", files)


@pytest.mark.parametrize(
    ("length", "speed", "config", "options"),
    [
        (1.2, 36, "km,kph", {}),
        (1200, 10, "meter,m/s", {}),
        (1.2 / 1.609344, 36, "mile,km/h", {}),
        (1200, 36, "mile,mph", {"length_unit": "m", "speed_unit": "km/h"}),
        (1.2, 36, None, {}),
        (1200, 36, None, {}),
        (1200 / 0.3048, 36 / 1.609344, None, {}),
    ],
)
def test_gmns_in_any_units(length, speed, config, options):
    network = read_network(gmns(length, speed, config), **options)
    assert network.link_minutes == pytest.approx({(0, 1): 2, (1, 0): 2, (1, 2): 2, (2, 1): 4})
    assert network.demand.tolist() == [[0, 0, 30]]
    assert network.zones.access.minutes.tolist() == pytest.approx([0, 2])
    assert any("assumed that lengths" in note for note in network.notes) == (not config)


@pytest.mark.parametrize(
    ("speed", "config", "message"),
    [(0, None, 'line 2: speed is "0"'), (36, "furlong,mph", '"furlong" is unknown. Give --length')],
)
def test_bad_gmns(speed, config, message):
    with pytest.raises(InputError, match=message):
        read_network(gmns(1.2, speed, config))


def test_sioux_falls_is_the_same_in_gmns_and_tntp(data):
    one, other = (read_network(data / each) for each in ("gmns/sioux-falls", "tntp/SiouxFalls"))
    assert one.content_hash == other.content_hash


STREET = [(10, 20, 3), (20, 30, 4)]


def omx(path, matrices, **lookups):
    with h5py.File(path, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", data=values, compression="gzip").attrs["NA"] = -1
        for name, ids in lookups.items():
            file[f"lookup/{name}"] = ids
    return path


@pytest.mark.parametrize(
    ("lookups", "row"),
    [
        ({"taz": [30, 20, 10], "district": [1, 1, 2], "number": [1, 2, 3]}, [5, 0, 0]),
        ({"taz": [b"30", b"20", b"10"]}, [5, 0, 0]),
        ({}, [0, 0, 5]),
    ],
)
def test_omx(lookups, row):
    path = omx("trips.omx", {"am": np.array([[0, -1, 5], [0, 0, 0], [0, 0, 0]])}, **lookups)
    network = read_network(STREET, demand=path)
    assert network.demand.tolist() == [row]
    assert any(("lookup" if lookups else "order 10, 20, 30") in note for note in network.notes)


def test_one_of_several_omx_matrices():
    path = omx("trips.omx", {"am": np.eye(3, k=1), "pm": 2 * np.eye(3, k=1)})
    with pytest.raises(InputError, match=r"am, pm\. Choose one, as in --columns demand=am"):
        read_network(STREET, demand=path)
    assert read_network(STREET, demand=path, columns="demand=pm").trips == 4


def test_a_folder_of_omx_files():
    Path("town").mkdir()
    omx("town/links.omx", {"time": 3.0 * np.eye(3, k=1)}, taz=[7, 8, 9])
    omx("town/demand.omx", {"am": np.eye(3, k=2)}, taz=[7, 8, 9])
    network = read_network("town")
    assert (network.neighbours[8], network.trips) == ([7, 9], 1)


def test_bad_omx(monkeypatch):
    Path("text.omx").write_text("from,to")
    for path, message in (
        ("text.omx", "can't be read as OMX"),
        (omx("oblong.omx", {"am": np.ones((3, 2))}), "square"),
        (omx("small.omx", {"am": np.ones((2, 2))}), "for 3 stops"),
        (omx("minus.omx", {"am": -2 * np.ones((3, 3))}), "zero or more"),
    ):
        with pytest.raises(InputError, match=message):
            read_network(STREET, demand=path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"distsolve\[omx\]"):
        read_network(STREET, demand="small.omx")
