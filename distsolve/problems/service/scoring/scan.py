"""The router's backward scan, for a timetable in whole minutes that changes at every call.

`Router` spends longer on preparing a timetable than on scanning it, and this needs no preparation.
The costs are the router's, except that other trips are rounded to whole minutes, and that rules of
transfers.txt that name a route or a trip, or that waive the margin, are passed over.

A label is a cost plus the weight of waiting times the time of day, as in `routing.steps`. Each stop
and each zone has one label, which is that of the best departure for one who sets off now.
"""

from typing import NamedTuple

import numpy as np

from distsolve.kernels.arrays import Array, Floats, Ints
from distsolve.kernels.compiling import as_index, inline, kernel, routine
from distsolve.kernels.simd_float import add_to, load, maximum, minimum, store, sum_of_lanes
from distsolve.problems.service.scoring.events import (
    ALIGHT,
    BOARD,
    CALLS,
    CATCH,
    FIRST_ROW,
    KINDS,
    MINUTES,
    NEVER,
    RIDE,
    Costs,
    Events,
)

START, TIMING, LAYOVER = range(3)
"""The columns of an array of runs. A run is a trip, as the scorer knows it."""

_NOON = 720
_ROUNDER = np.float32(1.5 * 2**23)  # adding it and taking it away rounds to a whole number


class Targets(NamedTuple):
    """Some chunks of destinations. Each array has a vector for each stop or zone, and chunk."""

    ending: Array  # what it costs to end the journey at a stop
    limits: Array  # what it costs from a zone without a ride
    demand: Array


class Labels(NamedTuple):
    at_stops: Array
    at_zones: Array
    saved: Array  # for each zone, what riding has saved in this block's moments so far
    pending: Ints  # for each zone, the latest moment that isn't counted yet
    rides: Array  # for each call of each run that is under way. Each run takes one seat of them
    seats: Ints  # in order: the runs under way have the first
    active: Ints  # those runs
    begins: Ints  # for each minute, the first run that the scan meets then, or -1
    following: Ints  # for each run, the next


@kernel
def scan(
    pool: Events,
    costs: Costs,
    runs: Ints,
    targets: Targets,
    labels: Labels,
    blocks: Ints,
    top: int,
    totals: Floats,
) -> bool:
    """Add the costs times the demand to `totals`, by block and origin. False if seats ran out.

    `blocks` has the first and the last minute of each, in order. Nothing after `top` is ridden.
    """
    bottom, block, count = blocks[0, 0], len(blocks) - 1, 0
    _begin(pool, costs, runs, labels, bottom, top)
    for minute in range(top, bottom - 1, -1):
        run = labels.begins[minute - bottom]
        while run >= 0:
            if count == len(labels.seats):
                return False
            labels.active[count] = run
            if minute == top:
                _clear(labels, count, pool.timings[runs[run, TIMING], CALLS])
            run, count = labels.following[run], count + 1
        if minute == blocks[block, 1]:
            labels.pending[:] = minute
        for at in range(count):
            _ride_and_catch(
                pool, costs, runs, targets, labels, at, minute, minute < blocks[block, 1]
            )
        for at in range(count - 1, -1, -1):
            _alight(pool, costs, runs, targets, labels, at, minute)
            if minute == runs[labels.active[at], START] - costs.lead:
                count -= 1
                labels.active[at] = labels.active[count]
                labels.seats[at], labels.seats[count] = labels.seats[count], labels.seats[at]
        if minute == blocks[block, 0]:
            _end_block(costs, targets, labels, minute, blocks[block, 1], totals[block])
            block -= 1
    return True


@routine
def _begin(pool: Events, costs: Costs, runs: Ints, labels: Labels, bottom: int, top: int) -> None:
    labels.begins[: top - bottom + 1] = -1
    for run in range(len(runs)):
        last = runs[run, START] + pool.timings[runs[run, TIMING], MINUTES] + costs.trail
        if runs[run, START] < top and last >= bottom:
            at = min(last, top) - bottom
            labels.following[run], labels.begins[at] = labels.begins[at], run
    for chunk in range(labels.rides.shape[1]):
        for stop in range(len(labels.at_stops)):
            store(labels.at_stops, stop, chunk, NEVER)
        for zone in range(len(labels.at_zones)):
            store(labels.at_zones, zone, chunk, NEVER)
            store(labels.saved, zone, chunk, 0)


@inline
def _clear(labels: Labels, at: int, calls: int) -> None:
    """A run that is still under way at the top leads nowhere from there on."""
    for call in range(calls):
        for chunk in range(labels.rides.shape[1]):
            store(labels.rides, labels.seats[at] + call, chunk, NEVER)


@inline
def _row(pool: Events, costs: Costs, run: Ints, minute: int) -> int:
    return int(pool.timings[run[TIMING], FIRST_ROW] + KINDS * (costs.lead + minute - run[START]))


@inline
def _ride_and_catch(
    pool: Events,
    costs: Costs,
    runs: Ints,
    targets: Targets,
    labels: Labels,
    at: int,
    minute: int,
    is_in_block: bool,
) -> None:
    """A ride's label is the better of alighting and staying aboard. Others then take it over."""
    row, seat, rides = (
        _row(pool, costs, runs[labels.active[at]], minute),
        labels.seats[at],
        labels.rides,
    )
    first, chunks, chance = pool.first, rides.shape[1], np.float32(1 / len(costs.margins))
    for number in range(as_index(first[row + RIDE]), as_index(first[row + RIDE + 1])):
        event = pool.events[number]
        for chunk in range(chunks):
            alighting = load(rides, seat + event.call, chunk) * chance + event.cost
            staying = load(rides, seat + event.call + 1, chunk) + event.second_cost
            store(rides, seat + event.call, chunk, minimum(alighting, staying))
    for number in range(as_index(first[row + CATCH]), as_index(first[row + CATCH + 1])):
        event = pool.events[number]
        _improve(labels.at_stops, event.target, rides, seat + event.call, event.cost)
    for number in range(as_index(first[row + BOARD]), as_index(first[row + BOARD + 1])):
        event = pool.events[number]
        if is_in_block and labels.pending[event.target] > minute:
            _count_moments(costs, targets, labels, event.target, minute + 1)
        _improve(labels.at_zones, event.target, rides, seat + event.call, event.cost)


@inline
def _improve(best: Array, row: int, rides: Array, ride: int, walking: np.float32) -> None:
    for chunk in range(rides.shape[1]):
        store(best, row, chunk, minimum(load(rides, ride, chunk) + walking, load(best, row, chunk)))


@inline
def _alight(
    pool: Events, costs: Costs, runs: Ints, targets: Targets, labels: Labels, at: int, minute: int
) -> None:
    """Until a ride has its label, its place holds the sum over the margins of what is left."""
    run, seat, rides = runs[labels.active[at]], labels.seats[at], labels.rides
    row, clock = _row(pool, costs, run, minute), np.float32(costs.waiting * (run[START] - _NOON))
    for number in range(as_index(pool.first[row + ALIGHT]), as_index(pool.first[row + ALIGHT + 1])):
        event = pool.events[number]
        for chunk in range(rides.shape[1]):
            ended = load(targets.ending, event.target, chunk) + (clock + event.cost)
            best = minimum(load(labels.at_stops, event.target, chunk), ended)
            so_far = load(rides, seat + event.call, chunk) * event.second_cost
            store(rides, seat + event.call, chunk, so_far + best)


@inline
def _count_moments(costs: Costs, targets: Targets, labels: Labels, zone: int, first: int) -> None:
    """Those from `first` on that are pending. The earlier one is, the longer its wait."""
    last, step = labels.pending[zone], np.float32(costs.waiting)
    clock, moments = np.float32(costs.waiting * (last + 0.5 - _NOON)), np.float32(last - first + 1)
    half, inverse = np.float32(0.5), np.float32(1) / step
    for chunk in range(labels.rides.shape[1]):
        saving = load(targets.limits, zone, chunk) - load(labels.at_zones, zone, chunk) + clock
        riding = minimum(maximum(saving * inverse + half, 0), moments) + _ROUNDER - _ROUNDER
        add_to(labels.saved, zone, chunk, riding * (saving - (riding - 1) * (half * step)))
    labels.pending[zone] = first - 1


@routine
def _end_block(
    costs: Costs, targets: Targets, labels: Labels, first: int, last: int, totals: Floats
) -> None:
    for zone in range(len(totals)):
        _count_moments(costs, targets, labels, zone, first)
        for chunk in range(labels.rides.shape[1]):
            minutes = load(targets.limits, zone, chunk) * (last - first + 1)
            minutes = minutes - load(labels.saved, zone, chunk)
            totals[zone] += sum_of_lanes(minutes * load(targets.demand, zone, chunk))
            store(labels.saved, zone, chunk, 0)
