"""Compiling both routers' kernels, by routing a town with one trip."""

from collections.abc import Callable

import numpy as np

from distsolve.kernels.compiling import compile_once
from distsolve.transit.network.zones import Walks, Zones
from distsolve.transit.routing.plain import PlainRouter
from distsolve.transit.routing.router import Router
from distsolve.transit.routing.system import TransitSystem, Weights, moments_of
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.schedule.trips import new_trip


def compile_routers(notify: Callable[[str], None]) -> None:
    compile_once("the router", _exercise, notify)


def _exercise() -> None:
    both, trip = np.arange(2, dtype=np.int32), new_trip("", 0, (0, 1), np.array([60, 120]))
    schedule = Schedule("", Stops("", "ab", "ab", np.zeros((2, 2)), np.arange(2)), {}, [trip])
    zones = Zones(("a", "b"), both, np.ones((2, 2)), Walks(both, both, np.zeros(2)))
    system, moments = TransitSystem(schedule, [trip], zones), moments_of([DayPart(0, 2, 1)])
    router = Router(system, Weights(), moments)
    for method in router.journeys, router.total_minutes, router.median_minutes:
        method(np.arange(2))
    PlainRouter(system).minutes(0, Weights(), moments.second)
