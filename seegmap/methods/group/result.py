"""The result of pooling patients."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
from nibabel import Nifti1Image

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder
from seegmap.methods.group.details import GroupDetails
from seegmap.methods.group.gallery import PatientMap
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.results.base import Result
from seegmap.results.channel_result import COVERAGE, require_image, space_summary
from seegmap.results.volumes import main_image, volume_at
from seegmap.space.grid import Grid

PROBABILITY, COUNT, DELAY, NMA = "desc-probability_map", "desc-count_map", "desc-delay_map", "desc-nma_map"
RISE, REGION_SHARE = "desc-rise_map", "desc-regionshare_map"
FIRM_PROBABILITY, FIRM_DELAY = "desc-firmprobability_map", "desc-firmdelay_map"


@dataclass(frozen=True, repr=False)
class GroupResult(Result):
    """What `group_results` returns. `image(name)` gives each of its images.

    Attributes
    ----------
    latencies : numpy.ndarray
        The seconds from the onset of each volume of the 4-D images.
    tables : dict
        Each table by its file's name, such as "regions" and "patients", as a dict of columns.
    image_names : list of str
        The names that `image` takes.
    maps : dict
        Each image's values at the voxels of the common space.
    count : numpy.ndarray
        A whole volume of how many patients sampled each voxel.
    region_share : numpy.ndarray or None
        A whole volume of each region's share of patients whose seizures start there.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> group = seegmap.group_results(["sub-01/map", "sub-02/map"])  # doctest: +SKIP
    >>> group.image("desc-probability_map").shape  # doctest: +SKIP
    """

    command: ClassVar[str] = "group"
    settings: GroupSettings
    space: Space | None  # None if the patients are pooled only by region
    grid: Grid
    latencies: FloatArray
    count: FloatArray
    maps: dict[str, FloatArray]
    tables: dict[str, Table]
    details: GroupDetails
    notes: Notes
    patient_maps: Sequence[PatientMap] = ()
    region_share: FloatArray | None = None

    @property
    def onset_index(self) -> int:
        """The number of the first latency from 0 on."""
        return onset_index(self.latencies)

    @property
    def has_firm(self) -> bool:
        """Whether the group has firm maps, which takes a firm result of every patient."""
        return FIRM_PROBABILITY in self.maps

    @property
    def leading_image(self) -> str:
        """The name of the voxel map to look at first."""
        names = (FIRM_PROBABILITY, PROBABILITY, RISE, NMA, *self.maps)
        return next((name for name in names if name in self.maps), COUNT)

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the extension."""
        if self.space is None:
            return []
        names = [COUNT, COVERAGE, *self.maps]
        if self.region_share is not None:
            names.append(REGION_SHARE)
        return names

    def image(self, name: str | None = None, latency: float | None = None) -> Nifti1Image:
        """Return an image by its file's name without the extension, as a nibabel object.

        The default for maps is the probability. With `latency`, in seconds, a 4-D image gives that volume
        alone.
        """
        name = main_image(self.command, self.image_names) if name is None else name
        return volume_at(self._whole_image(name), name, "latency", latency, self.latencies)

    def _whole_image(self, name: str) -> Nifti1Image:
        require_image(name, self.image_names)
        assert self.space is not None
        if name == REGION_SHARE and self.region_share is not None:
            return make_image(self.region_share, self.grid.affine, self.space)
        if name == COUNT:
            return make_image(self.count, self.grid.affine, self.space)
        if name == COVERAGE:
            return make_image(self.grid.mask.astype(float), self.grid.affine, self.space)
        values = self.maps[name]
        is_t = name.startswith("stat-t")
        step = self.details["latency_step"]
        axis = (self.latencies[0], step) if values.ndim == 2 and step is not None else None
        # The header has room for one number of degrees of freedom: it gets the least.
        df = max(1, int(min(self.count[self.grid.mask], default=0)) - 1) if is_t else None
        return make_image(
            self.grid.volume(values, 0 if is_t else np.nan), self.grid.affine, self.space, axis, df
        )

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        head = {"command": self.command, "settings": asdict(self.settings), "latencies": self.latencies}
        return {**head, **space_summary(self.space, self.grid), **self.details, **self.notes.summary()}

    def write(self, folder: Folder) -> None:
        """Write the images and tables."""
        for name in self.image_names:
            folder.image(name, self.image(name))
        for name, table in self.tables.items():
            folder.table(name, table)
