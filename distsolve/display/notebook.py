"""Showing results in a notebook. Every text is escaped, since names come from users' files."""

from html import escape
from typing import Any

from distsolve.display.text_table import TextTable


def as_html(title: str, *parts: TextTable | str | None) -> str:
    """A title, and below it tables and paragraphs."""
    body = (
        each.html() if isinstance(each, TextTable) else f"<p>{escape(each)}</p>"
        for each in parts
        if each
    )
    # These two classes keep MathJax from reading $x$ as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        f"{''.join(body)}</div>"
    )


def for_notebooks(figure: Any) -> Any:
    """A notebook shows a Matplotlib figure only if pyplot was used, unless it has this method."""
    from distsolve.display.style import render, styled

    def png() -> bytes:
        with styled():
            return render(figure, "png")

    figure._repr_png_ = png
    return figure
