"""The main loops of `vns` and `tabu`, run as plain Python on a walker whose every step is known."""

from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest

from distsolve.core.neighbourhoods import ANY
from distsolve.schemes import tabu, vns
from distsolve.schemes.scheme import TabuParameters, VnsParameters
from distsolve.schemes.walker import new_state


class Bits:
    """A solution is a set of bits. Neighbourhood n flips bit n, and ANY takes them in turn."""

    def __init__(self, cost, size, evaluations, tolerance=1.0):
        self.cost, self.evaluations, self.turns = cost, evaluations, cycle(range(size))
        self.state, self.rng = new_state().view(np.recarray), None
        self.state[0].tolerance = tolerance
        self.bits, self.best = frozenset(), cost(frozenset())
        self.asked, self.made, self.kept = [], [], []

    def may_draw(self):
        return self.state[0].evaluations < self.evaluations

    def can_go_on(self):
        return True

    def draw(self, neighbourhood):
        self.state[0].evaluations += 1
        self.asked.append(neighbourhood)
        self.flip = next(self.turns) if neighbourhood == ANY else neighbourhood
        return True

    def estimate(self, limit):
        return self.cost(self.bits ^ {self.flip}) - self.cost(self.bits)

    def discard(self):
        self.flip = None

    def make(self, change, limit):
        self.bits ^= {self.flip}
        self.made.append(self.flip)
        return change

    def confirm(self, change, allowed):
        self.best = min(self.best, self.cost(self.bits))
        self.kept.append(set(self.bits))
        return True

    def doubt(self):
        return 0.0

    def mark(self):
        self.marked = self.bits
        self.asked.append("mark")

    def distance(self):
        return len(self.bits ^ self.marked)

    def go_back(self):
        self.bits = self.marked

    def set_aside(self):
        self.aside = self.flip

    def take_up(self):
        self.flip = self.aside

    def list_attributes(self, attributes):
        """Each bit has one attribute for being on, and one for being off."""
        now = 2 * self.flip + (self.flip in self.bits)
        attributes[:2] = (now, -1), (now ^ 1, 1)
        return 2

    def above_best(self):
        return self.cost(self.bits) - self.best


@pytest.fixture(autouse=True)
def _in_plain_python(monkeypatch):
    for module in vns, tabu:
        for name, value in list(vars(module).items()):
            plain = getattr(Bits, name, None) if name[0] != "_" else None
            if plain or hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, plain or value.py_func)
    monkeypatch.setattr(tabu, "below", lambda _, count: count // 2)  # so a tenure is its mean


def run_vns(walker, order, **parameters):
    parameters = {"sample": len(order), "skew": 0, "shake_limit": 99} | parameters
    memory = VnsParameters(**parameters).new_memory(range(9), dict.fromkeys(order, 1), 0)
    vns.vns(walker, memory, 1)
    return walker


def run_tabu(walker, size, **parameters):
    parameters = {"longest_list": size, "plus": size, "frequency_cost": 0} | parameters
    memory = SimpleNamespace(**vars(TabuParameters(**parameters).new_memory(2)))
    memory.progress = memory.progress.view(np.recarray)
    tabu.tabu(walker, memory, 1)
    return walker


def test_a_shake_grows_after_a_failure_and_starts_again_after_a_gain():
    """Only all three bits together are better than none."""
    walker = Bits(lambda bits: -1 if len(bits) == 3 else len(bits), 3, evaluations=13)
    iterations = " ".join(map(str, run_vns(walker, [0], sample=0, largest_shake=4).asked))
    assert [len(each.split()) for each in iterations.split("mark")[1:]] == [1, 2, 3, 1, 2, 3, 1]
    assert walker.kept == [{0, 1, 2}]


def test_the_descent_returns_to_its_first_neighbourhood_after_each_gain():
    """Bit 2 gains only once bit 1 is on. The shake turns on bit 0, which stays."""
    costs = {(): 0, (0,): -1, (0, 1): -2, (0, 1, 2): -3}
    walker = Bits(lambda bits: costs.get(tuple(sorted(bits)), 9), 1, evaluations=8)
    assert run_vns(walker, [2, 1, 3]).asked == ["mark", ANY, 2, 1, 2, 2, 1, 3, "mark", ANY]
    assert walker.kept == [{0, 1, 2}]


@pytest.mark.parametrize(("skew", "kept"), [(0.9, []), (1.1, [{0}])])
def test_a_skewed_search_keeps_a_result_that_is_a_little_worse(skew, kept):
    assert run_vns(Bits(len, 1, evaluations=1), [0], skew=skew).kept == kept


def test_a_shake_passes_over_a_move_that_costs_too_much():
    walker = Bits(lambda bits: 5 * (0 in bits) + (1 in bits), 2, evaluations=2)
    assert run_vns(walker, [0], shake_limit=2).made == [1]


def weighed(*weights):
    return lambda bits: sum(weights[bit] for bit in bits)


@pytest.mark.parametrize(("tenure", "made"), [(0, [0, 0, 0, 0]), (2, [0, 1, 2, 0])])
def test_a_dropped_attribute_stays_away_for_its_tenure(tenure, made):
    assert run_tabu(Bits(weighed(1, 2, 3), 3, evaluations=12), 3, tenure=tenure).made == made


def test_a_tabu_move_is_made_if_it_gives_the_best_solution_so_far():
    costs = {(): 0, (0,): 1, (0, 1): 2, (0, 1, 2): 3, (1, 2): -1}
    walker = Bits(lambda bits: costs.get(tuple(sorted(bits)), 9), 4, evaluations=16)
    assert run_tabu(walker, 4, tenure=20).made == [0, 1, 2, 0]


def test_the_long_term_memory_leads_away_from_what_was_often_tried():
    walker = Bits(weighed(1, 1.2), 2, evaluations=8)
    assert run_tabu(walker, 2, tenure=0, frequency_cost=0.5).made == [0, 0, 1, 1]


def test_a_list_ends_a_few_draws_after_a_candidate_is_good_enough():
    walker = Bits(weighed(9, 0.9, 0.5, 0.1), 4, evaluations=7)
    assert run_tabu(walker, 4, plus=1, good_enough=1).made[0] == 2
