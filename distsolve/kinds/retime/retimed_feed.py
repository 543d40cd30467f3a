"""Writing a retimed feed. Nothing changes but the moved trips' times, and the blocks that must."""

from dataclasses import replace
from pathlib import Path

from distsolve.formats.gtfs.edit import FeedFiles
from distsolve.formats.gtfs.feed import feed_in_zip
from distsolve.formats.gtfs.references import drop_what_is_gone, named_blocks
from distsolve.formats.gtfs.write import write_schedule
from distsolve.kernels.arrays import Ints
from distsolve.problems.retiming.new_blocks import new_block_ids
from distsolve.problems.retiming.problem import RetimingProblem
from distsolve.transit.vehicles.vehicle_schedule import VehicleSchedule


def retimed_feed(problem: RetimingProblem, shifts: Ints) -> tuple[bytes, VehicleSchedule]:
    """The feed as a zip, and the blocks of the day that was read."""
    limits, instance = problem.model.limits, problem.retiming
    source = feed_in_zip(instance.feed, Path("feed.zip"), instance.reading["encoding"], [])
    files, schedule, vehicles = (
        FeedFiles(source),
        instance.day.schedule,
        limits.blocks_after(shifts),
    )
    ids = new_block_ids(limits, vehicles, shifts, named_blocks(files))
    trips = [
        replace(limits.legs.moved(trip, shifts), block=ids.get(trip.id, trip.block))
        for trip in schedule.trips
    ]
    write_schedule(files, schedule, replace(schedule, trips=trips))
    if ids:
        drop_what_is_gone(files)
    names = vehicles.names
    blocks = [ids.get(trip, block) for trip, block in zip(names.trips, names.blocks, strict=True)]
    return files.zipped(), replace(vehicles, names=names._replace(blocks=blocks))
