"""A figure with the words that go with it."""

import base64
from dataclasses import dataclass

from matplotlib.figure import Figure

from distsolve.display.style import render


@dataclass(frozen=True)
class Picture:
    name: str  # of its file, if it is saved
    caption: str
    figure: Figure

    @property
    def wide(self) -> bool:
        return self.figure.get_figwidth() > 8

    @property
    def data_url(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(render(self.figure, "svg")).decode()
