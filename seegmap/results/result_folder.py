"""Opening a result folder."""

import csv
import gzip
import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, library_errors, listing, require
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table, positions_of, read_tsv
from seegmap.io.results.row_order import (
    changed_table,
    in_order_of,
    require_known,
    require_length,
    require_numbers,
    sorted_by,
)
from seegmap.io.results.write_folder import FORMAT_VERSION, SUMMARY, find_summary
from seegmap.notes import Coded, read_warnings
from seegmap.results.summary import Summary
from seegmap.results.views import Views
from seegmap.results.volumes import main_image, sweep_image_name, volume_at

_EARLIER_RELEASE = "An earlier release made the map, without the calibrated test. Map again for firm results."
# Their summaries count the rows of channels.tsv in every release.
_COUNT_CHANNELS = ("map", "activation", "spikes", "biomarkers", "features")
_NUMBERS = ("x", "y", "z", "latency", "ei", "p_fwe", "delay", "firm_delay", "start", "overlap", "dice", "auc")


@dataclass(frozen=True, repr=False)
class ResultFolder(Views):
    """A result folder of any command. Files are named without their prefix and extension.

    Attributes
    ----------
    path : pathlib.Path
        The folder.
    summary : dict
        The content of summary.json, whose entry "files" lists the images and tables.
    prefix : str
        What every file's name starts with, such as "sub-01_".

    Examples
    --------
    >>> seegmap.read_result("map").image("stat-t_statmap")  # doctest: +SKIP
    """

    path: Path
    summary: Summary
    prefix: str = ""

    @property
    def command(self) -> str:
        """The command that wrote the folder."""
        return self.summary["command"]

    @property
    def answer(self) -> list[str]:
        """The findings in words, if the release that wrote the folder saved them."""
        return self.summary.get("answer", [])

    @property
    def warnings(self) -> list[str]:
        """What may change how the result should be read."""
        return self.summary.get("warnings", [])

    @property
    def table_names(self) -> list[str]:
        """The tables' file names, without the prefix and the extension."""
        return self._names_ending(".tsv")

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the prefix and the extension."""
        return self._names_ending(".nii.gz")

    @property
    def space(self) -> Space | None:
        """The space of the images, or None for a result without coordinates."""
        space = self.summary.get("space")
        return (
            Space(space["name"], space["is_mni"], names_regions=space.get("names_regions", True))
            if space
            else None
        )

    @property
    def is_bipolar(self) -> bool:
        """Whether the channels are pairs of contacts."""
        return any(each.get("montage") == "bipolar" for each in self.summary["inputs"])

    @property
    def has_firm(self) -> bool:
        """Whether the result says which of its findings are firm."""
        return bool(self.summary.get("firm", {}).get("available"))

    @property
    def coded_warnings(self) -> list[Coded]:
        """The warnings with their codes and channels. A folder from before version 0.3 has no codes."""
        return read_warnings(self.summary)

    @property
    def has_start(self) -> bool:
        """Whether the seizures' start was looked for."""
        return "start" in self.summary

    def start_rows(self) -> list[int]:
        """Return the rows of channels.tsv on which seizures start, the first leading."""
        row_of = {str(name): row for row, name in enumerate(self.table()["name"])}
        start = self.summary.get("start")
        return [row_of[name] for name in start["channels"] if name in row_of] if start else []

    @property
    def no_firm_reason(self) -> str | None:
        """Why a map has no firm result, as a sentence, or None if it has one."""
        return None if self.has_firm else self.summary.get("firm", {}).get("reason") or _EARLIER_RELEASE

    def positions(self, name: str = "channels") -> FloatArray | None:
        """Return a table's coordinates, with NaN in the rows that have none, or None if no row has any."""
        return positions_of(self.table(name))

    def by_latency(self, *columns: str) -> list[FloatArray]:
        """Return columns of a map's ei-by-latency.tsv, each with shape (n_channels, n_latencies)."""
        table = self.table("ei-by-latency")
        return [table[name].reshape(-1, len(self.summary["latencies"])) for name in columns]

    def has(self, name: str) -> bool:
        """Return whether the result has an image or table of this name."""
        return any(f"{self.prefix}{name}{end}" in self.summary["files"] for end in (".nii.gz", ".tsv"))

    def image(
        self, name: str | None = None, latency: float | None = None, frequency: float | None = None
    ) -> nib.Nifti1Image:
        """Return an image as a nibabel object.

        Parameters
        ----------
        name : str, optional
            One of `image_names`. The default is the method's main measure: for a map, the unthresholded EI.
        latency : float, optional
            The start of a window, in seconds. A 4-D image then gives that volume alone.
        frequency : float, optional
            Likewise for a sweep, in Hz. There, `latency` alone leaves a volume for each frequency.

        Examples
        --------
        >>> nilearn.plotting.plot_stat_map(result.image(latency=4))  # doctest: +SKIP
        """
        name = main_image(self.command, self.image_names) if name is None else name
        if self.command == "sweep":
            image = self._read_image(sweep_image_name(name, latency, self.summary["latencies"]))
            return volume_at(image, name, "frequency", frequency, self.summary["frequencies"])
        latencies = self.summary.get("latencies") if self.command in ("map", "group") else None
        image = volume_at(self._read_image(name), name, "latency", latency, latencies)
        return volume_at(image, name, "frequency", frequency)

    def _read_image(self, name: str) -> nib.Nifti1Image:
        path = self._file(f"{name}.nii.gz")
        with library_errors(str(path)):
            # Decompressing in one piece is much quicker than nibabel's reading in chunks.
            image = nib.Nifti1Image.from_bytes(gzip.decompress(path.read_bytes()))
            image.set_filename(str(path))
            image.get_fdata(dtype="float32")
        return image

    def table(self, name: str = "channels") -> Table:
        """Return a table as a dict of columns, which `pandas.DataFrame` accepts.

        Rows are matched by name, so a table that a user has sorted still fits the others. One that has lost
        or gained rows is refused.
        """
        path = self._file(f"{name}.tsv")
        if name != "channels":
            return self._read_table(name, path)
        # Most steps need the channels, so they are parsed again only if the file has changed.
        if (content := hash(path.read_bytes())) not in self._channels:
            self._channels[content] = self._read_table(name, path)
        return {key: column.copy() for key, column in self._channels[content].items()}

    @cached_property
    def _channels(self) -> dict[int, Table]:
        return {}

    def _read_table(self, name: str, path: Path) -> Table:
        try:
            table = read_tsv(path)
        except (ValueError, csv.Error):
            raise changed_table(path, "it is not a whole table in UTF-8") from None
        require_numbers(table, [*_NUMBERS, *self.summary.get("measures", [])], path)
        written = self.summary.get("table_rows", {}).get(name, {})
        if "names" in written:
            table = in_order_of(table, {"name": written["names"]}, path)
        elif "n_rows" in written:
            require_length(table, written["n_rows"], path)
        elif name == "channels" and self.command in _COUNT_CHANNELS and "n_channels" in self.summary:
            require_length(table, self.summary["n_channels"], path)
        return self._joined(name, table, path)

    def _joined(self, name: str, table: Table, path: Path) -> Table:
        """Return a table whose rows follow the result's channels, latencies and times."""
        if name == "ei-by-latency":
            keys = {"name": self.table()["name"], "latency": self.summary["latencies"]}
            return in_order_of(table, keys, path)
        if name in ("features", "windows") and self.command == "features":
            names = self.table()["name"]
            require_known(table, "name", names, path)
            return sorted_by(table, ("epoch", "time", "name"), names)
        if name.startswith("connectivity-"):
            names = self.table()["name"]
            require_known(table, "source", names, path)
            require_known(table, "target", names, path)
        if name == "overlap" and self.command in ("compare", "sweep"):
            return sorted_by(table, ("frequency", "latency"))
        return table

    def digest(self, name: str) -> int:
        """Return a number that copies of a table share."""
        columns = self.table(name).values()
        return hash(
            tuple(each.tobytes() if isinstance(each, np.ndarray) else tuple(each) for each in columns)
        )

    def part(self, name: str) -> "ResultFolder":
        """Return the result of a single seizure, recording or patient, such as `seizure-01`."""
        return read_result(self.path / name)

    def _names_ending(self, end: str) -> list[str]:
        files = (name for name in self.summary["files"] if name.endswith(end) and "/" not in name)
        return [name.removeprefix(self.prefix).removesuffix(end) for name in files]

    def _file(self, name: str) -> Path:
        path = self.path / f"{self.prefix}{name}"
        if not path.is_file():
            there = [file for file in self.summary["files"] if (self.path / file).is_file()]
            raise SeegmapError(f"{self.path} has no {name}. It holds {listing(there)}.")
        return path


def read_result(folder: str | os.PathLike[str]) -> ResultFolder:
    """Open a result folder written by this release or an earlier one.

    Parameters
    ----------
    folder : path
        The folder that a command or `save_result` wrote, or one inside it, such as `seizure-01`.

    Returns
    -------
    ResultFolder
        It has `summary`, `answer`, `warnings`, `table(name)`, `image(name)`, `to_data_frame()` and `plot()`.
        `compare_result`, `group_results`, `apply_biomarker_rule` and `classify_features` accept it.

    Examples
    --------
    >>> seegmap.read_result("results").plot().savefig("ei.png")  # doctest: +SKIP
    """
    require(
        isinstance(folder, str | os.PathLike),
        f"`folder` takes the path of a result folder, not a {type(folder).__name__}.",
    )
    path = find_summary(Path(folder))
    if path is None:
        raise SeegmapError(f"{folder}: not a result folder, since it has no {SUMMARY}.")
    try:
        summary = json.loads(path.read_text("utf-8"))
        version, _, _ = int(summary["format_version"]), summary["command"], summary["files"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise SeegmapError(f"{path}: damaged, or not written by seegmap. Run the analysis again.") from None
    if version > FORMAT_VERSION:
        raise SeegmapError(f"{folder}: written by a later release (format {version}). Upgrade seegmap.")
    return ResultFolder(Path(folder), summary, path.name.removesuffix(SUMMARY))
