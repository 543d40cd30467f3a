"""`Tuning`, which holds the parameters that won, and their test."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distsolve.core.errors import counted
from distsolve.report.comparison import WIDTH, Comparison, wrapped
from distsolve.report.tables import statistics_table
from distsolve.results.collection import Case
from distsolve.results.comparison import LEVEL
from distsolve.study.tuning.space import Parameters


class Tuning:
    """The parameters that won, and their test. Get one from `tune`, and print it.

    Attributes
    ----------
    parameters
        The winner, with any parameters that the file fixes. Pass it to `solve` as `set`.
    line
        The same, as the line to paste into a study file.
    comparison
        The `Comparison` of "tuned" with "defaults", and with the "start" if that differs, on seeds
        and instances that the tuning didn't see. It is None if the defaults won.
    candidates
        How many sets of parameters were raced.
    runs
        How many replicas that took.
    runs_without_racing
        How many it would have taken to run every candidate on every seed.
    folder
        The tuning's folder, as a `Path`. The test is the study `unseen` in it.
    """

    def __init__(
        self,
        folder: Path,
        parameters: Parameters,
        effort: tuple[int, int, int],
        cases: Sequence[Case],
        has_unseen_instances: bool,
    ) -> None:
        self.folder, self.parameters = folder, parameters
        self.candidates, self.runs, self.runs_without_racing = effort
        self._cases, self._has_unseen_instances = cases, has_unseen_instances
        self.comparison = Comparison(cases) if len(cases[0].runs) > 1 else None
        self.line = f"set = {_toml(parameters)}"

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `distsolve tune --json` prints."""
        names = "parameters", "line", "candidates", "runs", "runs_without_racing"
        return {
            "folder": str(self.folder),
            **{name: getattr(self, name) for name in names},
            "unseen_instances": self._has_unseen_instances,
            "unseen": [
                {"case": case.name, "method": method, "summary": vars(run.summary)}
                for case in self._cases
                for method, run in case.runs.items()
            ],
            "comparison": self.comparison and self.comparison.to_dict(),
        }

    def __repr__(self) -> str:
        effort = (
            f"Racing {counted(self.candidates, 'candidate')} took {counted(self.runs, 'run')}. "
            f"Without racing they would have taken {self.runs_without_racing:,}."
        )
        test = "On seeds and instances that it wasn't tuned on:"
        if not self._has_unseen_instances:
            test = (
                "On seeds that it wasn't tuned on. It was tuned on these instances, or some of "
                "them, so list others under [[unseen]] to learn whether it carries over:"
            )
        verdicts = self.comparison.verdicts if self.comparison else ["No candidate beat the start."]
        table = statistics_table(self._cases).without("budget").text_within(WIDTH)
        lines = [*wrapped([effort, test]), "", *table, "", *wrapped(verdicts), ""]
        return "\n".join([*lines, *wrapped([self._advice()]), "", self.line])

    def _advice(self) -> str:
        pairs = self.comparison.pairs if self.comparison else []
        tests = [each for each in pairs if (each.a, each.b) == ("tuned", "defaults")]
        wins = any(each.p_holm < LEVEL and each.a12 > 0.5 for each in tests)
        doubt = "The test doesn't show that the winner beats the defaults. " * bool(
            tests and not wins
        )
        method = self._cases[0].runs["tuned"].algorithm_name
        return f"{doubt}To use the winner, paste this into a study that names {method}:"


def _toml(value: Any) -> str:
    """On one line, which libraries don't offer."""
    if isinstance(value, dict):
        keys = (key if key.isidentifier() and key.isascii() else json.dumps(key) for key in value)
        pairs = (
            f"{key} = {_toml(each)}"
            for key, each in zip(keys, value.values(), strict=True)
            if each is not None
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, default=str, ensure_ascii=False)
