"""The result of `warp`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import nibabel as nib
import numpy as np
from nibabel.openers import Opener
from numpy.typing import NDArray

from seegmap.arrays import BoolArray
from seegmap.io.results.write_folder import Folder
from seegmap.notes import Notes
from seegmap.results.base import Result
from seegmap.results.channel_result import require_image
from seegmap.results.in_memory import MemoryFolder
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.results.volumes import main_image, volume_at
from seegmap.space.resample import Resampler


@dataclass(frozen=True, eq=False)
class Warped:
    """One image, whose volumes are made when they are asked for. Only voxels in `shown` are kept."""

    input: str
    source: str
    found_by: str
    draft: bool
    resampler: Resampler
    header: nib.Nifti1Header
    shown: BoolArray | None

    def volume(self, number: int) -> NDArray:
        """Return one volume."""
        values = self.resampler.volume(number)
        if self.shown is not None:
            values[~self.shown] = 0
        return values

    def image(self) -> nib.Nifti1Image:
        """Return the whole image."""
        data = np.empty((*self.resampler.shape, self.resampler.n_volumes), self.resampler.dtype, order="F")
        for number in range(data.shape[3]):
            data[..., number] = self.volume(number)
        return nib.Nifti1Image(data.reshape(self.header.get_data_shape()), self.resampler.affine, self.header)

    def save(self, path: Path) -> None:
        """Write a volume at a time, since a 4-D map on a 1 mm grid can take gigabytes."""
        with Opener(str(path), "wb") as file:
            self.header.copy().write_to(file)
            for number in range(self.resampler.n_volumes):
                file.write(self.volume(number).tobytes("F"))


@dataclass(frozen=True, kw_only=True, repr=False)
class WarpResult(Result):
    """Images in their new space. `image(name)` returns one.

    Attributes
    ----------
    to : str
        The space: "mni", "anat" or "post".
    image_names : list of str
        The images' file names without the extension, in the order given.
    summary : dict
        The content of summary.json. Its "images" say which space each came from, and how that was found.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> result = seegmap.warp_images("registration", "cavity.nii.gz", "mni")  # doctest: +SKIP
    >>> result.image(result.image_names[0])  # doctest: +SKIP
    """

    command: ClassVar[str] = "warp"
    to: str
    warped: dict[str, Warped]
    notes: Notes

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the extension."""
        return list(self.warped)

    def image(
        self, name: str | None = None, latency: float | None = None, frequency: float | None = None
    ) -> nib.Nifti1Image:
        """Return an image as a nibabel object. A `latency` or `frequency` gives one volume of a 4-D image."""
        name = main_image(self.command, self.image_names) if name is None else name
        require_image(name, self.image_names)
        image = volume_at(self.warped[name].image(), name, "latency", latency)
        return volume_at(image, name, "frequency", frequency)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        images = [
            {
                "name": name,
                "input": each.input,
                "from": each.source,
                "found_by": each.found_by,
                "kind": each.resampler.kind,
                "draft": each.draft,
                "brain_only": each.shown is not None,
            }
            for name, each in self.warped.items()
        ]
        return {
            "command": self.command,
            "to": self.to,
            "space": {"name": SPACE_NAMES[self.to], "is_mni": self.to == "mni"},
            "inputs": [],
            "images": images,
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images."""
        for name, each in self.warped.items():
            if isinstance(folder, MemoryFolder):
                folder.image(name, each.image())
            else:
                each.save(folder.file(f"{name}.nii.gz"))
