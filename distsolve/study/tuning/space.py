"""The values that the parameters may take, and drawing candidates from them with Optuna."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from distsolve.core.errors import InputError, unknown
from distsolve.core.options import converted

Parameters = dict[str, Any]

_DIGITS = 3  # significant ones, so that the line to paste is short, and is what was run


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool
    is_whole: bool

    def rounded(self, value: float) -> float:
        if self.is_whole:
            return int(value)
        return min(max(float(f"{value:.{_DIGITS}g}"), self.low), self.high)


Space = dict[str, Range | list[Any]]


def read_space(table: Any, defaults: Mapping[str, Any], location: str) -> Space:
    """`defaults` has all of the method's parameters. Their values show which are whole numbers."""
    if not isinstance(table, dict) or not table:
        raise InputError(
            f"{location} needs a [space], with a line for each parameter to tune, such as "
            "hot = { low = 0.01, high = 1, log = true }."
        )
    space: Space = {}
    for written, given in table.items():
        if (name := written.replace("-", "_")) not in defaults:
            raise InputError(f"{location}: {unknown('parameter in [space]', written, defaults)}")
        is_list = isinstance(given, list | tuple) and given
        space[name] = (
            list(given) if is_list else _range(given, defaults[name], f"{location}: space.{name}")
        )
    return space


def _range(given: Any, default: Any, label: str) -> Range:
    if not isinstance(given, dict) or not {"low", "high"} <= given.keys() <= {"low", "high", "log"}:
        raise InputError(
            f"{label} must be a list of the values to try, or a range such as "
            "{ low = 0.01, high = 1, log = true }."
        )
    is_whole = type(given["low"] if default is None else default) is int and all(
        type(given[end]) is int for end in ("low", "high")
    )
    low, high = (
        converted(given[e], int if is_whole else float, f"{label}.{e}", {}) for e in ("low", "high")
    )
    log = converted(given.get("log", False), bool, f"{label}.log", {})
    if low >= high or (log and low <= 0):
        raise InputError(f"{label}: low must be below high, and above 0 where log is true.")
    return Range(low, high, log, is_whole)


def extremes(space: Space) -> Iterator[Parameters]:
    """Each end of a range and each choice, by itself."""
    for name, each in space.items():
        yield from ({name: e} for e in (each if isinstance(each, list) else (each.low, each.high)))


def require_optuna() -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            "`tune` needs Optuna. Install it with: pip install 'distsolve[tune]'"
        ) from None
    return optuna


def sample(
    space: Space, scored: Sequence[tuple[Parameters, float]], count: int, seed: int
) -> list[Parameters]:
    """New candidates, by Optuna's TPE. It is told all scores anew, as later races change them."""
    optuna = require_optuna()
    distributions = {name: _distribution(optuna, each) for name, each in space.items()}
    with _quiet():
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=5, multivariate=True)
        study = optuna.create_study(sampler=sampler)
        for parameters, score in scored:
            with suppress(ValueError, KeyError, TypeError):  # the start may be outside the space
                drawn = {
                    name: each.index(parameters[name])
                    if isinstance(each, list)
                    else parameters[name]
                    for name, each in space.items()
                }
                trial = optuna.trial.create_trial(
                    params=drawn, distributions=distributions, value=score
                )
                study.add_trial(trial)
        draws = [study.ask(distributions).params for _ in range(count)]
    return [
        {
            name: each[draw[name]] if isinstance(each, list) else each.rounded(draw[name])
            for name, each in space.items()
        }
        for draw in draws
    ]


def _distribution(optuna: Any, values: Range | list[Any]) -> Any:
    """A choice goes by its position, since Optuna takes only plain values."""
    if isinstance(values, list):
        return optuna.distributions.CategoricalDistribution(range(len(values)))
    kind = (
        optuna.distributions.IntDistribution
        if values.is_whole
        else optuna.distributions.FloatDistribution
    )
    return kind(values.low, values.high, log=values.log)


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("optuna")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):  # that `multivariate` is experimental
            yield
    finally:
        logger.setLevel(level)
