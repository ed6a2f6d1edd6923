"""Reading an MRI or a mask, and refusing what cannot be registered."""

import nibabel as nib
import numpy as np
from nibabel.affines import voxel_sizes
from numpy.typing import NDArray

from seegmap.errors import SeegmapError
from seegmap.io.images import check_forms, read_volume
from seegmap.io.inputs import Input
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume

_EXTENT_MM = (60.0, 600.0)
_AIR_HU = -500
_SHIFTED_TISSUE = (990, 1120)  # soft tissue in a CT that was stored without its offset of -1024


def read_oriented(source: Input, notes: Notes) -> Volume:
    """Return an image's values and affine, and nothing else of its header."""
    image = read_volume(source, load=False)
    # Analyze, unlike the NIfTI that grew from it, does not say which side is left.
    analyze = isinstance(image, nib.AnalyzeImage) and not isinstance(image, nib.Nifti1Pair)
    if analyze or not np.isfinite(image.affine).all() or np.linalg.matrix_rank(image.affine[:3, :3]) < 3:
        raise SeegmapError(
            f"{source.name}: its header has no usable orientation, so left and right are unknown. "
            "Convert it again from DICOM, to NIfTI."
        )
    if image.get_data_dtype().kind not in "biuf":
        raise SeegmapError(f"{source.name}: it holds colours or complex numbers. Give a grey-scale image.")
    check_forms(source, notes)
    return Volume(np.asanyarray(read_volume(source).dataobj), np.array(image.affine, float))


def read_scan(source: Input, notes: Notes) -> Volume:
    """Read an MRI of a head."""
    volume = read_oriented(source, notes)
    extent = voxel_sizes(volume.affine) * volume.data.shape
    if extent.min() < _EXTENT_MM[0] or extent.max() > _EXTENT_MM[1]:
        sides = " x ".join(f"{side:.3g}" for side in extent)
        raise SeegmapError(
            f"{source.name}: it measures {sides} mm, but each side must be {_EXTENT_MM[0]:g} to "
            f"{_EXTENT_MM[1]:g} mm. Give an MRI of the whole brain, and check the voxel size in its header."
        )
    values = volume.data[::2, ::2, ::2]  # a sample is enough
    values = values[np.isfinite(values)]
    if len(np.unique(values)) <= 2:
        raise SeegmapError(f"{source.name}: it is blank or a mask. Give a T1-weighted MRI.")
    if _is_ct(values):
        raise SeegmapError(
            f"{source.name}: its values are those of a CT. Give a T1-weighted MRI. Contacts that were found "
            "on a CT must first be brought to that MRI."
        )
    return volume


def _is_ct(values: NDArray) -> bool:
    low, high = _SHIFTED_TISSUE
    head = values[values > low / 2]
    # An MRI's tissues spread far more widely, whatever its scale.
    shifted = head.size > 0.05 * values.size and np.mean((head > low) & (head < high)) > 0.55
    return bool(np.mean(values < _AIR_HU) > 0.05 or shifted)
