"""A full assignment from nothing, which Python can call with any lines and headways."""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.simd_float import filled, load, sum_of_lanes
from distsolve.kernels.struct_ref import by_reference
from distsolve.transit.assignment.fast.calls import Calls
from distsolve.transit.assignment.fast.label_correcting import (
    Corrector,
    cost_of_chunk,
    find_labels,
    new_corrector,
)
from distsolve.transit.assignment.fast.labels import Labels, new_labels
from distsolve.transit.assignment.fast.loading import (
    ALL_RIDES,
    Flows,
    if_attractive,
    load_chunk,
    load_on,
    new_flows,
)
from distsolve.transit.assignment.fast.service import new_service, run_lines
from distsolve.transit.assignment.fast.trips import PassengerTrips


class Workspace(NamedTuple):
    calls: Calls
    labels: Labels
    corrector: Corrector
    flows: Flows


class LineFigures(NamedTuple):
    """What loading the trips shows of each line."""

    peak_load: Array  # (lines,) the share of all trips that rides on its busiest link
    saving: Array  # (lines,) minus the derivative of the mean cost by the log of its frequency
    own_share: Array  # (lines,) of the attractive frequency where it is boarded, on average


def new_workspace(trips: PassengerTrips, calls: Calls) -> Workspace:
    service = by_reference(new_service(trips.egress.shape[1], len(calls.line), len(calls.stop)))
    labels, flows = new_labels(trips, service, 1), new_flows(trips, service, 1)
    return by_reference(Workspace(calls, labels, new_corrector(trips, service), flows))


@kernel
def mean_minutes(workspace: Workspace, headways: Array) -> float:
    """The expected cost of a trip, given each line's headway."""
    labels, total = workspace.labels, 0.0
    run_lines(labels.service, workspace.calls, headways)
    for chunk in range(len(labels.trips.share)):
        find_labels(labels, workspace.corrector, chunk)
        total += cost_of_chunk(labels, chunk)[0]
    return total


def line_figures(workspace: Workspace, headways: Array) -> LineFigures:
    figures = LineFigures(*np.zeros((3, len(headways))))
    _sum_line_figures(workspace, headways, figures)
    saves = figures.saving > 0
    own_share = np.divide(figures.own_share, figures.saving, np.ones(len(saves)), where=saves)
    return figures._replace(own_share=own_share)


@kernel
def _sum_line_figures(workspace: Workspace, headways: Array, figures: LineFigures) -> None:
    labels, calls = workspace.labels, workspace.calls
    run_lines(labels.service, calls, headways)
    for chunk in range(len(labels.trips.share)):
        find_labels(labels, workspace.corrector, chunk)
        load_chunk(labels, workspace.flows, chunk, ALL_RIDES)
        for pattern in range(len(calls.line)):
            _add_savings(workspace, chunk, pattern, figures)
    for number in range(len(calls.stop)):
        line = calls.line[labels.service.calls[number].pattern]
        figures.peak_load[line] = max(figures.peak_load[line], load_on(workspace.flows, number))


@inline
def _add_savings(workspace: Workspace, chunk: int, pattern: int, figures: LineFigures) -> None:
    """Each passenger who boards is better off than one who still waits. Sum that over all."""
    labels, flows, calls = workspace.labels, workspace.flows, workspace.calls
    saving = weighted = filled(flows.boarded, 0.0)
    for number in range(calls.first[pattern], calls.first[pattern + 1]):
        if not calls.picks_up[number]:
            continue
        stop, frequency = calls.stop[number], labels.service.calls[number].frequency
        gain = load(labels.waiting, chunk, stop) - load(flows.aboard, chunk, number)
        saved = load(flows.boarded, 0, stop) * frequency * gain
        own = frequency / load(flows.combined, 0, stop)
        saving = saving + if_attractive(labels, flows, chunk, number, saved)
        weighted = weighted + if_attractive(labels, flows, chunk, number, saved * own)
    figures.saving[calls.line[pattern]] += sum_of_lanes(saving)
    figures.own_share[calls.line[pattern]] += sum_of_lanes(weighted)
