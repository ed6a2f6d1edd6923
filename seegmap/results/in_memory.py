"""A result as its folder would hold it, without the folder."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from nibabel import Nifti1Image

from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, as_saved
from seegmap.io.results.write_folder import FORMAT_VERSION, Folder, plain
from seegmap.results.result_folder import ResultFolder
from seegmap.results.summary import Summary


class MemoryFolder(Folder):
    """Keeps what a result writes, rounded as in the files, so that both routes give the same numbers."""

    def __init__(self, label: Path) -> None:
        super().__init__(label)
        self.files: dict[str, Any] = {}
        self.folders: dict[str, MemoryFolder] = {}
        self.content = cast(Summary, {})  # filled last, as in a folder

    def file(self, name: str) -> Path:
        raise TypeError(f"{name}: a result in memory holds only images, tables and JSON.")

    def subfolder(self, name: str) -> "MemoryFolder":
        return self.folders.setdefault(name, MemoryFolder(self.path / name))

    def image(self, name: str, image: Nifti1Image) -> None:
        self.files[f"{name}.nii.gz"] = image

    def table(self, name: str, table: Mapping[str, Any]) -> None:
        self.files[f"{name}.tsv"] = as_saved(table)

    def json(self, name: str, content: Mapping[str, Any]) -> None:
        self.files[f"{name}.json"] = plain(content)

    def summary(self, content: Mapping[str, Any]) -> None:
        whole = {"format_version": FORMAT_VERSION, **content, "files": sorted(self.files)}
        self.content = json.loads(json.dumps(plain(whole)))


@dataclass(frozen=True, repr=False, kw_only=True)
class MemoryResult(ResultFolder):
    """Reads like a result folder. `path` only labels it in messages.

    `recording` is the file of its first recording, if it has one. `source` is what a comparison compared.
    """

    folder: MemoryFolder = field(compare=False)
    recording: Path | None = None
    source: ResultFolder | None = None

    def _read_image(self, name: str) -> Nifti1Image:
        return self._held(f"{name}.nii.gz")

    def table(self, name: str = "channels") -> Table:
        return {key: column.copy() for key, column in self._held(f"{name}.tsv").items()}

    def part(self, name: str) -> "MemoryResult":
        inner = self.folder.folders[name]
        return MemoryResult(inner.path, inner.content, folder=inner)

    def _held(self, name: str) -> Any:
        if name not in self.folder.files:
            raise SeegmapError(f"{self.path} has no {name}. It holds {listing(self.folder.files)}.")
        return self.folder.files[name]
