"""An image that is to be warped: reading it, and finding its space and what it holds."""

import re
from dataclasses import dataclass

import nibabel as nib
import numpy as np
from numpy.typing import NDArray

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.image_space import Placement, Unplaced, place_image
from seegmap.io.images import image_errors, image_stem, open_image
from seegmap.io.inputs import Input, file_of
from seegmap.io.results.write_folder import command_of
from seegmap.limits import MAX_IMAGE_VALUES, MAX_INPUT_VOXELS
from seegmap.results.result_folder import ResultFolder, read_result
from seegmap.space.resample import Kind
from seegmap.space.transforms import Transforms

_SCAN = re.compile(r"(^|_)(t1w?|t2w?|flair|ct|pet)$", re.IGNORECASE)
_STATISTIC = re.compile(r"stat|map$|spm[tf]|prob|pval|thresh", re.IGNORECASE)
_SMALLEST_SCAN = 600  # ml; a brain is larger, and few maps are
_HIGHEST_STATISTIC = 100


@dataclass(frozen=True, eq=False)
class InputImage:
    """An image. `stem` is its file's name without the extension, and `result` the folder that lists it."""

    given: Input
    name: str
    stem: str
    data: NDArray
    affine: FloatArray
    header: nib.Nifti1Header
    result: ResultFolder | None

    @property
    def description(self) -> str:
        """The free text of the header."""
        return self.header["descrip"].item().decode("ascii", "replace")


def read_input_image(given: Input, unnamed: str) -> InputImage:
    """Read a 3-D or 4-D image. `unnamed` is the stem of one that has no file."""
    image = open_image(given)
    with image_errors(given.name):
        shape = tuple(int(size) for size in image.shape)
        if len(shape) not in (3, 4) or image.get_data_dtype().kind not in "iuf":
            raise SeegmapError(f"{given.name}: not a 3-D or 4-D image of real numbers. Its shape is {shape}.")
        if (
            np.prod(shape[:3], dtype=float) > MAX_INPUT_VOXELS
            or np.prod(shape, dtype=float) > MAX_IMAGE_VALUES
        ):
            raise SeegmapError(f"{given.name}: its shape {shape} is past the limit. Resample or split it.")
        own = image.header
        coded = isinstance(image, nib.MGHImage) or (
            "sform_code" in own and own["sform_code"] + own["qform_code"]
        )
        if image.affine is None or not coded or not abs(np.linalg.det(image.affine)) > 0:
            raise SeegmapError(
                f"{given.name}: its header has no orientation, so left and right are unknown. "
                "Save it again with an sform or qform."
            )
        data = np.asarray(image.dataobj)
        header = nib.Nifti1Header()
        header.set_data_shape(shape)
        header["pixdim"][4] = own.get_zooms()[3] if len(shape) == 4 else 1
        if "sform_code" in own:
            for key in (
                "descrip",
                "toffset",
                "xyzt_units",
                "intent_code",
                "intent_p1",
                "intent_p2",
                "intent_p3",
            ):
                header[key] = own[key]
            header["sform_code"] = own["sform_code"] or own["qform_code"]
        elif len(shape) == 4:
            header.set_xyzt_units("mm", "msec")  # as in every MGZ file
    file = file_of(given)
    stem = image_stem(file.name) if file else unnamed
    result = read_result(file.parent) if file and command_of(file.parent) else None
    listed = file and result and file.name in result.summary["files"]
    data = data.astype(data.dtype.newbyteorder("="), copy=False)
    return InputImage(given, given.name, stem, data, image.affine, header, result if listed else None)


def placement_of(image: InputImage, transforms: Transforms) -> Placement:
    """Return what the signs say of an image's space."""
    space = image.result.space if image.result else None
    return place_image(image.given, transforms.grids, result_space=space.name if space else None)


def find_space(image: InputImage, transforms: Transforms) -> tuple[str, str]:
    """Return an image's space and what shows it. Since the user can state it, any doubt is a refusal."""
    found = placement_of(image, transforms)
    spaces = {"anat" if each == "post" and transforms.anat_to_post is None else each for each in found.shown}
    if len(spaces) == 1 and not found.doubt:
        return spaces.pop(), " and ".join(dict.fromkeys(s.what for s in found.followed if not s.weak))
    raise Unplaced(
        f"{image.name}: cannot tell which space it is in ({found.evidence}). "
        "Name it with `--from` (in Python, `source`), which is mni, anat or post."
    )


def find_kind(image: InputImage) -> Kind:
    """Return whether an image holds labels, a map, or the intensities of a scan."""
    values = image.data.reshape(*image.data.shape[:3], -1)[..., 0]
    filled = np.isfinite(values) & (values != 0)
    held = values[filled]
    pairs = filled[1:] & filled[:-1]
    flat = np.count_nonzero(pairs & (values[1:] == values[:-1])) >= 0.5 * np.count_nonzero(pairs)
    ours = image.result is not None or image.description.startswith("seegmap")
    named_scan = _SCAN.search(image.stem) and "mask" not in image.stem.lower()
    if named_scan and len(np.unique(held[::7])) > 20 and (ours or not _STATISTIC.search(image.stem)):
        return "intensity"
    if image.header.get_intent()[0] == "label":
        return "labels"
    if image.header["intent_code"] or _STATISTIC.search(image.stem):
        return "map"
    if flat and image.data.ndim == 3 and (held == np.rint(held)).all() and held.min(initial=0) >= 0:
        return "labels"
    large = len(held) * abs(np.linalg.det(image.affine)) / 1000 > _SMALLEST_SCAN
    signed = held.min(initial=0) < 0 or np.isnan(values).any()
    statistic = signed and np.abs(held).max(initial=0) < _HIGHEST_STATISTIC
    return "intensity" if large and not (ours or statistic) else "map"
