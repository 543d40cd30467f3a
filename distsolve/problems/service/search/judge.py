"""Judging a move: by its buses first, then by one cycle of the timetable, and then by the day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Floats
from distsolve.problems.service.check import CheckedService
from distsolve.problems.service.instance import Patterns, ScheduledLine
from distsolve.problems.service.moves.propose import Move, Proposer
from distsolve.problems.service.pieces import Pieces
from distsolve.problems.service.problem import ServiceProblem, expense
from distsolve.problems.service.scoring.scorer import LineRuns, Scorer, Service
from distsolve.problems.service.search.prices import Prices

_FEWEST_TRIPS = 3  # in each direction, where the day is long enough
_HOPELESS = 0.02  # of the minutes; no move that costs so much more in prices makes up for it
_WORTH_OF_A_JOIN = 0.005  # of the minutes, for a move that joins two pieces of the network
_SCREEN_ERROR = 0.25  # of the change that the screen sees
_LOSS_WEIGHT = 20  # so a zone that is 5 % too slow is like a need that isn't met
_FRUGAL_WEIGHT = 1.0  # of a shortfall at first; what is asked comes before what it costs
_SPARE = 2e-4  # of the vehicle hours and of a zone's minutes, as their estimates stray


class State(NamedTuple):
    service: Service
    costs: Floats  # (blocks, zones)
    breaches: float
    pieces: int  # into which the lines that run fall
    screens: dict[tuple[int, int], Floats]  # the costs of each window that has been looked at

    @property
    def lines(self) -> list[ScheduledLine]:
        return [own.line for own in self.service.lines]


class Judge:
    """It belongs to one replica, as it learns how far the estimates are from the truth."""

    def __init__(self, problem: ServiceProblem, scorer: Scorer, proposer: Proposer) -> None:
        self._instance, self._frugal = problem.service, problem.frugal
        self._scorer, self._rules, instance = scorer, proposer.rules, problem.service
        self._limits = [(math.inf,) * 3 if problem.frugal else day.most for day in instance.days]
        self.prices, self.unit = Prices(list(self._limits[0])), 1.0
        if problem.frugal:
            self.prices.weight = _FRUGAL_WEIGHT
        self.full_scores = 0  # the moves that got as far as the last step
        self._pieces = Pieces(instance.network)
        self.most_minutes = np.array(instance.policies.most_minutes)
        self.riders: dict[Patterns, list[float]] = {}  # a minute, on each period's fullest hop
        self._needs_costs = not problem.frugal or bool(instance.policies.most_minutes)
        minutes = sum(part.minutes for part in instance.parts)
        self._fewest = max(1, min(_FEWEST_TRIPS, minutes // instance.operation.headways[0]))

    def state_of(self, lines: Sequence[ScheduledLine]) -> State:
        service = self._scorer.service(list(map(self._scorer.runs_of, lines)))
        costs = self._scorer.costs(service) if self._needs_costs else np.zeros((1, 1))
        return State(
            service, costs, self._rules.breaches(lines), self._count_pieces(service.lines), {}
        )

    def _count_pieces(self, lines: Sequence[LineRuns]) -> int:
        return len(self._pieces.of([own.line.patterns for own in lines if not own.is_idle]))

    def objective(self, service: Service, zone_costs: Floats) -> float:
        return expense(service.resources) if self._frugal else self._scorer.minutes(zone_costs)

    def shortfall(self, state: State) -> float:
        return self._of_lines(state.service, state.breaches) + self._of_zones(
            state.costs.sum(axis=0)
        )

    def _of_lines(self, service: Service, breaches: float) -> float:
        shortfall = service.shortfall + breaches + sum(own.lacks_trips for own in service.lines)
        for own in service.lines if self.riders else ():
            loads = np.multiply(self.riders.get(own.line.patterns, 0), own.line.headways)
            shortfall += float((loads / self._instance.policies.capacity - 1).clip(0).sum())
        return shortfall

    def _of_zones(self, zone_costs: Floats) -> float:
        if not len(self.most_minutes):
            return 0.0
        excess = self._scorer.zone_minutes(zone_costs) / self.most_minutes - 1
        return _LOSS_WEIGHT * float(excess.clip(0).sum())

    def energy(self, state: State) -> float:
        return self._of_buses(state.service, state.breaches) + self._of_passengers(
            state.costs.sum(axis=0)
        )

    def _of_buses(self, service: Service, breaches: float) -> float:
        spending = (
            expense(service.resources) / self.unit
            if self._frugal
            else self.prices.of(service.resources)
        )
        return spending + self.prices.weight * self._of_lines(service, breaches)

    def _of_passengers(self, zone_costs: Floats) -> float:
        minutes = 0.0 if self._frugal else self._scorer.minutes(zone_costs) / self.unit
        return minutes + self.prices.weight * self._of_zones(zone_costs)

    def after(self, state: State, move: Move, allowed: float) -> State | None:
        """The state after a move, if its energy is less than `allowed` more."""
        scorer, lines = self._scorer, state.service.lines
        old, new = [lines[at] for at in move.old], list(map(scorer.runs_of, move.new))
        if self._is_too_thin(old, new):
            return None
        lines = [own for at, own in enumerate(lines) if at not in move.old] + new
        breaches, pieces = state.breaches, state.pieces
        if move.redraws or any(own.is_idle for own in (*old, *new)):
            breaches, pieces = (
                self._rules.breaches([own.line for own in lines]),
                self._count_pieces(lines),
            )
        if breaches > state.breaches or pieces > state.pieces:
            return None
        allowed += _WORTH_OF_A_JOIN * (state.pieces - pieces)
        service = scorer.service(lines)
        if move.redraws and service.shortfall > state.service.shortfall + 1e-9:
            return None  # a street that is given up is seldom found again
        allowed -= self._of_buses(service, breaches) - self._of_buses(state.service, state.breaches)
        if not self._needs_costs:
            self.full_scores += 1
            return State(service, state.costs, breaches, pieces, {}) if allowed > 0 else None
        zone_costs = state.costs.sum(axis=0)
        if allowed < -_HOPELESS - self.prices.weight * self._of_zones(zone_costs):
            return None
        blocks, starts = scorer.blocks_touched(old, new)
        if not len(starts):
            return None
        before = self._of_passengers(zone_costs)
        if found := scorer.window(starts, _cycle([*old, *new])):
            window, times = found
            if (key := (window.start, window.stop)) not in state.screens:
                state.screens[key] = scorer.screen(state.service, window)
            change = times * (scorer.screen(service, window) - state.screens[key])
            seen = self._of_passengers(zone_costs + change) - before
            if seen - _SCREEN_ERROR * abs(seen) > allowed:
                return None
        self.full_scores += 1
        costs = state.costs.copy()
        if blocks.start < blocks.stop:
            costs[blocks] = scorer.costs(service, blocks)
        is_allowed = self._of_passengers(costs.sum(axis=0)) - before < allowed
        return State(service, costs, breaches, pieces, {}) if is_allowed else None

    def _is_too_thin(self, old: Sequence[LineRuns], new: Sequence[LineRuns]) -> bool:
        """A line is worth having only with a few trips. One that has fewer gets no fewer still."""
        fewest = min([self._fewest, *(own.trips for own in old if not own.is_idle)])
        return any(own.trips < fewest and not own.is_idle for own in new)

    def learn_from(self, state: State, checked: CheckedService) -> None:
        """Correct the limits by how far a state's estimates are from what the check finds."""
        instance, estimated = self._instance, state.service.resources
        left = np.min(np.subtract(self._limits, checked.resources), axis=0)
        self.prices.most = (left + np.multiply(estimated, [1, 1 - _SPARE, 1])).tolist()
        if most := instance.policies.most_minutes:
            own = self._scorer.zone_minutes(state.costs.sum(axis=0))
            self.most_minutes = (most + own * (1 - _SPARE) - checked.zone_minutes).clip(1e-9)
        if instance.policies.capacity:
            for line, loads in zip(state.lines, checked.loads.tolist(), strict=True):
                known = self.riders.get(line.patterns, [0.0] * len(loads))
                periods = zip(loads, line.headways, known, strict=True)
                self.riders[line.patterns] = [
                    load / headway if headway else own for load, headway, own in periods
                ]


def _cycle(lines: Sequence[LineRuns]) -> int:
    """The minutes after which the lines' busiest service repeats."""
    headways = (min(filter(None, own.line.headways), default=60) for own in lines)
    return 60 * math.ceil(max(headways, default=60) / 60)
