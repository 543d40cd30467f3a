"""Bus network planning with seeded search replicas on Ray.

    network = distsolve.read_network("demo")
    result = distsolve.solve(distsolve.RouteProblem(network), seeds=30)
    print(result.summary, result.best.solution)

The names here are the public API. The modules below are not, and may change in any release.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distsolve.api.assess import assess as assess
    from distsolve.api.checking import status as status
    from distsolve.api.checking import verify as verify
    from distsolve.api.plan import plan as plan
    from distsolve.api.pool import Pool as Pool
    from distsolve.api.reports import compare as compare
    from distsolve.api.reports import table as table
    from distsolve.api.reports import write_report as write_report
    from distsolve.api.resume import resume as resume
    from distsolve.api.scale import scale as scale
    from distsolve.api.solve import solve as solve
    from distsolve.api.studies import merge as merge
    from distsolve.api.studies import run_study as run_study
    from distsolve.api.take import take as take
    from distsolve.api.tune import tune as tune
    from distsolve.assessment.result import Assessment as Assessment
    from distsolve.core.errors import InputError as InputError
    from distsolve.core.moves import CurrentSolution as CurrentSolution
    from distsolve.core.moves import Move as Move
    from distsolve.core.protocols import Evaluation as Evaluation
    from distsolve.formats.read_network import read_network as read_network
    from distsolve.formats.solutions.route_sets import read_routes as read_routes
    from distsolve.kinds.duties.read_duties import read_duties as read_duties
    from distsolve.kinds.retime.read_retiming import read_retiming as read_retiming
    from distsolve.kinds.timetable.read_timetable import read_timetable as read_timetable
    from distsolve.planning.blocks import Blocks as Blocks
    from distsolve.planning.blocks import blocks as blocks
    from distsolve.planning.result import PlanResult as PlanResult
    from distsolve.plugins.context import Context as Context
    from distsolve.plugins.custom_problem import CustomProblem as CustomProblem
    from distsolve.plugins.messages import Batch as Batch
    from distsolve.plugins.messages import Progress as Progress
    from distsolve.plugins.method import Method as Method
    from distsolve.problems.design.problem import DesignProblem as DesignProblem
    from distsolve.problems.duties.instance import DutyInstance as DutyInstance
    from distsolve.problems.duties.problem import DutyProblem as DutyProblem
    from distsolve.problems.frequencies.problem import FrequencyProblem as FrequencyProblem
    from distsolve.problems.retiming.instance import RetimingInstance as RetimingInstance
    from distsolve.problems.retiming.problem import RetimingProblem as RetimingProblem
    from distsolve.problems.routes.problem import RouteProblem as RouteProblem
    from distsolve.problems.timetable.generator import generate_timetable as generate_timetable
    from distsolve.problems.timetable.instance import TimetableInstance as TimetableInstance
    from distsolve.problems.timetable.problem import TimetableProblem as TimetableProblem
    from distsolve.report.comparison import Comparison as Comparison
    from distsolve.results.frames import load as load
    from distsolve.results.record import Record as Record
    from distsolve.results.result import Result as Result
    from distsolve.results.summary import Summary as Summary
    from distsolve.study.result import StudyResult as StudyResult
    from distsolve.study.scaling import Scaling as Scaling
    from distsolve.study.status import Status as Status
    from distsolve.study.tuning.result import Tuning as Tuning
    from distsolve.study.verifying.verification import Verification as Verification
    from distsolve.transit.network.city import generate_city as generate_city
    from distsolve.transit.network.network import Network as Network

# Each is imported when it is first used, so that `--help` needn't wait for SciPy.
_MODULE_OF = {
    "Assessment": "distsolve.assessment.result",
    "Batch": "distsolve.plugins.messages",
    "Blocks": "distsolve.planning.blocks",
    "Comparison": "distsolve.report.comparison",
    "Context": "distsolve.plugins.context",
    "CurrentSolution": "distsolve.core.moves",
    "CustomProblem": "distsolve.plugins.custom_problem",
    "DesignProblem": "distsolve.problems.design.problem",
    "DutyInstance": "distsolve.problems.duties.instance",
    "DutyProblem": "distsolve.problems.duties.problem",
    "Evaluation": "distsolve.core.protocols",
    "FrequencyProblem": "distsolve.problems.frequencies.problem",
    "InputError": "distsolve.core.errors",
    "Method": "distsolve.plugins.method",
    "Move": "distsolve.core.moves",
    "Network": "distsolve.transit.network.network",
    "PlanResult": "distsolve.planning.result",
    "Pool": "distsolve.api.pool",
    "Progress": "distsolve.plugins.messages",
    "Record": "distsolve.results.record",
    "Result": "distsolve.results.result",
    "RetimingInstance": "distsolve.problems.retiming.instance",
    "RetimingProblem": "distsolve.problems.retiming.problem",
    "RouteProblem": "distsolve.problems.routes.problem",
    "Scaling": "distsolve.study.scaling",
    "Status": "distsolve.study.status",
    "StudyResult": "distsolve.study.result",
    "Summary": "distsolve.results.summary",
    "TimetableInstance": "distsolve.problems.timetable.instance",
    "TimetableProblem": "distsolve.problems.timetable.problem",
    "Tuning": "distsolve.study.tuning.result",
    "Verification": "distsolve.study.verifying.verification",
    "assess": "distsolve.api.assess",
    "blocks": "distsolve.planning.blocks",
    "compare": "distsolve.api.reports",
    "generate_city": "distsolve.transit.network.city",
    "generate_timetable": "distsolve.problems.timetable.generator",
    "load": "distsolve.results.frames",
    "merge": "distsolve.api.studies",
    "plan": "distsolve.api.plan",
    "read_duties": "distsolve.kinds.duties.read_duties",
    "read_network": "distsolve.formats.read_network",
    "read_retiming": "distsolve.kinds.retime.read_retiming",
    "read_routes": "distsolve.formats.solutions.route_sets",
    "read_timetable": "distsolve.kinds.timetable.read_timetable",
    "resume": "distsolve.api.resume",
    "run_study": "distsolve.api.studies",
    "scale": "distsolve.api.scale",
    "solve": "distsolve.api.solve",
    "status": "distsolve.api.checking",
    "table": "distsolve.api.reports",
    "take": "distsolve.api.take",
    "tune": "distsolve.api.tune",
    "verify": "distsolve.api.checking",
    "write_report": "distsolve.api.reports",
}

__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'distsolve' has no attribute '{name}'")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
