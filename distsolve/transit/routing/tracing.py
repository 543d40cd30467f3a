"""Following single passengers through the choices that a scan has noted."""

from typing import NamedTuple

from distsolve.kernels.arrays import Array
from distsolve.kernels.compiling import as_index, inline, kernel
from distsolve.kernels.simd_float import filled, if_bits, load, store
from distsolve.transit.routing.catching import Int32s
from distsolve.transit.routing.origins import FirstChoices, Origins
from distsolve.transit.routing.scan import Choices
from distsolve.transit.routing.steps import Steps

MOST_LEGS = 8  # of one journey


class Passengers(NamedTuple):
    """Some who travel to a chunk of destinations, in the order of their zones."""

    zone: Int32s
    lane: Int32s  # their destination's position in the chunk
    moment: Int32s  # at which they are ready
    luck: Int32s  # a random number, whose digits say how late their buses are


class Legs(NamedTuple):
    """A leg is one passenger's stay aboard one vehicle. A journey's legs follow each other."""

    passenger: Int32s
    first: Int32s  # its first connection
    last: Int32s


@kernel
def link_rides(steps: Steps, choices: Choices, labels: Array, changes: Array) -> None:
    """Make each ride's label the ride after which one alights, and each entry's the ride taken.

    `changes` gets the ride to which one then changes, for each ride and margin, or -1.
    """
    rides, entries, turns = steps
    margins = rides.reads.shape[1]
    store(labels, 0, len(rides.head), -1)
    for turn in range(len(turns) - 1):
        for entry in range(as_index(turns[turn, 0]), as_index(turns[turn + 1, 0])):
            later = load(labels, 0, entries.later[entry])
            taken = if_bits(choices.takes_ride[entry], entries.ride[entry], later)
            store(labels, 0, entries.label[entry], taken)
        for ride in range(turns[turn, 1], turns[turn + 1, 1]):
            for margin in range(margins):
                taken = load(labels, 0, rides.reads[ride, margin])
                taken = if_bits(choices.transfers[ride, margin], taken, -1)
                store(changes, 0, ride * margins + margin, taken)
            staying = load(labels, 0, rides.onward[ride])
            store(labels, 0, ride, if_bits(choices.alights[ride], ride, staying))


@inline
def _first_rides(zone: int, origins: Origins, choices: FirstChoices, row: Array) -> None:
    """Fill `row` with the ride that is taken first at each moment, or -1."""
    ride = filled(row, -1)
    for boarding in range(as_index(origins.first[zone]), as_index(origins.first[zone + 1])):
        ride = if_bits(choices.takes_ride[boarding], origins.ride[boarding], ride)
        store(row, 0, origins.moment[boarding], ride)
    for moment in range(len(origins.clock) - 1, -1, -1):
        ride = if_bits(choices.leaves_now[zone, moment], load(row, 0, moment), ride)
        store(row, 0, moment, if_bits(choices.rides[zone, moment], ride, -1))


@kernel
def trace(
    origins: Origins,
    choices: FirstChoices,
    links: tuple[Array, Array, int],
    passengers: Passengers,
    row: Array,
    legs: Legs,
) -> int:
    """Fill `legs`, with rides in place of connections, and return their number.

    `links` are the two results of `link_rides`, and the number of margins.
    """
    (labels, changes, margins), count = links, 0
    for passenger, zone in enumerate(passengers.zone):
        if not passenger or zone != passengers.zone[passenger - 1]:
            _first_rides(zone, origins, choices, row)
        lane, digits = passengers.lane[passenger], passengers.luck[passenger] + 0
        ride = int(row[0, passengers.moment[passenger], lane])
        for _ in range(MOST_LEGS):
            last = int(labels[0, ride, lane]) if ride >= 0 else -1
            if last < 0:
                break
            legs.passenger[count], legs.first[count], legs.last[count] = passenger, ride, last
            ride = int(changes[0, last * margins + digits % margins, lane])
            count, digits = count + 1, digits // margins
    return count
