"""The result of `sweep`, and its files."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
from nibabel.nifti1 import Nifti1Image

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder
from seegmap.methods.compare.marked_voxels import FIRM_EI
from seegmap.methods.map.model import Tests, onset_index
from seegmap.methods.sweep.settings import SweepSettings
from seegmap.notes import Notes
from seegmap.results.base import Result
from seegmap.results.channel_result import COVERAGE, channel_table, require_image, space_summary
from seegmap.results.volumes import sweep_image_name, volume_at
from seegmap.space.grid import Grid

_MAPS = ("stat-t_statmap", "stat-t_desc-fwe_statmap")


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The epileptogenicity map at each frequency. A table is a dict of columns.

    Attributes
    ----------
    frequencies : array
        The frequency in Hz of each volume of an image.
    latencies : array
        The windows' starts in seconds from the onset.
    overlap : table
        A row for each frequency at each latency, with the map's size and its overlap with the resection.
    channels : table
        A row for each channel, with its highest EI and the frequency of that.
    image_names : list of str
        The names that `image` takes.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> sweep = seegmap.sweep_frequencies("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> sweep.image("stat-t_statmap").shape[-1] == len(sweep.frequencies)  # doctest: +SKIP
    True
    """

    command: ClassVar[str] = "sweep"
    settings: SweepSettings
    latencies: FloatArray
    names: list[str]
    positions: FloatArray
    space: Space
    grid: Grid
    at_channels: list[Tests]
    at_voxels: list[Tests]
    overlap: Table
    inputs: list[dict[str, Any]]
    details: dict[str, Any]
    notes: Notes
    firm_channels: list[BoolArray] | None = None
    firm_voxels: list[BoolArray] | None = None
    no_firm_reason: str | None = None

    @property
    def onset_index(self) -> int:
        """Which latency the channels and the plain images describe: the first from 0 on."""
        return onset_index(self.latencies)

    @property
    def leading_image(self) -> str:
        """The name of the image to look at first."""
        return FIRM_EI if self.firm_voxels else _MAPS[1]

    @property
    def frequencies(self) -> FloatArray:
        """The frequency of each volume."""
        return self.settings.frequencies

    @property
    def channels(self) -> Table:
        """channels.tsv: each channel's highest EI and highest firm EI, and their frequencies."""
        t = np.column_stack([tests.t[:, self.onset_index] for tests in self.at_channels])
        peaks = {"peak_ei": t.max(axis=1), "peak_frequency": self.frequencies[t.argmax(axis=1)]}
        if self.firm_channels:
            firm = np.column_stack([each[:, self.onset_index] for each in self.firm_channels])
            found, firm_t = firm.any(axis=1), np.where(firm, t, 0)
            peaks["firm_peak_ei"] = np.where(found, firm_t.max(axis=1), np.nan)
            peaks["firm_peak_frequency"] = np.where(found, self.frequencies[firm_t.argmax(axis=1)], np.nan)
            peaks["n_firm_frequencies"] = firm.sum(axis=1)
        return channel_table(self.names, self.positions, self.space, peaks)

    @property
    def _images(self) -> dict[str, tuple[str, int]]:
        """Each file's kind of image and latency."""
        kinds = [*_MAPS, FIRM_EI] if self.firm_voxels else [*_MAPS]
        # The onset's latency has the plain names. If it is the first, it needs no numbered copy.
        numbered = range(0 if self.onset_index else 1, len(self.latencies))
        starts = {"": self.onset_index} | {f"latency-{number + 1:02d}_": number for number in numbered}
        return {start + kind: (kind, number) for start, number in starts.items() for kind in kinds}

    @property
    def image_names(self) -> list[str]:
        """The images' file names. Those of other latencies start with `latency-02_` and so on."""
        return [COVERAGE, *self._images]

    def values(self, kind: str, number: int) -> FloatArray:
        """Return a kind of image at one latency, with shape (n_voxels, n_frequencies)."""
        t = np.column_stack([tests.t[:, number] for tests in self.at_voxels])
        if kind == _MAPS[0]:
            return t
        masks = self.firm_voxels if kind == FIRM_EI else [tests.significant for tests in self.at_voxels]
        assert masks is not None
        return np.where(np.column_stack([mask[:, number] for mask in masks]), t, 0)

    def image(
        self, name: str = _MAPS[0], latency: float | None = None, frequency: float | None = None
    ) -> Nifti1Image:
        """Return an image with a volume for each frequency, or the 3-D one at `frequency`, in Hz.

        `latency` is in seconds. The default is the first from 0 on.
        """
        require_image(name, self.image_names)
        image = self._whole_image(sweep_image_name(name, latency, self.latencies))
        return volume_at(image, name, "frequency", frequency, self.frequencies)

    def _whole_image(self, name: str) -> Nifti1Image:
        if name == COVERAGE:
            return make_image(self.grid.mask.astype(np.float32), self.grid.affine, self.space)
        kind, number = self._images[name]
        t = self.values(kind, number)
        axis = (self.settings.hertz[0], self.settings.freq_step)
        df = self.at_voxels[0].fields[number].df
        image = make_image(self.grid.volume(t, 0), self.grid.affine, self.space, axis, df)
        image.header.set_xyzt_units("mm", "hz")
        return image

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": self.inputs,
            **space_summary(self.space, self.grid),
            "latencies": self.latencies,
            "frequencies": self.frequencies,
            "thresholds": [tests.thresholds for tests in self.at_voxels],
            "firm": {"available": bool(self.firm_voxels), "reason": self.no_firm_reason},
            **self.details,
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images and tables."""
        for name in self.image_names:
            folder.image(name, self.image(name))
        folder.table("channels", self.channels)
        folder.table("overlap", self.overlap)
