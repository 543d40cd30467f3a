"""What GMNS leaves optional: uses and their groups, lengths, and geometries."""

import shutil

import pytest

from distsolve import InputError, RouteProblem, read_network
from tests.support.feeds import CASES
from tests.support.networks import write

METRES_A_DEGREE = 111_195


def test_a_group_of_uses_for_walkers_and_cyclists_is_no_road():
    network = read_network(CASES / "gmns-group")
    assert (0, 2) not in network.link_minutes
    assert RouteProblem(network, routes=1, min_stops=2).evaluate([[1, 2, 3]]).objective == 12


@pytest.mark.parametrize(
    ("groups", "is_road"),
    [
        ('Active,"Non-motorised, tram"\nnon-motorised,walk;bike', False),
        ("active,walk\nactive,bus", True),
        ('active,"walk, slow"\nslow,"active, bike"', False),
        ('active,"walk, bus"\nbus,bus', True),
        ("other,walk", True),
    ],
)
def test_groups_may_name_other_groups(groups, is_road):
    shutil.copytree(CASES / "gmns-group", "town")
    write("town", {"use_group.csv": f"use_group,uses\n{groups}\n"})
    assert ((0, 2) in read_network("town").link_minutes) == is_road


def test_a_group_without_uses_is_refused():
    shutil.copytree(CASES / "gmns-group", "town")
    with pytest.raises(InputError, match="line 2: uses is empty"):
        read_network(write("town", {"use_group.csv": "use_group,uses\nactive,\n"}))


def test_a_railway_is_left_out():
    network = read_network(CASES / "gmns-rail")
    assert set(network.link_minutes) == {(0, 1), (1, 0), (1, 2), (2, 1)}
    assert any("link_type_name is no road: railway" in note for note in network.notes)


@pytest.mark.parametrize("columns", [None, "zone=zone_id", "zone=ZONE_ID"])
def test_of_two_names_that_look_alike_the_exact_one_is_used(columns):
    assert read_network(CASES / "gmns-two-zones", columns=columns).trips == 25


def test_the_given_name_tells_such_columns_apart():
    write("town", {"links.csv": "from,to,Time,time,time (min)\n1,2,3,4,5\n"})
    for name, minutes in (("Time", 3), ("time", 4), ("time (min)", 5)):
        assert (
            read_network("town", demand="gravity", columns={"minutes": name}).minutes[0] == minutes
        )
    with pytest.raises(InputError, match="two columns"):
        read_network("town", demand="gravity")


def town(columns, first, second, nodes="1,0,0\n2,0,0.01\n3,0,0.02", **files):
    """Two links, at a kilometre a minute."""
    links = f"from_node_id,to_node_id,directed,free_speed,{columns}\n"
    links += f"1,2,0,60,{first}\n2,3,0,60,{second}\n"
    files = {"node": f"node_id,x_coord,y_coord\n{nodes}\n", "link": links} | files
    folder = write("town", {f"{name}.csv": text for name, text in files.items()})
    return read_network(folder, demand="gravity")


BENT = '"LINESTRING (0 0, 0.01 0, 0.01 0.01, 0 1e-2)"'
STRAIGHT = METRES_A_DEGREE / 100_000
PLANE = "1,5000,0\n2,5000,2000\n3,5000,5000"


@pytest.mark.parametrize(
    ("links", "files", "minutes"),
    [
        (("name", "a", "b"), {}, [STRAIGHT, STRAIGHT]),
        (("length", "NaN", 1500), {}, [STRAIGHT, 1.5]),
        (("length,vdf_fftt", ",7", ","), {}, [7, STRAIGHT]),
        (("geometry", BENT, ""), {}, [3 * STRAIGHT, STRAIGHT]),
        (
            ("geometry_id", 8, 9),
            {"geometry": f"geometry_id,geometry\n8,{BENT}"},
            [3 * STRAIGHT, STRAIGHT],
        ),
        (("name", "a", "b", PLANE), {}, [2, 3]),
        (("length", 4, "", PLANE), {}, [4, 6]),
    ],
)
def test_a_link_without_a_length_is_measured(links, files, minutes):
    network = town(*links, **files)
    assert [network.link_minutes[0, 1], network.link_minutes[1, 2]] == pytest.approx(minutes, 1e-5)
    assert any("without a length measured" in note for note in network.notes)


def test_a_link_that_cannot_be_measured_is_refused():
    with pytest.raises(InputError, match=r"line 3: length is empty.*nodes have no positions"):
        town("name", "a", "b", "1,0,0\n2,0,0.01\n3,,")


def test_links_of_thousands_of_minutes_get_a_note_on_units():
    network = town("length", 1200, 1300, config="long_length,speed\nkm,kph\n")
    assert any("up to 1,300. If the units are wrong" in note for note in network.notes)
    for unit in ("minutes", "seconds"):
        network = read_network([(1, 2, 1200), (2, 3, 900)], demand="gravity", time_unit=unit)
        assert any("give --time-unit" in note for note in network.notes) == (unit == "minutes")
