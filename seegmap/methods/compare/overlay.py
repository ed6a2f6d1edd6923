"""A result's maps on the post-operative MRI, or on the earlier one if there is no other."""

from collections.abc import Iterator
from dataclasses import dataclass

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.methods.compare.marked_voxels import leading_marks, mapped_measures
from seegmap.methods.compare.registered import mask_name
from seegmap.notes import Notes
from seegmap.results.channel_result import COVERAGE
from seegmap.results.registration import Registration
from seegmap.results.result_folder import ResultFolder
from seegmap.results.starts import START_LABEL, START_MAP
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid
from seegmap.space.resample import resample

# The images to draw on, best first, with their spaces.
_BACKGROUNDS = {
    "space-post_desc-post_T1w": "post",
    "space-T1w_desc-post_T1w": "anat",
    "space-T1w_T1w": "anat",
}


@dataclass(frozen=True)
class Layer:
    """One map at the result's voxels, with NaN where nothing is found.

    `paper` is the same by the paper's test alone, where `values` is what is firm. In a delay, the `lowest`
    value leads.
    """

    name: str
    label: str
    values: FloatArray
    paper: FloatArray | None = None
    lowest: bool = False


@dataclass(frozen=True)
class Overlay:
    """`layers`, on `grid` in the space `source`, to be laid on the registration's image `background`."""

    registration: Registration
    source: str
    background: str
    grid: Grid
    layers: list[Layer]

    @property
    def target(self) -> str:
        """The space of the background."""
        return _BACKGROUNDS[self.background]

    @property
    def title(self) -> str:
        """What the background is, in words."""
        return "the post-operative MRI" if "desc-post" in self.background else "the patient's MRI"

    def file_name(self, name: str) -> str:
        """Return what an image is called in the background's space."""
        return f"space-{SPACE_NAMES[self.target]}_{name}"

    def layer_file(self, layer: Layer, paper: bool = False) -> str:
        """Return the name of a layer's image, or of the one by the paper's test."""
        is_firm = layer.paper is not None and not paper
        return self.file_name(f"desc-firm{layer.name}_map" if is_firm else f"desc-{layer.name}_map")

    def images(self, cavity: Cavity | None, draft: bool) -> Iterator[tuple[str, nib.Nifti1Image]]:
        """Yield the maps, the coverage and the cavity on the background's voxels, each with its name."""
        scan = self.registration.image(self.background)

        def moved(data: np.ndarray, affine: FloatArray, outside: float) -> nib.Nifti1Image:
            transforms, grid = self.registration.transforms, (scan.shape, scan.affine)
            # Resampled as labels, so that no value is blended with the NaN beside it.
            data = resample(data, affine, transforms, self.source, self.target, "labels", grid, outside)
            image = nib.Nifti1Image(data, scan.affine)
            image.set_sform(scan.affine, int(scan.header["sform_code"]) or 2)
            image.set_qform(scan.affine, int(scan.header["sform_code"]) or 2)
            image.header.set_xyzt_units("mm")
            return image

        yield self.file_name(COVERAGE), moved(self.grid.mask.astype(np.uint8), self.grid.affine, 0)
        for layer in self.layers:
            for paper, values in ((False, layer.values), (True, layer.paper)):
                if values is not None:
                    image = moved(self.grid.volume(values).astype(np.float32), self.grid.affine, np.nan)
                    label = layer.label.removeprefix("Firm ") if paper else layer.label
                    image.header["descrip"] = label[:79]  # all that a NIfTI header holds
                    yield self.layer_file(layer, paper), image
        if cavity is not None:
            image = moved(cavity.mask.astype(np.uint8), cavity.affine, 0)
            image.header["descrip"] = "draft resection mask" if draft else "resection mask"
            yield mask_name(self.target), image


def overlay_of(
    saved: ResultFolder, grid: Grid, registration: Registration, source: str, notes: Notes
) -> Overlay:
    """Return what a result has to show on the registration's MRI."""
    background = next(name for name in _BACKGROUNDS if registration.has(name))
    if "desc-post" not in background:
        notes.note("The registration has no post-operative MRI, so the maps are laid on the earlier one.")
    return Overlay(registration, source, background, grid, _start_layer(saved, grid) + _layers(saved, grid))


def _start_layer(saved: ResultFolder, grid: Grid) -> list[Layer]:
    if not saved.summary.get("start"):
        return []
    return [Layer("start", START_LABEL, saved.image(START_MAP).get_fdata()[grid.mask], lowest=True)]


def _layers(saved: ResultFolder, grid: Grid) -> list[Layer]:
    def values(name: str) -> FloatArray:
        return saved.image(f"desc-{name}_map").get_fdata()[grid.mask]

    if saved.command != "map":
        labels = {"nma": "nMA", "rise": "Rise over own baseline (dB)"}
        labels = {name: label for name, label in labels.items() if saved.has(f"desc-{name}_map")}
        labels = labels or {name: name for name in mapped_measures(saved) or saved.summary["measures"][:1]}
        return [Layer(name, label, values(name)) for name, label in labels.items()]
    marks = leading_marks(saved, grid)
    ei = np.where(marks.active, marks.values, np.nan)
    at = f"EI (t) at {marks.latency:g} s"
    if marks.firm is None:
        return [
            Layer("ei", f"Significant {at}", ei),
            Layer("delay", "Delay (s)", values("delay"), lowest=True),
        ]
    return [
        Layer("ei", f"Firm {at}", np.where(marks.firm, marks.values, np.nan), ei),
        Layer("delay", "Firm delay (s)", values("firmdelay"), values("delay"), lowest=True),
    ]
