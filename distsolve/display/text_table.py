"""Tables as plain text, CSV, Markdown or LaTeX.

Names in them come from users' files, so each form escapes whatever it would take for markup. That
escaping is most of the work, and is why no table library is used.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from distsolve.formats.tabular.cells import csv_text

_LATEX: dict[str, str | int | None] = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    **{each: "\\" + each for each in "&%$#_{}"},
}


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # the first columns, which hold names

    def text(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        return [
            "  ".join(
                cell.ljust(width) if at < self.left else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in (self.header, *self.rows)
        ]

    def csv(self) -> list[str]:
        return [
            csv_text(
                self.header, [["" if cell == "-" else cell for cell in row] for row in self.rows]
            ).rstrip("\n")
        ]

    def markdown(self) -> list[str]:
        def line(row: Sequence[str]) -> str:
            return (
                "| "
                + " | ".join(
                    re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", " ".join(cell.split())) for cell in row
                )
                + " |"
            )

        rule = "|" + "---|" * self.left + "---:|" * (len(self.header) - self.left)
        return [line(self.header), rule, *map(line, self.rows)]

    def latex(self) -> list[str]:
        """It needs the booktabs package."""

        def line(row: Sequence[str]) -> str:
            return (
                " & ".join(" ".join(cell.split()).translate(str.maketrans(_LATEX)) for cell in row)
                + r" \\"
            )

        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        body = [line(self.header), r"\midrule", *map(line, self.rows)]
        return [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]


def aligned_lines(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """A table for the terminal. The first `left` columns are aligned left, and the others right."""
    return TextTable(header, rows, left).text()
