"""The named instances: the project's own, and public ones that are downloaded on first use."""

import os
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError
from distsolve.kernels.cache import cache_folder

DATA_VARIABLE = "DISTSOLVE_DATA"
MIRROR_VARIABLE = "DISTSOLVE_MIRROR"
_REPOSITORY = "github.com/RenatoArbex/TransitNetworkDesign"


def shipped_folder() -> Path:
    """instances/: inside the package when it came from a wheel, beside it in a checkout."""
    package = Path(__file__).parent.parent
    return (
        package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    )


@dataclass(frozen=True)
class NamedInstance:
    name: str
    source: str
    about: str
    files: str | None = None  # the path in the public repository, less "_links.txt"
    sha256: dict[str, str] = field(default_factory=dict)
    usual: dict[str, Any] = field(default_factory=dict)

    def _paths(self) -> dict[str, Path]:
        root = Path(os.environ.get(DATA_VARIABLE) or cache_folder() / "data")
        return {table: root / f"{self.files}_{table}.txt" for table in self.sha256}

    def availability(self) -> str:
        """Whether the files are on this machine, in words for `distsolve instances`."""
        if self.files is None:
            return "included"
        present = all(path.is_file() for path in self._paths().values())
        if os.environ.get(DATA_VARIABLE):
            return f"in ${DATA_VARIABLE}" if present else f"missing from ${DATA_VARIABLE}"
        return "downloaded" if present else "downloads on first use"

    def locate(self) -> Path:
        """A path from which to read the instance, after downloading it if need be."""
        if self.files is None:
            return shipped_folder() / self.name
        paths = self._paths()
        for table, path in paths.items():
            if not os.environ.get(DATA_VARIABLE):
                self._download(table, path)
            elif not path.is_file():
                raise InputError(
                    f"{DATA_VARIABLE} is set, but {path} is missing. Point it at a copy of "
                    f"{_REPOSITORY}, or unset it to have the files downloaded."
                )
        return paths["links"]

    def _download(self, table: str, path: Path) -> None:
        import pooch

        pooch.get_logger().setLevel("WARNING")
        base = (os.environ.get(MIRROR_VARIABLE) or self.source).rstrip("/")
        url = f"{base}/{self.files}_{table}.txt"
        try:
            downloader = pooch.HTTPDownloader(timeout=20)
            pooch.retrieve(url, self.sha256[table], path.name, path.parent, downloader=downloader)
        except (OSError, ValueError) as error:
            cause = "its checksum is wrong" if "hash" in str(error) else type(error).__name__
            raise InputError(
                f"{self.name} couldn't be downloaded from {url} ({cause}). Either try again with a "
                f"working connection, or copy {_REPOSITORY} to a folder and set {DATA_VARIABLE} "
                "to that folder."
            ) from None


@cache
def catalogue() -> dict[str, NamedInstance]:
    listed = tomllib.loads((shipped_folder() / "catalogue.toml").read_text(encoding="utf-8"))
    return {
        name: NamedInstance(name, listed["source"], **entry)
        for name, entry in listed["instances"].items()
    }
