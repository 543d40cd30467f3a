"""Drawing routes and lines on a map of their streets."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from distsolve.display.style import COLOURS, GREY, INK
from distsolve.transit.network.lines import Line, Pattern
from distsolve.transit.network.network import Network
from distsolve.transit.streets.earth import are_degrees, unwrapped

Points = NDArray[np.float64]

_MOST_NAMED_STOPS, _MOST_PANELS, _MOST_STREETS_IN_PANELS = 140, 120, 30_000
_MOST_ARROWS = 3  # on a pattern, at its longest links
_ARROW = ((1, 0), (-1, 0.7), (-0.5, 0), (-1, -0.7), (1, 0))


def layout(network: Network) -> Points:
    """Where to draw the stops, within the unit square.

    Without coordinates, they are laid out so that distances follow travel times.
    """
    if network.position is not None and np.ptp(network.position, axis=0).any():
        points = network.position[:, ::-1].copy()
        if are_degrees(network.position, network.links, network.minutes):
            points = unwrapped(network.position, network.position[0, 1])[:, ::-1]
        if (
            np.ptp(points, axis=0).max() < 5 and np.abs(points[:, 1]).max() < 85
        ):  # degrees, not a plane
            points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
    else:
        import networkx as nx

        graph = nx.empty_graph(len(network.stops))
        graph.add_weighted_edges_from(
            (*ends, minutes + 1e-3) for ends, minutes in network.link_minutes.items()
        )
        placed = (nx.kamada_kawai_layout if len(graph) <= 400 else nx.spectral_layout)(graph)
        points = np.array([placed[stop] for stop in range(len(graph))])
    return (points - points.min(axis=0)) / np.ptp(points, axis=0).max()


def _style(number: int, routes: int) -> dict[str, Any]:
    """A route's colour. A second round of the colours is dashed, unless there are even more."""
    dashed = len(COLOURS) <= number and routes <= 2 * len(COLOURS)
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": (0, (2, 1)) if dashed else "-"}


def _streets(
    axes: Any, network: Network, points: Points, width: float, around: Points | None = None
) -> None:
    """The whole network, or a square `around` some points."""
    ends = points[np.unique(np.sort(network.links, axis=1), axis=0)]
    low, high = np.full(2, -0.04), points.max(axis=0) + 0.04
    if around is not None:
        middle, half = (
            (around.min(axis=0) + around.max(axis=0)) / 2,
            0.55 * np.ptp(around, axis=0).max(),
        )
        low, high = middle - max(half, 1e-3), middle + max(half, 1e-3)
        ends = ends[((ends.max(axis=1) > low) & (ends.min(axis=1) < high)).all(axis=1)]
    broken = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    axes.plot(*broken.T, color="#DDE2E6", linewidth=width, zorder=0)
    axes.set(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()


def _drawn(line: Line) -> tuple[Pattern, ...]:
    return line.patterns[:1] if line.is_two_way else line.patterns


def _arrows(
    axes: Any, line: Line, pattern: Pattern, ends: Points, colour: str, size: float
) -> None:
    """Mark the links that a line drives one way only. `ends` is (links, 2, 2), as drawn."""
    driven, steps = set(line.links), ends[:, 1] - ends[:, 0]
    one_way = [at for at, (a, b) in enumerate(pairwise(pattern)) if (b, a) not in driven]
    for at in sorted(one_way, key=lambda at: -math.hypot(*steps[at]))[:_MOST_ARROWS]:
        angle = math.degrees(math.atan2(steps[at, 1], steps[at, 0]))
        marker = MarkerStyle(_ARROW, transform=Affine2D().rotate_deg(angle))
        axes.plot(
            *ends[at].mean(axis=0), marker=marker, markersize=size, color=colour, markeredgewidth=0
        )


def route_map(
    network: Network, routes: Sequence[Line], labels: Sequence[str], colours: Sequence[str] = ()
) -> Figure:
    """Lines that share a street run side by side along it."""
    points = layout(network)
    sharing: dict[frozenset[int], list[int]] = defaultdict(list)
    for number, route in enumerate(routes):
        for street_ends in dict.fromkeys(map(frozenset, route.links)):
            sharing[street_ends].append(number)
    street = np.median(np.linalg.norm(np.subtract(*points[network.links.T]), axis=1))
    lane = min(0.0075, 0.3 * street / max(map(len, sharing.values())))
    inches = 9.0
    axes = Figure((10.4, max(3.0, inches * points[:, 1].max() + 0.5))).subplots()
    _streets(axes, network, points, 1.0)
    width = max(0.5, 0.8 * 72 * inches * lane)
    for number, route in enumerate(routes):
        style = {"color": colours[number]} if colours else _style(number, len(routes))
        for way, pattern in enumerate(_drawn(route)):
            ends = np.array(
                [_in_lane(points, each, sharing, number, lane) for each in pairwise(pattern)]
            )
            label = None if way else labels[number]
            axes.plot(
                *ends.reshape(-1, 2).T,
                linewidth=width,
                label=label,
                solid_joinstyle="round",
                **style,
            )
            _arrows(axes, route, pattern, ends, style["color"], 5 + 2 * width)
    _stops(axes, network, points)
    if len(routes) <= len(COLOURS) * 2:
        axes.figure.legend(loc="outside right center")
    return axes.figure


def _in_lane(
    points: Points,
    ends: tuple[int, int],
    sharing: Mapping[frozenset[int], list[int]],
    number: int,
    lane: float,
) -> Points:
    """The two ends of a link, moved aside into the lane of one of the lines that use it."""
    along, users = points[max(ends)] - points[min(ends)], sharing[frozenset(ends)]
    aside = np.array([-along[1], along[0]]) / max(np.linalg.norm(along), 1e-9)
    aside *= np.sign(along @ (1, 0.7))
    return points[list(ends)] + aside * lane * (users.index(number) - (len(users) - 1) / 2)


def _stops(axes: Any, network: Network, points: Points) -> None:
    named = len(points) <= _MOST_NAMED_STOPS
    short_ids = named and max(len(str(stop)) for stop in network.stops) <= 3
    size = (330 if len(points) <= 60 else 150) if short_ids else 30 if named else 3
    axes.scatter(
        *points.T,
        s=size,
        facecolor="white",
        edgecolor=np.where(network.terminal, INK, GREY),
        linewidths=0.9 if named else 0.3,
        zorder=3,
    )
    for stop, point in zip(network.stops if named else (), points, strict=False):
        anchor = (
            {"ha": "center", "va": "center_baseline", "xytext": (0, 0)}
            if short_ids
            else {"xytext": (5, 4)}
        )
        axes.annotate(
            str(stop),
            point,
            textcoords="offset points",
            fontsize=8 if len(points) <= 60 else 5.5,
            zorder=4,
            **anchor,
        )


def route_panels(
    network: Network, routes: Sequence[Line], labels: Sequence[str], colours: Sequence[str] = ()
) -> Figure:
    """One small map for each route. On a large network, each shows only what is near."""
    points, routes = layout(network), routes[:_MOST_PANELS]
    columns = 4 if len(routes) <= 12 else 6 if len(routes) <= 36 else 10
    rows = -(-len(routes) // columns)
    is_large = len(points) > _MOST_NAMED_STOPS
    height = 10.4 / columns * (1 if is_large else max(0.3, points[:, 1].max()))
    figure = Figure((10.4, rows * (height + 0.25)), layout="none")
    figure.subplots_adjust(0, 0, 1, 1 - 0.22 / figure.get_figheight(), 0.03, 0.22)
    for number, route in enumerate(routes):
        axes = figure.add_subplot(
            rows,
            columns,
            number + 1,
            rasterization_zorder=0.5
            if len(network.links) * len(routes) > _MOST_STREETS_IN_PANELS
            else None,
        )
        _streets(axes, network, points, 0.5, points[sorted(route.stops)] if is_large else None)
        colour = colours[number] if colours else _style(number, len(routes))["color"]
        for pattern in _drawn(route):
            termini = [] if route.is_loop else [0, len(pattern) - 1]
            axes.plot(
                *points[list(pattern)].T,
                color=colour,
                linewidth=1.7,
                marker="o",
                markersize=3,
                markevery=termini,
            )
            _arrows(axes, route, pattern, points[list(pairwise(pattern))], colour, 6)
        axes.set_title(labels[number], fontsize=8.5, pad=1)
    return figure
