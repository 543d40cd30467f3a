"""Tables as plain text, CSV, Markdown, LaTeX or HTML.

Names in them come from users' files, so each form escapes whatever it would take for markup. That
escaping is most of the work, and is why no table library is used.
"""

import re
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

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


class Best(str):
    """A cell that is shown in bold, or in plain text with a star."""


class ClearlyWorse(str):
    """A cell that is shown with a dagger."""


def _marked(cell: str, shown: str, bold: str, dagger: str = "\u2020") -> str:
    """`shown` is the cell as it was escaped, and `bold` has {} where that goes."""
    if isinstance(cell, Best):
        return bold.replace("{}", shown)
    return shown + dagger * isinstance(cell, ClearlyWorse)


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # the first columns, which hold names

    def text(self) -> list[str]:
        if self.has_marks:
            return self._with_marks_as_text().text()
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        return [
            "  ".join(
                cell.ljust(width) if at < self.left else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in (self.header, *self.rows)
        ]

    @property
    def has_marks(self) -> bool:
        return any(isinstance(cell, Best | ClearlyWorse) for row in self.rows for cell in row)

    def _with_marks_as_text(self) -> "TextTable":
        """The other figures get a space, so that the digits stay in line."""
        header, *rows = (
            [*row[: self.left], *(_marked(e, e, "{}*").ljust(len(e) + 1) for e in row[self.left :])]
            for row in (self.header, *self.rows)
        )
        return TextTable(header, rows, self.left)

    def text_within(self, width: int) -> list[str]:
        """As `text`, in several parts if it is too wide. Each part repeats the names."""
        if self.has_marks:
            return self._with_marks_as_text().text_within(width)
        if max(map(len, lines := self.text())) <= width:
            return lines
        widths = [max(map(len, column)) + 2 for column in zip(self.header, *self.rows, strict=True)]
        if sum(widths[: self.left]) > 0.6 * width:
            return self._with_less_for_names(width)
        parts: list[list[int]] = [[]]
        for at in range(self.left, len(widths)):
            if (
                parts[-1]
                and sum(widths[e] for e in (*range(self.left), *parts[-1], at)) > width + 2
            ):
                parts.append([])
            parts[-1].append(at)
        tables = (self._columns([*range(self.left), *each], self.left) for each in parts)
        return [line for each in tables for line in ("", *each.text())][1:]

    def _with_less_for_names(self, width: int) -> list[str]:
        """The first column becomes headings. If that is the only one of names, it is numbered."""
        lines = []
        if self.left == 1:
            rows = [[f"[{number}]", *row[1:]] for number, row in enumerate(self.rows, 1)]
            for row, numbered in zip(self.rows, rows, strict=True):
                lines += textwrap.wrap(f"{numbered[0]} {row[0]}", width, subsequent_indent="    ")
            return [*lines, *TextTable(self.header, rows).text_within(width)]
        for name, group in groupby(self.rows, key=lambda row: row[0]):
            rest = TextTable(self.header[1:], [row[1:] for row in group], self.left - 1)
            heading = textwrap.wrap(f"{self.header[0]}: {name}", width)
            lines += ["", *heading, *(each and f"  {each}" for each in rest.text_within(width - 2))]
        return lines[1:]

    def _columns(self, chosen: Sequence[int], left: int) -> "TextTable":
        header, *rows = ([row[at] for at in chosen] for row in (self.header, *self.rows))
        return TextTable(header, rows, left)

    def without(self, column: str) -> "TextTable":
        kept = [at for at, name in enumerate(self.header) if name != column]
        return self._columns(kept, sum(at < self.left for at in kept))

    def without_empty_columns(self, optional: Collection[str]) -> "TextTable":
        """Less those of the optional columns that have only dashes."""
        return self._columns(
            [
                at
                for at, name in enumerate(self.header)
                if name not in optional or any(row[at] != "-" for row in self.rows)
            ],
            self.left,
        )

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            sides = ("left" if at < self.left else "right" for at in range(len(row)))
            cells = (
                f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line(row, "td") for row in self.rows)
        return f"<table><thead>{line(self.header, 'th')}</thead><tbody>{body}</tbody></table>"

    def csv(self) -> list[str]:
        return [
            csv_text(
                self.header, [["" if cell == "-" else cell for cell in row] for row in self.rows]
            ).rstrip("\n")
        ]

    def markdown(self) -> list[str]:
        def line(row: Sequence[str]) -> str:
            escaped = (re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", " ".join(e.split())) for e in row)
            cells = (_marked(*each, "**{}**") for each in zip(row, escaped, strict=True))
            return f"| {' | '.join(cells)} |"

        rule = "|" + "---|" * self.left + "---:|" * (len(self.header) - self.left)
        return [line(self.header), rule, *map(line, self.rows)]

    def latex(self) -> list[str]:
        """It needs the booktabs package. Rows that share their first name give it only once."""

        def line(row: Sequence[str]) -> str:
            escaped = (" ".join(cell.split()).translate(str.maketrans(_LATEX)) for cell in row)
            cells = (
                _marked(*each, r"\textbf{{}}", r"\rlap{$^\dagger$}")
                for each in zip(row, escaped, strict=True)
            )
            return " & ".join(cells) + r" \\"

        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        body = [line(self.header), r"\midrule"]
        groups = [list(rows) for _, rows in groupby(self.rows, key=lambda row: row[0])]
        if self.left < 2 or len(groups) == len(self.rows):
            body += map(line, self.rows)
        else:
            for at, (first, *others) in enumerate(groups):
                body += [r"\addlinespace"] * bool(at)
                body += [line(first), *(line(["", *row[1:]]) for row in others)]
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
