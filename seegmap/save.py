"""Saving any result as a folder, with its report."""

import os
from pathlib import Path
from typing import Any, Protocol

from seegmap.io.folder import Folder, writing
from seegmap.notes import log


class Result(Protocol):
    """What every method returns."""

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""

    def write(self, folder: Folder) -> None:
        """Write the images and tables."""


def save_result(
    result: Result,
    out: str | os.PathLike[str],
    *,
    report: bool = True,
    overwrite: bool = False,
    prefix: str = "",
) -> Path:
    """Write a result folder, whole or not at all, and return its path.

    `prefix`, such as `sub-01_`, starts every file's name.
    """
    with writing(Path(out), overwrite, prefix) as folder:
        write_result(result, folder, report)
    return Path(out)


def write_result(result: Result, folder: Folder, report: bool) -> None:
    """Fill a folder that is being written."""
    result.write(folder)
    if report:
        log.info("Drawing the report")
        from seegmap.report.write import write_report

        write_report(result, folder)
    folder.summary(result.summary)
