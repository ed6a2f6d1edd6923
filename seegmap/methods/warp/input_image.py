"""An image that is to be warped: reading it, and finding its space and what it holds."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.spatialimages import SpatialImage
from numpy.typing import NDArray

from seegmap.arrays import BoolArray, FloatArray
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
_FEWEST_GREYS = 20  # a scan has more distinct values than this
_COPIED_FIELDS = ("descrip", "toffset", "xyzt_units", "intent_code", "intent_p1", "intent_p2", "intent_p3")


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
        _check_contents(given.name, image)  # before the values are read, which may be too many
        _check_orientation(given.name, image)
        data = np.asarray(image.dataobj)
        header = _nifti_header(image)
    data = data.astype(data.dtype.newbyteorder("="), copy=False)  # MGZ files are big-endian
    file = file_of(given)
    stem = image_stem(file.name) if file else unnamed
    result = _result_that_lists(file) if file else None
    return InputImage(given, given.name, stem, data, image.affine, header, result)


def _check_contents(name: str, image: SpatialImage) -> None:
    shape = tuple(int(size) for size in image.shape)
    if len(shape) not in (3, 4) or image.get_data_dtype().kind not in "iuf":
        raise SeegmapError(f"{name}: not a 3-D or 4-D image of real numbers. Its shape is {shape}.")
    if math.prod(shape[:3]) > MAX_INPUT_VOXELS or math.prod(shape) > MAX_IMAGE_VALUES:
        raise SeegmapError(f"{name}: its shape {shape} is past the limit. Resample or split it.")


def _check_orientation(name: str, image: SpatialImage) -> None:
    # Where a header has neither form, nibabel makes up an affine.
    header = image.header
    is_coded = isinstance(image, nib.MGHImage) or (
        "sform_code" in header and header["sform_code"] + header["qform_code"]
    )
    if image.affine is None or not is_coded or not abs(np.linalg.det(image.affine)) > 0:
        raise SeegmapError(
            f"{name}: its header has no orientation, so left and right are unknown. "
            "Save it again with an sform or qform."
        )


def _nifti_header(image: SpatialImage) -> nib.Nifti1Header:
    """Return a new header with an image's timing and meaning. The rest may identify the patient."""
    own = image.header
    is_series = len(image.shape) == 4
    header = nib.Nifti1Header()
    header.set_data_shape(image.shape)
    header["pixdim"][4] = own.get_zooms()[3] if is_series else 1
    if "sform_code" in own:
        for key in _COPIED_FIELDS:
            header[key] = own[key]
        header["sform_code"] = own["sform_code"] or own["qform_code"]
    elif is_series:
        header.set_xyzt_units("mm", "msec")  # as in every MGZ file
    return header


def _result_that_lists(file: Path) -> ResultFolder | None:
    """Return the result that a file belongs to. One that was only put in its folder belongs to none."""
    if not command_of(file.parent):
        return None
    result = read_result(file.parent)
    return result if file.name in result.summary["files"] else None


def placement_of(image: InputImage, transforms: Transforms) -> Placement:
    """Return what the signs say of an image's space."""
    space = image.result.space if image.result else None
    return place_image(image.given, transforms.grids, result_space=space.name if space else None)


def find_space(image: InputImage, transforms: Transforms) -> tuple[str, str]:
    """Return an image's space and what shows it. Since the user can state it, any doubt is a refusal."""
    found = placement_of(image, transforms)
    spaces = set(found.shown)
    if transforms.anat_to_post is None and "post" in spaces:  # a lone MRI goes by both names
        spaces = spaces - {"post"} | {"anat"}
    if len(spaces) == 1 and not found.doubt:
        signs = dict.fromkeys(sign.what for sign in found.followed if not sign.weak)
        return spaces.pop(), " and ".join(signs)
    raise Unplaced(
        f"{image.name}: cannot tell which space it is in ({found.evidence}). "
        "Name it with `--from` (in Python, `source`), which is mni, anat or post."
    )


def find_kind(image: InputImage) -> Kind:
    """Return whether an image holds labels, a map, or the intensities of a scan."""
    volume = image.data.reshape(*image.data.shape[:3], -1)[..., 0]
    # What the name and the header say comes before what the values look like.
    if _is_named_scan(image, volume):
        return "intensity"
    if image.header.get_intent()[0] == "label":
        return "labels"
    if image.header["intent_code"] or _STATISTIC.search(image.stem):
        return "map"
    if image.data.ndim == 3 and _looks_like_labels(volume):
        return "labels"
    if not _is_ours(image) and _looks_like_a_scan(volume, image.affine):
        return "intensity"
    return "map"


def _is_filled(volume: NDArray) -> BoolArray:
    return np.isfinite(volume) & (volume != 0)


def _is_ours(image: InputImage) -> bool:
    return image.result is not None or image.description.startswith("seegmap")


def _is_named_scan(image: InputImage, volume: NDArray) -> bool:
    """Return whether a name ends as a scan's does. A mask or a map may be named after its scan too."""
    if not _SCAN.search(image.stem) or "mask" in image.stem.lower():
        return False
    if _STATISTIC.search(image.stem) and not _is_ours(image):
        return False
    sample = volume[_is_filled(volume)][::7]
    return len(np.unique(sample)) > _FEWEST_GREYS


def _looks_like_labels(volume: NDArray) -> bool:
    """Return whether the values are positive whole numbers, in patches of one value."""
    filled = _is_filled(volume)
    values = volume[filled]
    neighbours = filled[1:] & filled[:-1]
    equal = neighbours & (volume[1:] == volume[:-1])
    in_patches = np.count_nonzero(equal) >= 0.5 * np.count_nonzero(neighbours)
    return bool(in_patches and (values == np.rint(values)).all() and values.min(initial=0) >= 0)


def _looks_like_a_scan(volume: NDArray, affine: FloatArray) -> bool:
    """Return whether the values fill a head, and are not a statistic's: small, with negatives or NaN."""
    values = volume[_is_filled(volume)]
    millilitres = len(values) * abs(np.linalg.det(affine)) / 1000
    is_signed = values.min(initial=0) < 0 or np.isnan(volume).any()
    is_statistic = is_signed and np.abs(values).max(initial=0) < _HIGHEST_STATISTIC
    return bool(millilitres > _SMALLEST_SCAN and not is_statistic)
