"""The backward scan for one chunk of destinations, which are the lanes of a SIMD vector.

`scan` finds the costs. `scan_and_choose` also notes each choice as a bit for each lane. With those,
`add_up` totals one part of the cost, and `load_trips` sends the passengers forward.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.kernels.arrays import Array, Floats
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_float import (
    add_to,
    any_unequal,
    filled,
    if_bits,
    less_bits,
    load,
    minimum,
    store,
    sum_of_lanes,
)
from distsolve.transit.routing.steps import Steps

Bits = NDArray[np.uint32]


class Choices(NamedTuple):
    takes_ride: Bits  # (entries,) and not a later one
    alights: Bits  # (rides,)
    transfers: Bits  # (rides, margins) and doesn't end the journey


class Part(NamedTuple):
    """What `add_up` counts."""

    walking: np.float32  # for each second
    riding: np.float32
    transfer: np.float32


@kernel
def scan(steps: Steps, ending: Array, is_cut: NDArray[np.bool_], labels: Array) -> None:
    """`ending` has the cost of ending the journey at each stop. Trips that are cut don't run."""
    _scan(steps, ending, is_cut, labels, None)


@kernel
def scan_and_choose(
    steps: Steps, ending: Array, is_cut: NDArray[np.bool_], labels: Array, choices: Choices
) -> None:
    _scan(steps, ending, is_cut, labels, choices)


@inline
def _scan(
    steps: Steps, ending: Array, is_cut: NDArray[np.bool_], labels: Array, choices: Choices | None
) -> None:
    rides, entries, turns = steps
    margins = rides.reads.shape[1]
    chance = np.float32(1 / margins)
    store(labels, 0, len(rides.head), np.inf)
    for turn in range(len(turns) - 1):
        for entry in range(as_index(turns[turn, 0]), as_index(turns[turn + 1, 0])):
            caught = load(labels, 0, entries.ride[entry]) + entries.walking[entry]
            later = load(labels, 0, entries.later[entry])
            store(labels, 0, entries.label[entry], minimum(caught, later))
            if choices is not None:
                choices.takes_ride[entry] = less_bits(caught, later)
        for ride in range(as_index(turns[turn, 1]), as_index(turns[turn + 1, 1])):
            ended = load(ending, 0, rides.head[ride]) + rides.arriving[ride]
            total = filled(labels, 0)
            for margin in range(as_index(margins)):
                transfer = load(labels, 0, rides.reads[ride, margin])
                total = total + minimum(transfer, ended)
                if choices is not None:
                    choices.transfers[ride, margin] = less_bits(transfer, ended)
            alighting = total * chance + rides.alighting[ride]
            staying = load(labels, 0, rides.onward[ride]) + rides.staying[ride]
            store(labels, 0, ride, minimum(alighting, staying))
            if choices is not None:
                choices.alights[ride] = less_bits(alighting, staying)
            if is_cut[as_index(rides.trip[ride])]:
                store(labels, 0, ride, np.inf)


@kernel
def add_up(steps: Steps, choices: Choices, part: Part, ending: Array, labels: Array) -> None:
    """Make each label the expected amount of a part from there on. `ending` has it at the stops."""
    rides, entries, turns = steps
    margins = rides.reads.shape[1]
    chance = np.float32(1 / margins)
    store(labels, 0, len(rides.head), 0)
    for turn in range(len(turns) - 1):
        for entry in range(as_index(turns[turn, 0]), as_index(turns[turn + 1, 0])):
            added = part.transfer + part.walking * entries.walk_seconds[entry]
            caught = load(labels, 0, entries.ride[entry]) + added
            later = load(labels, 0, entries.later[entry])
            store(
                labels, 0, entries.label[entry], if_bits(choices.takes_ride[entry], caught, later)
            )
        for ride in range(as_index(turns[turn, 1]), as_index(turns[turn + 1, 1])):
            ended, total = load(ending, 0, rides.head[ride]), filled(labels, 0)
            for margin in range(as_index(margins)):
                transfer = load(labels, 0, rides.reads[ride, margin])
                total = total + if_bits(choices.transfers[ride, margin], transfer, ended)
            alighting = total * chance + part.riding * rides.hop_seconds[ride]
            staying = load(labels, 0, rides.onward[ride]) + part.riding * rides.onward_seconds[ride]
            store(labels, 0, ride, if_bits(choices.alights[ride], alighting, staying))


@kernel
def load_trips(steps: Steps, choices: Choices, flows: Array, loads: Floats, riders: Array) -> None:
    """`flows` has, for each label, those who begin their journeys there.

    `loads` gets the passengers on each ride, and `riders` those of each trip, lane by lane.
    """
    rides, entries, turns = steps
    never, margins = rides.reads.shape
    chance = np.float32(1 / margins)
    for turn in range(len(turns) - 2, -1, -1):
        for ride in range(turns[turn + 1, 1] - 1, turns[turn, 1] - 1, -1):
            aboard, onward = load(flows, 0, ride), rides.onward[ride]
            loads[ride] = 0
            if not any_unequal(aboard, 0):
                continue
            loads[ride] = sum_of_lanes(aboard)
            alighting = if_bits(choices.alights[ride], aboard, 0)
            add_to(flows, 0, onward, aboard - alighting)
            goes_on = onward < never and rides.trip[onward] == rides.trip[ride]
            add_to(riders, 0, rides.trip[ride], alighting if goes_on else aboard)
            for margin in range(margins):
                changing = if_bits(choices.transfers[ride, margin], alighting * chance, 0)
                add_to(flows, 0, rides.reads[ride, margin], changing)
        for entry in range(turns[turn + 1, 0] - 1, turns[turn, 0] - 1, -1):
            waiting = load(flows, 0, entries.label[entry])
            boarding = if_bits(choices.takes_ride[entry], waiting, 0)
            store(flows, 0, entries.label[entry], 0)
            add_to(flows, 0, entries.ride[entry], boarding)
            add_to(flows, 0, entries.later[entry], waiting - boarding)
