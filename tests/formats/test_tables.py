from itertools import pairwise

import pytest

from distsolve import InputError, generate_city, read_network
from distsolve.formats.networks.stored_copy import write_tables
from tests.support.networks import DEMAND, LINKS, NODES, write_town


@pytest.mark.parametrize(
    "tables",
    [
        {"links": LINKS.encode("utf-8-sig")},
        {"links": LINKS.replace("\n", "\r\n").encode("utf-16")},
        {"links": LINKS.encode("utf-16-be")},
        {"links": LINKS.replace(",", ";").replace(".", ",")},
        {"links": LINKS.replace(",", "\t")},
        {"links": LINKS.replace(",", "   ")},
        {"links": LINKS.replace(",", " , ").replace("\n", "\r")},
        {"links": "Links of the town, from and to\n\n" + LINKS.replace("\n", ",,\n,,,,\n")},
        {"links": "Name,Travel time (min),TO,From\na,2.5,2,1\nb,4,3,2\nc,1,4,3\n"},
        {"links": LINKS.split("\n", 1)[1]},
        {"links": LINKS + "1,2,2.5\n# the end\n"},
        {"demand": DEMAND.replace("1200", '"1,200"')},
        {"demand": DEMAND.replace("1200", "1 200").replace("1,4", "1.0,4.0")},
        {"demand": DEMAND + "3,3,7\n3,1,0\n"},
        {"nodes": NODES.replace(",1\n", ",TRUE\n").replace(",0\n", ",no\n")},
    ],
)
def test_untidy_files_read_the_same(tables):
    assert (
        read_network(write_town("untidy", **tables)).content_hash
        == read_network(write_town()).content_hash
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"links": LINKS + "\n4,17,3\n"},
            r'links.csv, line 9: stop "17" is not in .*nodes.csv \(its ids run from 1 to 4\)',
        ),
        ({"links": LINKS.replace("3,4,1", "3,4,-1")}, 'line 6: travel_time is "-1"'),
        ({"links": LINKS.replace("3,4,1", "3,4,NaN")}, 'line 6: travel_time is "NaN"'),
        ({"links": LINKS.replace("3,4,1", "3,4")}, "line 6: travel_time is empty"),
        ({"links": LINKS.replace("3,4,1", "3,4,1,5")}, "line 6: there are more cells"),
        ({"links": LINKS.replace("3,4,1", '3,"4,1')}, "quotation mark"),
        ({"links": LINKS + "1,2,3\n"}, "line 8: .* 3 here and 2.5 on line 2.*--repeats"),
        ({"links": "a,b,c\n1,2,3\n"}, "no header with the columns from, to, travel_time"),
        ({"nodes": (NODES + "Zürich Süd-Über,0,0,1\n").encode() + b"\xe9"}, "line 7: .*stray byte"),
        ({"links": ""}, "is empty"),
        ({"links": b"\x89PNG\0\0\0\x0dIHDR\xff"}, "links.csv isn't"),
        ({"links": None}, "no table of links"),
        ({"demand": 'from,to,demand\n1,2,"1,234"\n'}, "line 2: .*--decimal"),
        ({"demand": "from;to;demand\n1;2;1.234\n"}, "line 2: .*--decimal"),
        ({"demand": DEMAND + "1,4,10\n"}, "--repeats"),
        ({"demand": DEMAND + "1,3,inf\n"}, 'demand is "inf"'),
        ({"demand": "from,to,demand\n1,2,0\n"}, "no trips"),
        ({"demand": "from,to,demand\n"}, "no rows"),
        ({"nodes": NODES + "2,0,0,1\n"}, 'line 6: stop "2" is also on line 3'),
        ({"nodes": NODES + "5,0,0,2\n"}, "must be 1 or 0"),
    ],
)
def test_bad_files_are_named_with_their_line(tables, message):
    with pytest.raises(InputError, match=message):
        read_network(write_town(**tables))


def test_options_settle_what_is_open():
    town = write_town(
        demand='from,to,demand\n1,2,"1,234"\n1,2,1\n', links=LINKS.replace("2.5", "2") + "1,4,9\n"
    )
    assert read_network(town, decimal="point", repeats="sum").trips == 1235
    one_way = read_network(town, decimal="comma", repeats="first")
    assert one_way.trips == 1.234
    assert (3, 0) not in one_way.link_minutes
    assert "one-way" in one_way.notes[0]
    assert (
        read_network(town, decimal="comma", repeats="first", one_way="two-way").link_minutes[3, 0]
        == 9
    )


def test_ids_are_any_text_and_survive_a_copy(tmp_path):
    ids = ["007", "NA", "=1+1", 'Gare "Nord", Genève']
    quoted = ['"' + each.replace('"', '""') + '"' for each in ids]
    links = "from,to,time\n" + "".join(f"{a},{b},1\n" for a, b in pairwise(quoted))
    nodes = ("id\n" + "\n".join(quoted)).encode("cp1252")
    network = read_network(write_town(nodes=nodes, links=links, demand="from,to,trips\n007,NA,1\n"))
    assert list(network.stops) == ids
    assert "cp1252" in network.notes[0]
    write_tables(network, tmp_path / "copy")
    assert "\n'=1+1," in (tmp_path / "copy" / "nodes.csv").read_text()
    assert read_network(tmp_path / "copy").content_hash == network.content_hash


def test_a_generated_city_survives_a_copy(tmp_path):
    city = generate_city(50, zones=9)
    write_tables(city, tmp_path)
    copy = read_network(tmp_path)
    assert copy.content_hash == city.content_hash
    assert (copy.position == city.position).all()
