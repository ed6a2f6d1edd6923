"""NRRD images, as 3D Slicer and ITK-SNAP save masks."""

import re
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from numpy.typing import NDArray

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.limits import MAX_INPUT_VOXELS

_TO_RAS = {"ras": (1, 1, 1), "las": (-1, 1, 1), "lps": (-1, -1, 1)}


def read_nrrd(path: Path) -> nib.Nifti1Image:
    """Return a .nrrd, .seg.nrrd or .nhdr file as a NIfTI image, whose code names no space."""
    import nrrd

    header = nrrd.read_header(str(path))
    if np.prod(header["sizes"], dtype=float) > MAX_INPUT_VOXELS:
        raise SeegmapError(f"{path.name}: more than the limit of {MAX_INPUT_VOXELS:,} voxels. Resample it.")
    affine, spatial = _geometry(path, header)
    data = np.moveaxis(nrrd.read(str(path))[0], spatial, (0, 1, 2))
    if data.ndim == 4 and data.shape[3] > 1 and "Segment0_ID" in header:
        data = _merge_layers(path, data, header)
    return nib.Nifti1Image(data, affine, dtype=data.dtype)


def _geometry(path: Path, header: dict[str, Any]) -> tuple[FloatArray, list[int]]:
    """Return the affine to RAS millimetres, and which axes are spatial."""
    words = str(header.get("space", "")).lower().split("-")
    signs = _TO_RAS.get(words[0] if len(words) == 1 else "".join(word[:1] for word in words))
    steps = list(header.get("space directions", []))
    spatial = [axis for axis, step in enumerate(steps) if step is not None and np.isfinite(step).all()]
    if signs is None or len(spatial) != 3 or "space origin" not in header:
        raise SeegmapError(
            f"{path.name}: its header has no anatomical space, directions and origin, so left and right are "
            "unknown. Save it again from 3D Slicer or ITK-SNAP."
        )
    if set(header.get("space units", [])) - {"mm", ""}:
        raise SeegmapError(f"{path.name}: its unit is not the millimetre. Save it again in millimetres.")
    affine = nib.affines.from_matvec(np.transpose([steps[axis] for axis in spatial]), header["space origin"])
    return np.diag([*signs, 1.0]) @ affine, spatial


def _merge_layers(path: Path, layers: NDArray, header: dict[str, Any]) -> NDArray:
    """Return Slicer's layers as one volume. Label values repeat among layers, so segments count from 1."""
    merged = np.zeros(layers.shape[:3], np.int16)
    for number in range(sum(bool(re.fullmatch(r"Segment\d+_ID", key)) for key in header)):
        layer = layers[..., int(header.get(f"Segment{number}_Layer", number))]
        inside = layer == int(header.get(f"Segment{number}_LabelValue", 1))
        if merged[inside].any():
            raise SeegmapError(
                f"{path.name}: its segments overlap, so they are not all the cavity's parts. In 3D Slicer, "
                "export the cavity's segment alone."
            )
        merged[inside] = number + 1
    return merged
