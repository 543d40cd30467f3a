import tomllib

import pytest

from distsolve import RouteProblem, read_network, read_routes
from distsolve.formats.catalogue import shipped_folder

FOLDER = shipped_folder() / "records"
RECORDS = tomllib.loads((FOLDER / "records.toml").read_text())


@pytest.mark.parametrize("name", RECORDS)
def test_each_stored_set_scores_as_listed(data, name):
    network = read_network(name)
    scored = RouteProblem(network).evaluate(read_routes(FOLDER / f"{name}.txt", network))
    assert scored.feasible
    assert round(scored.objective, 4) == RECORDS[name]["att"]
