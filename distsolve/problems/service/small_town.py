"""A town of five stops, on which the kernels are compiled."""

import numpy as np

from distsolve.problems.service.instance import (
    DayLimit,
    Drawing,
    Operation,
    Policies,
    ScheduledLine,
    ServiceInstance,
)
from distsolve.transit.assignment.behaviour import Behaviour
from distsolve.transit.network.network import Network
from distsolve.transit.routing.system import Weights
from distsolve.transit.schedule.day_parts import DayPart
from distsolve.transit.schedule.schedule import Route, Schedule
from distsolve.transit.schedule.stops import Stops
from distsolve.transit.vehicles.buses import Resources


def small_town() -> ServiceInstance:
    """Two lines cross at stop 0."""
    ids, every = tuple("XWENS"), np.arange(5, dtype=np.int32)
    position = np.add((50, 10), 0.02 * np.array([(0, 0), (0, -1), (0, 1), (1, 0), (-1, 0)]))
    links = np.array([own for end in every[1:] for own in ((0, end), (end, 0))], np.int32)
    network = Network(
        "town", ids, np.ones(5, bool), position, links, np.full(8, 6.0), every, 1 - np.eye(5)
    )
    routes = {route: Route(route) for route in ("line-1", "line-2")}
    return ServiceInstance(
        network=network,
        schedule=Schedule("town", Stops("", ids, ids, position, np.arange(5)), routes, []),
        others=[],
        overnight=[],
        days=[DayLimit("2030-01-07", [], Resources(10, 14, 4))],
        boarding_rules=np.zeros((2, 5), np.uint8),
        operation=Operation((DayPart(420, 660, 1),), (1.0,), (60, 30, 15), 1, 0, True, "line-"),
        weights=Weights(),
        behaviour=Behaviour(1.0, 5.0),
        drawing=Drawing(),
        policies=Policies(),
        terms=(),
        start=tuple(
            ScheduledLine((out, out[::-1]), (30,), (0, 15), (420, 659))
            for out in ((1, 0, 2), (3, 0, 4))
        ),
    )
