"""The colours and the Matplotlib settings of every figure."""

import colorsys
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8A6D00")
"""Okabe and Ito's palette for colour-blind readers, with its yellow darkened for white paper."""

DASHES = ("-", "--", "-.", ":")
GREY, INK = "#9AA3AD", "#1F2933"

_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")

_SETTINGS = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # a name such as $x$ stays as it was typed
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E9ECEF",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "distsolve",
}


def colour_of(number: int) -> str:
    """After the palette, hues follow the golden angle, so that no two are alike."""
    if number < len(COLOURS):
        return COLOURS[number].removeprefix("#")
    parts = colorsys.hsv_to_rgb(0.618 * number % 1, 0.8, 0.6 + 0.25 * (number % 2))
    return bytes(round(255 * each) for each in parts).hex().upper()


@contextmanager
def styled() -> Iterator[None]:
    """Make and save figures inside this. The caller's own Matplotlib settings are left alone."""
    with matplotlib.rc_context(_SETTINGS):
        yield


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis 1, 2, 5, 10, since powers of ten would need maths text."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else "all")
    )
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1000 else f"{value:g}")
    )
    axis.set_minor_formatter(NullFormatter())


def clock_axis(axes: Any) -> None:
    """Label hours along the x axis as times of day, and keep only their grid lines."""
    axes.locator_params(axis="x", nbins=13, steps=[1, 2, 3, 5, 10])
    axes.xaxis.set_major_formatter(
        lambda hours, _: f"{round(60 * hours) // 60:02}:{round(60 * hours) % 60:02}"
    )
    axes.grid(False, axis="y")


def render(figure: Figure, form: str) -> bytes:
    """The figure as "svg", "pdf" or "png"."""
    buffer = io.BytesIO()
    figure.savefig(
        buffer,
        format=form,
        dpi=150,
        metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")) if form == "svg" else None,
    )
    # Matplotlib passes on a name's control characters, which XML forbids.
    return (
        _NOT_XML.sub("\ufffd".encode(), buffer.getvalue()) if form == "svg" else buffer.getvalue()
    )
