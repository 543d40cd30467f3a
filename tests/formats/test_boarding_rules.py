"""A line's boarding rules go wherever the line does."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from distsolve import DesignProblem, FrequencyProblem, InputError, read_network, solve
from distsolve.formats.networks.stored_copy import read_copy, write_tables
from distsolve.formats.solutions.line_concepts import line_concept_files
from distsolve.formats.solutions.route_sets import read_route_sets
from distsolve.transit.network.network import ExistingLine
from distsolve.transit.network.written_lines import existing_lines, read_lines
from tests.support.networks import write

PATTERNS = ("a", "b", "c"), ("c", "b", "a")
LOCAL = ExistingLine("local", PATTERNS, 10.0)
EXPRESS = ExistingLine("express", PATTERNS, 10.0, (), ((1,), ()), ((), (1,)))
TRAIN = EXPRESS._replace(name="train", minutes=((1.0, 1.0), (1.0, 1.0)))


def town(lines, fixed_lines=()):
    network = read_network([("a", "b", 4), ("b", "c", 6)], demand={("a", "c"): 9, ("b", "c"): 60})
    return replace(network, lines=lines, fixed_lines=fixed_lines)


def test_a_feeds_line_has_its_rules_as_a_route_but_not_as_patterns():
    network = town((EXPRESS,))
    route, patterns = read_lines(network, [PATTERNS[0], {"patterns": PATTERNS}], "")
    assert [route] == existing_lines(network)
    assert (route.no_pickup, route.no_drop_off) == EXPRESS[4:]
    assert not patterns.has_rules


def test_a_stored_copy_has_the_rules_and_no_trace_of_absent_ones():
    network = town((LOCAL, EXPRESS), (TRAIN,))
    write_tables(network, Path("copy"))
    copy = read_copy(Path("copy"), "town")
    assert (copy.lines, copy.fixed_lines) == (network.lines, network.fixed_lines)
    assert list(map(len, json.loads(Path("copy/distsolve.json").read_text())["lines"])) == [4, 6]
    plain = town((), (ExistingLine(*TRAIN[:4]),))
    assert copy.content_hash == network.content_hash != plain.content_hash
    assert plain.content_hash.startswith("1dd2d00de7117e42")  # as release 0922ff4 has it


def test_the_best_file_of_frequencies_reads_back_with_each_lines_own_rules(cli):
    problem = FrequencyProblem(town((LOCAL, EXPRESS), (TRAIN,)))
    assert [line.has_rules for line in problem.model.all_lines] == [False, True, True]
    best = solve(problem, seeds=1, evaluations=20, workers=0, out="run").best
    (read,) = read_route_sets(Path("run"), problem.network)
    assert tuple(read_lines(problem.network, read.lines, "")) == problem.model.lines
    assert f"{best.objective:.2f}" in cli("evaluate", "frequencies", "run/instance", "run").out
    assert FrequencyProblem(problem.network, **problem.settings).model.lines == problem.model.lines


@pytest.mark.parametrize(
    "text",
    ['a-b-c\n6\n# boarding rules: {"no_pickup": []}', "a-b-c\n\n\nb-c\n# boarding rules: [1]"],
)
def test_rules_in_the_wrong_place_or_form_are_refused(text):
    Path("lines.txt").write_text(text)
    with pytest.raises(InputError, match=r"line \d: boarding rules go right below their route"):
        read_route_sets(Path("lines.txt"), town(()))


def test_a_line_concept_keeps_them_in_its_comments():
    files = {
        "Stop.giv": "1;s;s;1;0\n2;s;s;2;0\n3;s;s;3;0\n",
        "Edge.giv": "1;1;2;1;4;9\n2;2;3;1;4;9\n",
    }
    network = read_network(write("town", files), demand="gravity")
    line = {"patterns": [[1, 2, 3], [3, 2, 1]], "no_pickup": [[1], []]}
    write(".", line_concept_files(network, [line], [10]))
    assert read_route_sets(Path("Line-Concept.lin"), network)[0].lines == [line]


def test_a_design_drops_the_rules_of_its_own_lines_and_serves_what_a_train_passes():
    passing = TRAIN._replace(no_pickup=((1,), (1,)), no_drop_off=((1,), (1,)))
    stated = DesignProblem(town((EXPRESS,), (passing,)), start="today").specification
    assert not stated.start[0].line.has_rules
    assert stated.required.tolist() == [False, True, False]
