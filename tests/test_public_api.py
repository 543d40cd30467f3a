"""The public names: their signatures, their docstrings, and the reference made from those."""

import dataclasses
import doctest
import inspect
import pathlib
import sys
import types
import typing

import docstring_parser
import numpy as np
import pytest

import distsolve
from distsolve.assessment.options import (
    FeedReadingOptions,
    RateOptions,
    RunOptions,
)
from distsolve.core.extra_cost.options import ExtraCostOptions
from distsolve.engine.options import (
    ClusterOptions,
    EngineOptions,
    OutputOptions,
    ResumeOptions,
    SearchOptions,
    WorkerOptions,
)
from distsolve.formats.journey_options import JourneyOptions
from distsolve.formats.options import (
    AgencyOptions,
    BlockOptions,
    ReadOptions,
    SyncOptions,
    TitleOptions,
)
from distsolve.planning.options import PlanLineOptions, PlanOptions, PublishOptions
from distsolve.problems.design.options import DesignOptions, FleetFrontOptions
from distsolve.problems.duties.options import FeedDutyOptions
from distsolve.problems.frequencies.options import FrequencyOptions
from distsolve.problems.retiming.options import InstanceOptions, LimitOptions, TakeOptions
from distsolve.problems.routes.options import BoundOptions, CostOptions, FrontOptions, RouteOptions
from distsolve.problems.timetable.options import GeneratorOptions, TimetableOptions
from distsolve.report.options import TableOptions
from distsolve.study.options import (
    GapOptions,
    ReportOptions,
    ScaleOptions,
    StudyOptions,
    VerifyOptions,
    VersionOptions,
)
from distsolve.transit.network.city_options import CityOptions
from tests.support.commands import ROOT, run

# Each one's parameters that are no options, and the groups that declare the rest.
TAKE_OPTIONS = {
    "solve": ({"problem", "callback"}, [SearchOptions, EngineOptions, OutputOptions]),
    "resume": ({"folder", "callback"}, [ResumeOptions, EngineOptions]),
    "run_study": ({"study", "callback"}, [StudyOptions, EngineOptions, OutputOptions]),
    "merge": ({"folders", "more"}, [VersionOptions, OutputOptions]),
    "verify": ({"folder"}, [VerifyOptions, WorkerOptions]),
    "tune": ({"tuning"}, [WorkerOptions, OutputOptions]),
    "scale": (set(), [ScaleOptions, SearchOptions, ClusterOptions, OutputOptions]),
    "table": ({"folders", "more"}, [TableOptions, GapOptions]),
    "write_report": ({"folder", "more"}, [ReportOptions]),
    "compare": ({"folders", "more"}, [GapOptions]),
    "plan": (
        {"instance"},
        [
            PlanOptions,
            PlanLineOptions,
            TitleOptions,
            PublishOptions,
            ReadOptions,
            AgencyOptions,
            EngineOptions,
            OutputOptions,
        ],
    ),
    "read_network": ({"source", "stops"}, [ReadOptions]),
    "read_timetable": ({"source"}, [SyncOptions]),
    "assess": (
        {"feeds"},
        [JourneyOptions, FeedReadingOptions, RateOptions, RunOptions, OutputOptions],
    ),
    "blocks": ({"feed"}, [BlockOptions, OutputOptions]),
    "generate_city": (set(), [CityOptions]),
    "generate_timetable": (set(), [GeneratorOptions]),
    "RouteProblem": ({"network"}, [RouteOptions, FrontOptions, CostOptions, BoundOptions]),
    "FrequencyProblem": ({"network"}, [FrequencyOptions]),
    "DesignProblem": ({"network"}, [DesignOptions, FleetFrontOptions, ExtraCostOptions]),
    "TimetableProblem": ({"timetable"}, [TimetableOptions]),
    "read_duties": ({"source"}, [FeedDutyOptions]),
    "read_retiming": ({"feed"}, [InstanceOptions]),
    "RetimingProblem": ({"retiming"}, [LimitOptions, JourneyOptions]),
    "take": ({"run", "changes"}, [TakeOptions, OutputOptions]),
}
NEVER_MADE_BY_USERS = {
    *("Network", "TimetableInstance", "Blocks", "InputError", "PlanResult", "StudyResult"),
    *("Comparison", "Context", "CurrentSolution", "Move", "Assessment", "RetimingInstance"),
    *("Status", "Verification", "Tuning", "Scaling", "DutyInstance"),
}


def alternatives(annotation):
    """The types in a union, less None."""
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return set(typing.get_args(annotation)) - {type(None)}
    return {annotation}


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_the_keywords_are_the_declared_options(name):
    others, groups = TAKE_OPTIONS[name]
    declared = {each.name: each for group in groups for each in dataclasses.fields(group)}
    declared.pop({"plan": "objective", "assess": "window"}.get(name), None)  # nor has its command
    parameters = inspect.signature(getattr(distsolve, name)).parameters
    assert parameters.keys() == others | declared.keys()
    for option, field in declared.items():
        parameter = parameters[option]
        # None stands for the instance's own value, or for that of the run being resumed.
        assert parameter.default in (field.default, None, parameter.empty), option
        if (name, option) != ("generate_timetable", "type"):  # any text, as case doesn't matter
            assert alternatives(parameter.annotation) <= alternatives(field.type), option


@pytest.mark.parametrize("name", distsolve.__all__)
def test_each_parameter_is_named_typed_and_explained(name):
    public = getattr(distsolve, name)
    assert public.__name__ == name
    docstring = docstring_parser.parse(public.__doc__, docstring_parser.Style.NUMPYDOC)
    assert docstring.short_description
    if name in NEVER_MADE_BY_USERS:
        return
    explained = {each.arg_name for each in docstring.params if each.description}
    for parameter in inspect.signature(public).parameters.values():
        assert parameter.kind != parameter.VAR_KEYWORD
        assert (
            parameter.annotation not in (parameter.empty, typing.Any)
            or parameter.name == "solution"
        )
        assert parameter.name in explained
    if inspect.isfunction(public):
        assert docstring.returns and docstring.raises and docstring.examples


@pytest.mark.parametrize(
    "name", [name for name in distsolve.__all__ if ">>>" in getattr(distsolve, name).__doc__]
)
def test_the_example_in_the_docstring(name):
    names = {"distsolve": distsolve, "dataclasses": dataclasses, "pathlib": pathlib, "np": np}
    text = inspect.getdoc(getattr(distsolve, name))
    examples = doctest.DocTestParser().get_doctest(
        text, names | {"__name__": __name__}, name, None, 0
    )
    assert not doctest.DocTestRunner().run(examples).failed


@pytest.mark.parametrize("name", ["solve", "resume"])
def test_a_pool_takes_what_the_function_does(name):
    own, theirs = (
        dict(inspect.signature(getattr(each, name)).parameters)
        for each in (distsolve.Pool, distsolve)
    )
    del own["self"], theirs["workers"], theirs["address"]
    assert own == theirs


def test_a_mistyped_keyword_gets_the_right_one():
    with pytest.raises(distsolve.InputError, match="Did you mean max_stops"):
        distsolve.RouteProblem(distsolve.read_network("demo"), max_stop=3)


def test_the_reference_pages_are_up_to_date(tmp_path):
    made = run(sys.executable, ROOT / "scripts" / "write_reference.py", tmp_path)
    assert made.status == 0, made.err
    for page in ("api.md", "commands.md"):
        stored = (ROOT / "docs" / page).read_text()
        assert (tmp_path / page).read_text() == stored, "run scripts/write_reference.py"
    headings = (tmp_path / "api.md").read_text().splitlines()
    assert all(f"### {name}" in headings for name in distsolve.__all__)
