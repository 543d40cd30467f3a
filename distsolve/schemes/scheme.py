"""The parameters of the schemes, which each problem's method inherits, and the memory they need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from distsolve.core.budget import Slice
from distsolve.core.neighbourhoods import Choice, chosen_neighbourhoods
from distsolve.core.options import option
from distsolve.kernels.arrays import Array, new_counters
from distsolve.kernels.struct_ref import by_reference
from distsolve.schemes.tabu import TabuMemory
from distsolve.schemes.vns import VnsMemory

_SLOTS = 2**16  # of the table of attributes
_SAVED = "shake", "tabu_until", "times_added", "progress"  # the fields of a memory that change

BY_WEIGHT = "Moves are drawn in proportion to the weights."
BY_ORDER = "The descent takes them in this order, and shares its sample out by their weights."

Run = Callable[[Any, Any, Slice], None]
"""A kernel, of a walker, a memory and a slice."""


class Scheme(NamedTuple):
    """A main loop with its parameters: all that tells one method's replicas from another's."""

    run: Run
    new_memory: Callable[[int], Any]  # for solutions of up to so many attributes
    first: float  # tolerance, in typical uphill steps
    last: float
    weights: Mapping[str, float]  # of the neighbourhoods in use


def saved_memory(memory: Any) -> dict[str, Array]:
    """The arrays of a scheme's memory that a checkpoint needs."""
    return {name: getattr(memory, name) for name in _SAVED if hasattr(memory, name)}


def tolerance_option(default: float, which: str) -> Any:
    return option(
        default,
        f"The {which} tolerance, as a fraction of the typical uphill step. It follows the same "
        "schedule as the temperature of anneal.",
        above=0,
    )


class _Parameters:
    """Each problem declares these for itself, with its own defaults."""

    hot: float
    cold: float
    neighbourhoods: Choice


@dataclass(frozen=True)
class VnsParameters(_Parameters):
    largest_shake: int = option(3, "The most moves in a shake.", least=1, most=1000)
    shake_limit: float = option(
        2.5, "The most that a move of a shake may cost, in tolerances.", least=0
    )
    sample: int = option(
        20,
        "How many draws the descent takes from all its neighbourhoods, before it ends without a "
        "gain. With 0 there is no descent.",
        least=0,
        most=10**7,
    )
    skew: float = option(
        2.0,
        "How much worse a result may be and still be kept, in tolerances for each route in which "
        "it differs. With 0 the search isn't skewed.",
        least=0,
    )

    def scheme_of(
        self, run: Run, usual: Mapping[str, float], order: Sequence[str], screen: float = 0.0
    ) -> Scheme:
        """`usual` has the walker's neighbourhoods as it numbers them, with their weights."""
        weights = chosen_neighbourhoods(self.neighbourhoods, {name: usual[name] for name in order})
        memory = partial(self.new_memory, list(usual), weights, screen=screen)
        return Scheme(run, memory, self.hot, self.cold, weights)

    def new_memory(
        self, names: Sequence[str], weights: Mapping[str, float], _: int, screen: float = 0.0
    ) -> VnsMemory:
        """`weights` has the neighbourhoods in use, and `names` all, as the walker numbers them."""
        shares = np.array(list(weights.values())) / sum(weights.values())
        return by_reference(
            VnsMemory(
                order=np.array([names.index(name) for name in weights]),
                samples=np.ceil(self.sample * shares).astype(np.int64),
                largest_shake=self.largest_shake,
                shake_limit=float(self.shake_limit),
                skew=float(self.skew),
                screen=float(screen),
                shake=np.ones(1, np.int64),
            )
        )


@dataclass(frozen=True)
class TabuParameters(_Parameters):
    tenure: int = option(
        10, "For how many iterations a dropped attribute is tabu, on average.", least=0, most=10**6
    )
    good_enough: float = option(
        2.0, "A candidate that costs at most so many tolerances is good enough.", least=0
    )
    plus: int = option(
        2, "How many more draws a list takes once a candidate is good enough.", least=0, most=10**7
    )
    longest_list: int = option(2000, "The most draws for one list.", least=1, most=10**7)
    frequency_cost: float = option(
        0.1,
        "What an uphill move pays, in tolerances, if its attributes have been added as often as "
        "the mean. With 0 there is no long-term memory.",
        least=0,
    )

    def scheme_of(self, run: Run, usual: Mapping[str, float]) -> Scheme:
        weights = chosen_neighbourhoods(self.neighbourhoods, usual)
        return Scheme(run, self.new_memory, self.hot, self.cold, weights)

    def new_memory(self, attributes: int) -> TabuMemory:
        """A solution has up to so many `attributes`."""
        return by_reference(
            TabuMemory(
                tenure=self.tenure,
                good_enough=float(self.good_enough),
                plus=self.plus,
                longest_list=self.longest_list,
                frequency_cost=float(self.frequency_cost),
                tabu_until=np.zeros(_SLOTS, np.uint32),
                times_added=np.zeros(_SLOTS, np.int32),
                progress=new_counters(iteration=np.int64, additions=np.int64, slots_used=np.int64),
                attributes=np.zeros((2 * attributes, 2), np.int64),
                net=np.zeros(_SLOTS, np.int16),
            )
        )
