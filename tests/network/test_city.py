import networkx as nx
import numpy as np
import pytest

from distsolve import InputError, generate_city


@pytest.mark.parametrize("stops", [3, 4, 10, 57, 400])
def test_streets_are_connected_and_planar(stops):
    city = generate_city(stops, seed=stops)
    graph = nx.Graph(city.links.tolist())
    assert len(graph) == stops
    assert nx.is_connected(graph)
    assert nx.is_planar(graph)


def test_the_seed_decides():
    first, again, other = (generate_city(30, seed=seed).content_hash for seed in (1, 1, 2))
    assert first == again != other


def test_demand_fades_with_distance():
    city = generate_city(200)
    apart = np.linalg.norm(city.position[:, None] - city.position, axis=2)
    relative = city.demand / np.outer(city.activity, city.activity)
    assert np.corrcoef(apart[apart > 0], relative[apart > 0])[0, 1] < -0.5


def test_zones_hold_all_the_demand():
    city = generate_city(100, zones=12)
    assert city.demand.shape == (12, 100)
    assert np.count_nonzero(city.activity) == 12


def test_too_large_a_city_is_refused_with_its_memory():
    with pytest.raises(InputError, match=r"about 4\.7 GB"):
        generate_city(10_000)
