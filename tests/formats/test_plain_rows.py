"""The quick splitter of rows, against `str.split`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from distsolve.formats.tabular import plain_rows
from distsolve.formats.tabular.plain_rows import split_plain_rows

cells = st.text("01. aé'\t字", max_size=10)
tables = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), min_size=1, max_size=30)
)


@given(tables, st.sampled_from([1, 40, 2**20]))
def test_every_cell_comes_back(rows, letters_at_once):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_rows, "_LETTERS_AT_ONCE", letters_at_once)
        columns = split_plain_rows("".join(";".join(row) + "\n" for row in rows), 0, ";")
    assert [[each.texts[code] for code in each.codes] for each in columns] == [
        list(column) for column in zip(*rows, strict=True)
    ]


def test_the_last_line_needs_no_end():
    assert [each.texts for each in split_plain_rows("a\n1,2\n3,4", 2, ",")] == [
        ["1", "3"],
        ["2", "4"],
    ]


@pytest.mark.parametrize(
    "text", ["", '1,"2"\n', "1,2\n\n3,4\n", "1,2\n3\n4,5,6\n", "1,2\n3,4,5\n", f"1,{'9' * 33}\n"]
)
def test_other_rows_are_left_to_the_parser(text):
    assert split_plain_rows(text, 0, ",") is None
