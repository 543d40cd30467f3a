"""Keeping count of the demand that is left out, and refusing to leave out too much."""

import math
from dataclasses import dataclass, replace

from distsolve.core.errors import InputError


@dataclass(frozen=True)
class Dropped:
    most: float = 1.0  # --max-dropped
    share: float = 0.0  # of the trips that were given
    reasons: tuple[str, ...] = ()  # sentences

    def plus(self, trips: float, left: float, reason: str) -> "Dropped":
        """Leave out `trips` of those that are `left`. `reason` goes on from "as"."""
        if trips <= 1e-9 * left:
            return self
        share = (1 - self.share) * trips / left
        sentence = f"{trips:,.6g} trips ({100 * share:.3g} %) were left out, as {reason}"
        return replace(self, share=self.share + share, reasons=(*self.reasons, sentence))

    def check(self) -> None:
        if self.share > self.most + 1e-9:
            raise InputError(
                f"{100 * self.share:.3g} % of the demand can't be used, and the limit is "
                f"{100 * self.most:.3g} %. {' '.join(self.reasons)} To go on without those trips, "
                f"give --max-dropped {math.ceil(round(100 * self.share, 6)) / 100:g}."
            )
