"""A job is a problem, a method and a budget: all that a worker needs in order to run any seed."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from typing import Any

from distsolve.core.budget import Budget
from distsolve.core.cooperation import CooperativeMethod
from distsolve.core.errors import InputError, unknown
from distsolve.core.options import build
from distsolve.core.protocols import ChoosesAlgorithm, Problem, SearchMethod
from distsolve.engine.options import EngineOptions, SearchOptions
from distsolve.kernels.sources import hash_of_code
from distsolve.plugins.custom_problem import CustomProblem
from distsolve.plugins.fields import build_plugin
from distsolve.plugins.fingerprint import Fingerprint, fingerprint_of_code, fingerprint_of_object
from distsolve.plugins.functions import code_of, home_of
from distsolve.plugins.loading import load_class, spec_of
from distsolve.plugins.modules import is_ours
from distsolve.plugins.packing import pack
from distsolve.plugins.stored import Role
from distsolve.plugins.values import described_fields
from distsolve.results.manifest import LIBRARIES, versions

_HUNG_AFTER = 120.0  # seconds


@dataclass(frozen=True, eq=False)
class Job:
    problem: Problem
    algorithm: str
    method: SearchMethod
    budget: Budget
    engine: EngineOptions
    search_hash: str
    cooperate: bool
    target: float | None
    instance_hash: str
    namespace: str  # the archive shares scores only among jobs that have the same
    # Whichever of the problem, its extra cost and the method are the user's.
    # Workers get no fingerprints.
    plugins: Mapping[Role, Fingerprint | None]

    @property
    def parameters(self) -> dict[str, Any]:
        return described_fields(self.method)

    @property
    def settings(self) -> dict[str, Any]:
        return _written_settings(self.problem, self.plugins)

    @property
    def hung_after(self) -> float | None:
        """By default our own searches aren't watched, since one step of `milp` is all of it."""
        usual = max(_HUNG_AFTER, 10 * (self.budget.seconds or 0)) if self.plugins else None
        return self.engine.hung_after or usual

    def plugin(self, role: Role) -> Any:
        if role == "extra_cost":
            return self.problem.settings[role]
        return self.problem if role == "problem" else self.method

    def packed(self) -> bytes:
        """The job as the workers get it. One with plug-ins is kept as it was when first packed."""
        return self._packed_once if self.plugins else pack(self, [])

    @cached_property
    def _packed_once(self) -> bytes:
        plugins = [
            (home_of(self.plugin(role)), each) for role, each in self.plugins.items() if each
        ]
        return pack(replace(self, plugins=dict.fromkeys(self.plugins)), plugins)


def build_job(problem: Problem, options: SearchOptions, engine: EngineOptions) -> Job:
    """Find the algorithm, and check its parameters and the problem's limits."""
    if engine.address and engine.workers == 0:
        raise InputError("--workers 0 runs without Ray, so it can't join --address. Leave one out.")
    wanted, parameters = options.algorithm, parameters_of(options.set)
    if not wanted and isinstance(problem, ChoosesAlgorithm):
        wanted = problem.default_algorithm(parameters.keys())
    name, algorithm = _find_algorithm(problem, wanted)
    label = f"{name.rpartition(':')[2]} parameter"
    make = build if is_ours(algorithm) else build_plugin
    method: SearchMethod = make(algorithm, parameters, label)
    problem.check_solvable()
    budget = method.default_budget(problem)
    if options.evaluations or options.time:
        budget = Budget(options.evaluations, options.time)
    if options.cooperate:
        _check_cooperation(problem, name, method, budget)
        if options.target is not None:
            raise InputError("replicas that --cooperate end together, so they take no --target.")
    plugins = _fingerprints(problem, algorithm)
    own = plugins.get("problem") if isinstance(problem, CustomProblem) else None
    instance_hash = own.hash if own else problem.instance_hash
    code = search_hash(algorithm, type(problem), plugins.get("method"))
    if "problem" in plugins:  # it may read data that its hash has missed
        namespace = uuid.uuid4().hex
    else:  # a method may score in its own way
        settings = _written_settings(problem, plugins)
        scores = problem.kind, instance_hash, settings, name, described_fields(method)
        namespace = hashlib.sha256(json.dumps(scores).encode()).hexdigest()
    return Job(
        problem=problem,
        algorithm=name,
        method=method,
        budget=budget,
        engine=engine,
        search_hash=code,
        cooperate=options.cooperate,
        target=options.target,
        instance_hash=instance_hash,
        namespace=namespace,
        plugins=plugins,
    )


def _fingerprints(problem: Problem, method: type) -> dict[Role, Fingerprint]:
    found: dict[Role, Fingerprint] = {}
    if isinstance(problem, CustomProblem):
        found["problem"] = fingerprint_of_object(problem)
    elif not is_ours(type(problem)):
        found["problem"] = fingerprint_of_code(type(problem))
    if not isinstance(problem, CustomProblem) and (cost := problem.settings.get("extra_cost")):
        found["extra_cost"] = fingerprint_of_code(cost)
    if not is_ours(method):
        found["method"] = fingerprint_of_code(method)
    return found


def _written_settings(
    problem: Problem, plugins: Mapping[Role, Fingerprint | None]
) -> dict[str, Any]:
    """As JSON can hold them. A function goes by its name and its fingerprint."""
    settings = problem.settings
    if not (fingerprint := plugins.get("extra_cost")):
        return settings
    name = code_of(settings["extra_cost"]).__name__
    return settings | {"extra_cost": f"{name} {fingerprint.hash[:12]}"}


def _check_cooperation(problem: Problem, name: str, method: SearchMethod, budget: Budget) -> None:
    if not isinstance(method, CooperativeMethod):
        raise InputError(
            "--cooperate is for anneal, vns and tabu of `routes` and `design`, and for `retime` "
            f"and `duties`, but not for {name}. Leave it out."
        )
    if budget.seconds:
        raise InputError(
            "--cooperate counts its rounds in evaluations, so that results are repeatable. Give "
            "--evaluations in place of --time."
        )
    if problem.settings.get("front"):
        raise InputError("the seeds of --front have different limits, so they can't --cooperate.")


def _find_algorithm(problem: Problem, wanted: str | type | None) -> tuple[str, type]:
    """The algorithm's name, by which it can be found again, and its class."""
    wanted = wanted or next(iter(problem.algorithms), None)
    if wanted is None:
        raise InputError("this problem has no algorithm of its own. Give one as file.py:Class.")
    if isinstance(wanted, str) and wanted in problem.algorithms:
        return wanted, load_class(problem.algorithms[wanted])
    if is_dataclass(wanted) and not isinstance(wanted, type):
        name = type(wanted).__name__
        raise InputError(f"give the class, as algorithm={name}, and its parameters as set={{...}}.")
    if not isinstance(wanted, type) and ":" not in str(wanted):
        raise unknown("algorithm", str(wanted), problem.algorithms)
    method = wanted if isinstance(wanted, type) else load_class(str(wanted))
    if not is_dataclass(method) or not hasattr(method, "prepare"):
        raise InputError(
            f"{method.__name__} must be a dataclass that is a subclass of distsolve.Method."
        )
    return spec_of(method), method


def parameters_of(given: Mapping[str, Any] | list[str] | None) -> Mapping[str, Any]:
    if isinstance(given, Mapping):
        return given
    pairs = [
        str(each).partition("=") for each in ([given] if isinstance(given, str) else given or [])
    ]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f'--set takes KEY=VALUE, such as --set {key}=1, not "{key}".')
    return {key.strip(): value.strip() for key, _, value in pairs}


def search_hash(method: type, problem: type, own: Fingerprint | None = None) -> str:
    """A hash of the code on which a seed's result depends, and of the libraries' versions.

    `own` is the method's fingerprint, if it is a user's.
    """
    if own and issubclass(problem, CustomProblem):  # no search and no scorer of ours takes part
        return own.hash[:12]
    ours = [each.__module__ for each in (*method.__mro__, *problem.__mro__) if is_ours(each)]
    libraries = repr([own.hash if own else "", *(versions()[name] for name in LIBRARIES)])
    return hashlib.sha256(hash_of_code(ours) + libraries.encode()).hexdigest()[:12]
