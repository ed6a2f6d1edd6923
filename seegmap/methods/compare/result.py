"""The result of a comparison with the surgery or the labels."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, NotRequired, TypedDict

import numpy as np
from nibabel import Nifti1Image

from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.io.inputs import Input
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder
from seegmap.methods.compare.overlay import Overlay
from seegmap.methods.compare.resection import rests_on_draft
from seegmap.methods.compare.settings import CompareSettings
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.results.base import Result
from seegmap.results.channel_result import space_summary
from seegmap.results.in_memory import MemoryFolder
from seegmap.results.result_folder import ResultFolder
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid


class ComparedInputs(TypedDict):
    """What was compared, as summary.json lists it. `result` and `registration` are the folders' names."""

    result: str
    command: str
    labels: Sequence[Input]
    fingerprint: str | None
    resection: Input | None
    anat: Input | None
    registration: NotRequired[str]


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """What `compare_result` returns: a result against the surgery or the labels.

    Attributes
    ----------
    tables : dict
        Each table by its file's name, as a dict of columns. There are always "measures", "roc",
        "missed" and "channels". A mask adds "overlap" and "spared" for a result that marks voxels, and
        a result of `find_activation` adds "bands".
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> comparison = seegmap.compare_result("map", "resection.nii.gz")  # doctest: +SKIP
    >>> comparison.tables["overlap"]["dice"]  # doctest: +SKIP
    """

    command: ClassVar[str] = "compare"
    settings: CompareSettings
    source: ResultFolder
    space: Space | None
    grid: Grid | None
    cavity: Cavity | None
    tables: dict[str, Table]
    inputs: ComparedInputs
    notes: Notes
    overlay: Overlay | None = None
    resected_by: str | None = None  # what labels the channels as resected: "mask" or "labels"
    headline: tuple[str, ...] = ()  # the findings that a patient's page leads with

    @property
    def mask_is_draft(self) -> bool:
        """Whether the cavity was drafted by `register_images`, and so must be checked."""
        return rests_on_draft(self.notes.warnings)

    @property
    def onset_index(self) -> int:
        """The number of the compared map's first latency from 0 on."""
        return onset_index(np.array(self.source.summary["latencies"]))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": [self.inputs],
            **space_summary(self.space, self.grid),
            "cavity_mm3": self.cavity.volume if self.cavity else None,
            "mask_is_draft": self.mask_is_draft,
            "resected_by": self.resected_by,
            "headline": list(self.headline),
            **self._firm(),
            **self.notes.summary(),
        }

    def _firm(self) -> dict[str, Any]:
        if self.source.command != "map":
            return {}
        return {"firm": {"available": self.source.has_firm, "reason": self.source.no_firm_reason}}

    def write(self, folder: Folder) -> None:
        """Write the tables, the cavity, and with a registration the maps in the space of its MRI."""
        for name, table in self.tables.items():
            folder.table(name, table)
        if self.cavity is not None and self.space is not None and not isinstance(folder, MemoryFolder):
            header = make_image(np.zeros((1, 1, 1)), self.cavity.affine, self.space).header
            image = Nifti1Image(self.cavity.mask.astype(np.uint8), self.cavity.affine, header, dtype=np.uint8)
            image.header["descrip"] = "draft resection mask" if self.mask_is_draft else "resection mask"
            folder.image("desc-cavity_mask", image)
        if self.overlay is not None and not isinstance(folder, MemoryFolder):
            for name, image in self.overlay.images(self.cavity, self.mask_is_draft):
                folder.image(name, image)
