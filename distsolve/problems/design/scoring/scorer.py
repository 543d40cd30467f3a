"""The assignment of a design, worked out from the labels of the design before its open changes."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.compiling import inline, kernel, routine
from distsolve.kernels.struct_ref import by_reference
from distsolve.problems.design.scoring.sampling import is_hopeless
from distsolve.problems.design.scoring.stop_sums import StopSums, new_stop_sums, sum_stops
from distsolve.problems.design.state.design import Design
from distsolve.problems.design.state.lines import Lines, is_loop
from distsolve.problems.design.state.streets import link_minutes
from distsolve.transit.assignment.fast.calls import Calls
from distsolve.transit.assignment.fast.label_correcting import (
    Corrector,
    cost_of_chunk,
    find_labels,
    new_corrector,
    update_labels,
)
from distsolve.transit.assignment.fast.labels import Labels, new_labels
from distsolve.transit.assignment.fast.loading import (
    ALL_RIDES,
    Flows,
    load_chunk,
    load_on,
    new_flows,
)
from distsolve.transit.assignment.fast.service import (
    Service,
    add_call,
    add_pattern,
    keep_first_patterns,
    new_service,
    run_lines,
)
from distsolve.transit.assignment.fast.trips import PassengerTrips
from distsolve.transit.assignment.fast.worklist import Worklist, clear, enlist_if, new_worklist

MOST_ROWS_OF_A_MOVE = 6
"""A move changes the stops of two lines, and of one for each stop handed over, and a headway."""

_RIDES_FOR_ESTIMATES = 2  # the few who change more often are left out of estimates


class Assignment(NamedTuple):
    """The labels of one design, and its cost."""

    labels: Labels
    first_pattern: Array  # (rows + 1,) where each row's patterns begin in the service
    minutes: Array  # (chunks,) each one's part of the mean cost, less that of stranded trips
    stranded: Array  # (chunks,) the share of all trips that have no path
    peak_load: Array  # (rows,) the share of all trips on each line's busiest link, once loaded


class Scorer(NamedTuple):
    """Two assignments take turns as that of the committed design, and as that of a trial."""

    one: Assignment
    other: Assignment
    corrector: Corrector
    flows: Flows  # of the assignment that was loaded last
    sums: StopSums  # likewise
    changed_stops: Worklist
    fixed_patterns: int  # the first of each service, which never change
    seats: float  # the share of all trips that fills a bus an hour; infinite without a capacity
    state: Array  # counters: `turn`, 0 while `one` is of the committed design


def new_scorer(
    trips: PassengerTrips, design: Design, fixed: Calls, headways: Array, seats: float
) -> Scorer:
    """`fixed` has the calls of the fixed lines, and `headways` their headways."""
    (rows, _, width), (chunks, stops, _) = design.lines.stops.shape, trips.egress.shape
    patterns = 2 * (rows + MOST_ROWS_OF_A_MOVE)
    # Only the lines to start from can be longer than the limit.
    calls = int(design.lines.size.sum()) + 2 * rows * design.rules.max_stops
    calls += 2 * MOST_ROWS_OF_A_MOVE * width

    def new_assignment() -> Assignment:
        service = by_reference(
            new_service(stops, len(fixed.line) + patterns, len(fixed.stop) + calls)
        )
        _run_fixed_lines(service, by_reference(fixed), headways)
        return Assignment(
            labels=new_labels(trips, service, chunks),
            first_pattern=np.zeros(rows + 1, np.int64),
            minutes=np.zeros(chunks),
            stranded=np.zeros(chunks),
            peak_load=np.zeros(rows),
        )

    one, other = new_assignment(), new_assignment()
    return Scorer(
        one=one,
        other=other,
        corrector=new_corrector(trips, one.labels.service),
        flows=new_flows(trips, one.labels.service, chunks),
        sums=new_stop_sums(trips, chunks),
        changed_stops=new_worklist(stops),
        fixed_patterns=len(fixed.line),
        seats=seats,
        state=new_counters(turn=np.int64),
    )


@kernel
def _run_fixed_lines(service: Service, fixed: Calls, headways: Array) -> None:
    run_lines(service, fixed, headways)


@inline
def committed(scorer: Scorer) -> Assignment:
    return scorer.other if scorer.state[0].turn else scorer.one


@inline
def trial(scorer: Scorer) -> Assignment:
    return scorer.one if scorer.state[0].turn else scorer.other


@inline
def commit_trial(scorer: Scorer) -> None:
    scorer.state[0].turn = 1 - scorer.state[0].turn


@routine
def add_line(service: Service, design: Design, lines: Lines, row: int) -> None:
    loop, headway = is_loop(lines, row), design.rules.headways[lines.facts[row].level]
    for pattern in range(2):
        stops, size = lines.stops[row, pattern], lines.size[row, pattern]
        if size:
            add_pattern(service, loop)
            for at in range(size - 1):
                minutes = link_minutes(design.streets, stops[at], stops[at + 1])
                add_call(service, stops[at], minutes, headway, True)
            if not loop:
                add_call(service, stops[size - 1], 0.0, headway, True)


@routine
def run_design(scorer: Scorer, assignment: Assignment, design: Design, lines: Lines) -> None:
    service = assignment.labels.service
    keep_first_patterns(service, scorer.fixed_patterns)
    for row in range(len(lines.size)):
        assignment.first_pattern[row] = service.patterns[0]
        add_line(service, design, lines, row)
    assignment.first_pattern[-1] = service.patterns[0]


@routine
def list_changed_stops(stops: Worklist, design: Design, first: int) -> None:
    """List the old and new stops of the changed lines, from a place in their list on."""
    clear(stops)
    for at in range(first, design.counts[0].changes):
        row = design.changed[at]
        for lines in (design.lines, design.committed):
            for pattern in range(2):
                for position in range(lines.size[row, pattern]):
                    enlist_if(stops, lines.stops[row, pattern, position], True)


@routine
def assign_afresh(scorer: Scorer, design: Design) -> None:
    """Make the trial the assignment of the design, without using any earlier labels."""
    new = trial(scorer)
    run_design(scorer, new, design, design.lines)
    for chunk in range(len(new.minutes)):
        find_labels(new.labels, scorer.corrector, chunk)
        new.minutes[chunk], new.stranded[chunk] = cost_of_chunk(new.labels, chunk)


@routine
def assign_changes(
    scorer: Scorer, design: Design, first_chunk: int, limit: float, spread: float
) -> bool:
    """Make the trial the assignment of the design with its open changes.

    False if it was given up, as its cost was seen to rise by more than `limit`.
    """
    old, new, chunks = committed(scorer), trial(scorer), len(scorer.one.minutes)
    run_design(scorer, new, design, design.lines)
    list_changed_stops(scorer.changed_stops, design, 0)
    change = seen = 0.0
    for step in range(chunks):
        if step and is_hopeless(change, seen, limit, spread):
            return False
        chunk = (first_chunk + step) % chunks
        update_labels(new.labels, scorer.corrector, chunk, old.labels, scorer.changed_stops)
        new.minutes[chunk], new.stranded[chunk] = cost_of_chunk(new.labels, chunk)
        change += new.minutes[chunk] - old.minutes[chunk]
        seen += new.labels.trips.chunk_share[chunk]
    return True


@routine
def load_trips(scorer: Scorer, assignment: Assignment) -> None:
    """Find the flows, which estimates need, and the loads, which the capacity does."""
    service, limited = assignment.labels.service, scorer.seats < np.inf
    for chunk in range(len(assignment.minutes)):
        rides = ALL_RIDES if limited else _RIDES_FOR_ESTIMATES
        load_chunk(assignment.labels, scorer.flows, chunk, rides)
        sum_stops(scorer.sums, assignment.labels, scorer.flows, chunk)
    for row in range(len(assignment.peak_load) if limited else 0):
        peak, patterns = 0.0, assignment.first_pattern
        for call in range(service.first[patterns[row]], service.first[patterns[row + 1]]):
            peak = max(peak, load_on(scorer.flows, call))
        assignment.peak_load[row] = peak


@inline
def total(parts: Array) -> float:
    summed = 0.0
    for chunk in range(len(parts)):
        summed += parts[chunk]
    return summed
