"""NIfTI images out."""

from typing import Any

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.spaces import Space


def make_image(
    volume: FloatArray,
    affine: FloatArray,
    space: Space,
    fourth_axis: tuple[float, float] | None = None,
    df: float | None = None,
) -> Any:
    """Return a float32 NIfTI image. `fourth_axis` is its start and step in seconds; `df` marks a t map."""
    image = nib.Nifti1Image(volume.astype(np.float32, copy=False), affine)
    image.set_sform(affine, space.nifti_code)
    image.set_qform(affine, space.nifti_code)
    header = image.header
    header.set_xyzt_units("mm", "sec")
    header["descrip"] = f"seegmap; space {space.name}".encode("ascii", "replace")[:79]
    if fourth_axis is not None:
        header["toffset"], step = fourth_axis
        header.set_zooms((*header.get_zooms()[:3], step))
    if df is not None:
        header.set_intent("t test", (df,))
    return image
