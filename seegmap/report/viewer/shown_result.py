"""A result as the viewer reads it, whether it is in memory or a folder."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from nibabel import Nifti1Image

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table
from seegmap.results.base import Result
from seegmap.results.result_folder import ResultFolder


class ShownResult:
    """Gives both kinds of result the same methods, without writing the one in memory."""

    def __init__(self, result: Result | ResultFolder) -> None:
        self.result, self.command = result, result.command

    @cached_property
    def summary(self) -> Mapping[str, Any]:
        """The content of summary.json."""
        return self.result.summary

    @cached_property
    def space(self) -> Space | None:
        """The space of the coordinates. Only a result in memory has its MRI and atlas there."""
        return Space("MNI152", True) if self.command == "register" else getattr(self.result, "space", None)

    @cached_property
    def _tables(self) -> dict[str, Table]:
        if isinstance(self.result, ResultFolder):
            return {}
        return {name: self.result.table(name) for name in self.result.table_names if _is_read(name)}

    @cached_property
    def image_names(self) -> list[str]:
        """The images' file names, without the prefix and the extension."""
        return list(getattr(self.result, "image_names", ()))

    def image(self, name: str) -> Nifti1Image:
        """Return one of the images."""
        return self.result.image(name)  # type: ignore[union-attr]

    def values(self, name: str) -> FloatArray:
        """Return an image's numbers."""
        return np.asarray(self.image(name).get_fdata(dtype="float32"))

    def table(self, name: str) -> Table:
        """Return a table of channels or contacts, which is empty if the result lacks it."""
        if isinstance(self.result, ResultFolder) and name not in self._tables and self.result.has(name):
            self._tables[name] = self.result.table(name)
        table = self._tables.get(name, {})
        # Names that repeat belong to several patients or placements, which no one picture can show.
        names = list(table.get("name", ())) if name == "channels" else []
        return table if len(set(names)) == len(names) else {}

    @property
    def part_noun(self) -> str:
        """What the parts are."""
        return "recording" if "recordings" in self.summary else "seizure"

    @property
    def parts(self) -> list["ShownResult"]:
        """Each seizure's or recording's own result."""
        result = self.result
        if not isinstance(result, ResultFolder):
            return [
                ShownResult(part)
                for part in getattr(result, "seizures", None) or getattr(result, "parts", ())
            ]
        names = self.summary.get(f"{self.part_noun}s")
        return [ShownResult(result.part(name)) for name in names] if isinstance(names, list) else []


def _is_read(name: str) -> bool:
    return name in ("channels", "contacts", "ei-by-latency") or name.endswith("_electrodes")
