"""A lower bound on the paid time of any legal duties.

There must be at least so many duties. With any given number of them there is at least so much
work, and since pay is convex in the work, it is least if all have the same.
"""

import numpy as np

from distsolve.kernels.arrays import Ints
from distsolve.problems.duties.instance import DutyInstance


def least_paid_seconds(instance: DutyInstance) -> float:
    legs, rules = instance.legs, instance.rules
    counts, aboard = np.arange(1, len(legs) + 1), int(np.sum(legs["end"] - legs["start"]))
    # A duty has the time of signing on at its first leg's place, and no two have the same first.
    signing = np.sort(instance.sign_on[legs["origin"]]).cumsum()
    signing += np.sort(instance.sign_off[legs["destination"]]).cumsum()
    # Every leg is followed by a wait, but for those that end a duty or are followed by a split.
    waits = np.append(0, np.sort(_shortest_waits(instance)).cumsum())
    waiting = waits[(len(legs) - counts * (1 + rules.most_splits)).clip(0)]
    unpaid = 60 * max(rules.most_unpaid, rules.most_unpaid_if_centred) * counts
    work = aboard + signing + (waiting - unpaid).clip(0)
    premium = (rules.overtime_rate - 1) * (work - 60 * rules.overtime_from * counts).clip(0)
    paid = np.maximum(work, 60 * rules.guaranteed * counts) + premium
    is_enough = (counts >= _fewest_by_the_peaks(instance)) & (work <= 60 * rules.most_work * counts)
    is_enough &= legs["driving"].sum() <= 60 * rules.most_driving * counts
    return float(paid[is_enough].min(initial=paid[-1]))


def _shortest_waits(instance: DutyInstance) -> Ints:
    """From each leg's end until the first other leg that its driver could take."""
    legs, waits = (
        instance.legs,
        np.full(len(instance.legs), round(60 * instance.rules.longest_spread)),
    )
    for at, leg in enumerate(legs):
        gaps = legs["start"] - leg["end"]
        stays = (legs["bus"] == leg["bus"]) & (legs["origin"] == leg["destination"])
        is_possible = gaps >= instance.travel[leg["destination"], legs["origin"]] * ~stays
        is_possible[at] = False
        waits[at] = gaps.min(where=is_possible, initial=waits[at])
    return waits


def _fewest_by_the_peaks(instance: DutyInstance) -> int:
    """Legs that run at one time need a driver each. So do those of times over a spread apart."""
    starts, ends = (np.sort(instance.legs[own]) for own in ("start", "end"))
    running = starts.searchsorted(starts, "right") - ends.searchsorted(starts, "right")
    apart = starts.searchsorted(starts - 60 * instance.rules.longest_spread)
    most = [0]  # at the first so many starts
    for at, count in enumerate(running.tolist()):
        most.append(max(most[-1], count + most[apart[at]]))
    return most[-1]
