"""OMX, the Open Matrix format: an HDF5 file with its matrices in /data, and their ids in /lookup.

It needs h5py, which the extra `omx` installs.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from distsolve.core.errors import InputError, some
from distsolve.formats.networks.matrices import Ids, array_table, order_note
from distsolve.formats.options import ReadOptions
from distsolve.formats.tabular.cells import number_text
from distsolve.formats.tabular.columns import Column, named, simplify
from distsolve.formats.tabular.hints import columns_option
from distsolve.formats.tabular.table import Table
from distsolve.transit.network.network import check_size

SUFFIX = ".omx"

_ROWS_AT_ONCE = 256


def read_omx(
    path: Path, role: str, value: str, ids: Ids, options: ReadOptions, notes: list[str]
) -> Table:
    """The matrix that is the table `role`. --columns chooses among matrices and among lookups."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path} is an OMX file, and reading one needs h5py. Install that, or distsolve with "
            'its extra: pip install "distsolve[omx]".'
        ) from None
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    wanted, lookup = named([Column(value), Column("id")], role, options.columns)
    try:
        with h5py.File(path, "r") as file:
            matrices, lookups = (
                {name: each for name, each in file.get(group, {}).items() if hasattr(each, "shape")}
                for group in ("data", "lookup")
            )
            if not matrices:
                raise InputError(f"{path} has no matrix under /data. Export it again as OMX.")
            name = _chosen(list(matrices), wanted, f"{path} has the matrices")
            values = _values(matrices[name], f"{path}, matrix {name}", role == "demand")
            labels = {
                title: list(map(_label, each[()]))
                for title, each in lookups.items()
                if each.shape == (len(values),)
            }
    except OSError as error:
        raise InputError(f"{path} can't be read as OMX ({error}). Export it again.") from None
    source = f"{path}, matrix {name}"
    if role == "demand":
        notes.append(f"{source}: its values were taken for trips an hour.")
    return array_table(source, value, values, _order(source, labels, lookup, ids, values, notes))


def _chosen(names: Sequence[str], wanted: Column, having: str) -> str:
    if found := [each for each in names if simplify(each) in map(simplify, wanted.given)]:
        return found[0]
    if len(names) > 1 or wanted.only_given:
        raise InputError(
            f"{having} {some(names, 20)}. Choose one, as in "
            f"{columns_option({wanted.key: names[0]})}."
        )
    return names[0]


def _values(matrix: Any, source: str, is_demand: bool) -> Any:
    shape: tuple[int, ...] = matrix.shape or ()
    if len(shape) != 2 or shape[0] != shape[1] or matrix.dtype.kind not in "iuf":
        raise InputError(f"{source} must be a square matrix of numbers. Export it again.")
    check_size(size := shape[0])
    values, origins = np.zeros((size, size)), 0
    for first in range(0, size, _ROWS_AT_ONCE):
        rows = matrix[first : first + _ROWS_AT_ONCE]
        if "NA" in matrix.attrs:
            missing = np.asarray(matrix.attrs["NA"]).astype(rows.dtype).flat[0]
            rows[(rows == missing) | (np.isnan(rows) & np.isnan(missing))] = 0
        origins += int(np.sum(np.count_nonzero(rows, axis=1) > (rows.diagonal(first) != 0)))
        check_size(size, origins * is_demand)
        values[first : first + _ROWS_AT_ONCE] = rows
    return values


def _label(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    return number_text(float(cell)) if isinstance(cell, np.floating) else str(cell)


def _order(
    source: str,
    labels: dict[str, list[str]],
    wanted: Column,
    ids: Ids,
    values: Any,
    notes: list[str],
) -> Sequence[str]:
    """The ids of the rows. A lookup that repeats a value, such as one of districts, has none."""
    distinct = [title for title, each in labels.items() if len(set(each)) == len(each)]
    if not distinct:
        order = ids or [str(at + 1) for at in range(len(values))]
        notes.append(order_note(source, order))
        return order
    known = [title for title in distinct if set(labels[title]) <= set(ids or ())]
    among = distinct if wanted.given else known or distinct
    title = _chosen(among, wanted, f"{source} has the lookups")
    notes.append(f'{source}: its ids are those of the lookup "{title}".')
    return labels[title]
