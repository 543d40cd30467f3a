"""`Comparison`: the tests between methods, with the tables that show them."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from distsolve.display.notebook import as_html
from distsolve.display.text_table import TextTable
from distsolve.report.tables import efforts_table, pairs_table, ranks_table, statistics_table
from distsolve.results.collection import Case
from distsolve.results.comparison import check_comparable, compare_methods

WIDTH = 80  # columns


class Comparison:
    """Whether one method beats another. Get one from `compare`, and print it to see its tables.

    Attributes
    ----------
    pairs
        A test for each pair of methods on each case. It has the `case`, the methods `a` and `b`,
        `median_a` and `median_b`, the chance `a12` that a seed of `a` wins, `p`, the corrected
        `p_holm`, and a `verdict` in words. `p_method` is "exact", or "normal" for large samples.
    friedman
        The test across cases, or None if there is only one. It has the number of `cases`, each
        method's `mean_ranks`, `p` and a `verdict`. Its `p_method` is "exact" or "permutation".
    warnings
        Sentences on what makes the comparison unfair, such as unequal budgets.
    too_few_seeds
        The cases on which no test could have succeeded, whatever the results.
    efforts
        The work of each `method` on each `case`: the medians over its seeds of `evaluations`,
        `full_scores`, `seconds` and `setup_seconds`. A figure that its records lack is None.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        check_comparable(cases)
        self._cases, self._tests = cases, compare_methods(cases)
        self.pairs, self.friedman = self._tests.pairs, self._tests.friedman
        self.warnings, self.efforts = self._tests.warnings, self._tests.efforts
        self.too_few_seeds = self._tests.too_few_seeds

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve compare --json` prints."""
        return asdict(self._tests)

    @property
    def tables(self) -> list[TextTable]:
        """The statistics, the pairs, the ranks if there are any, and the efforts."""
        ranks = [ranks_table(self.friedman.mean_ranks)] if self.friedman else []
        tests = self._tests
        return [statistics_table(self._cases), pairs_table(tests), *ranks, efforts_table(tests)]

    @property
    def verdicts(self) -> list[str]:
        return self._tests.verdicts + ([self.friedman.verdict] if self.friedman else [])

    def __repr__(self) -> str:
        parts = [each.text_within(WIDTH) for each in self.tables] + [wrapped(self.verdicts)]
        return "\n\n".join("\n".join(each) for each in parts)

    def _repr_html_(self) -> str:
        return as_html("Comparison", *self.tables, *self.verdicts, *self.warnings)


def wrapped(sentences: Sequence[str]) -> list[str]:
    return [
        line
        for each in sentences
        for line in textwrap.wrap(each, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    ]
