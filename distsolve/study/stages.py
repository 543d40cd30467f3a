"""The folder of work that makes its runs in stages, as tuning and scaling do."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, some
from distsolve.engine.execution import resumed_as
from distsolve.formats.folders import check_free, holding, new_folder
from distsolve.formats.text_files import write_atomically
from distsolve.results.collection import read_stages
from distsolve.results.folder import writing
from distsolve.results.manifest import FORMAT


class StagedFolder:
    """Its index has what was `asked` for, what the stages have settled, and if it is `finished`."""

    def __init__(self, path: Path, file: str, index: dict[str, Any]) -> None:
        self.path, self._file, self.index = path, file, index

    def save(self, **settled: Any) -> None:
        self.index |= settled
        with writing(self.path):
            write_atomically(self.path / self._file, json.dumps(self.index, indent=2) + "\n")


@contextmanager
def staged_folder(
    out: Path | None, label: str, file: str, asked: Mapping[str, Any]
) -> Iterator[StagedFolder]:
    """Hold a new folder, or one in which the same was asked for before."""
    asked = json.loads(json.dumps(asked))
    if (index := read_stages(out, file) if out else None) is None:
        if out:
            check_free(out)
        index = {"format": FORMAT, "asked": asked}
    elif unlike := [
        key for key in asked | index["asked"] if asked.get(key) != index["asked"].get(key)
    ]:
        raise InputError(
            f"{out} was begun with other values of: {some(unlike)}. Give what it had, or choose a "
            "new folder."
        )
    path = new_folder(out, label)
    with holding(path), resumed_as(path):
        folder = StagedFolder(path, file, index)
        folder.save(finished=False)
        yield folder
        folder.save(finished=True)
