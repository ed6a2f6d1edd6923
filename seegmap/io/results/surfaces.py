"""Images projected to the fsaverage surface, as GIFTI."""

from functools import cache
from typing import Any

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine
from scipy.spatial import KDTree

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.spaces import mni305_to_mni152

MESH = "fsaverage5"
REACH = 6.0  # mm; a grid lies on the dura, a little above the pial surface
_STRUCTURES = {"L": "CortexLeft", "R": "CortexRight"}


@cache
def pial_vertices(side: str) -> FloatArray:
    """Return the pial vertices of side "L" or "R" in MNI152. nilearn ships this mesh."""
    from nilearn.datasets import load_fsaverage

    points = load_fsaverage(MESH)["pial"].parts["left" if side == "L" else "right"].coordinates
    return mni305_to_mni152(points)


def project(image: Any, sampled: BoolArray, side: str) -> Any:
    """Give each vertex the nearest sampled voxel of its own hemisphere within reach, or NaN."""
    values = image.get_fdata(dtype="float32")[sampled].reshape(int(sampled.sum()), -1)
    centres = apply_affine(image.affine, np.argwhere(sampled))
    own = centres[:, 0] <= 0 if side == "L" else centres[:, 0] >= 0
    nearest = KDTree(centres[own]).query(pial_vertices(side), distance_upper_bound=REACH)[1]
    # The tree gives a vertex with no voxel in reach the row after the last.
    padded = np.vstack([values[own], np.full(values.shape[1], np.nan, dtype=np.float32)])
    arrays = [nib.gifti.GiftiDataArray(np.ascontiguousarray(column)) for column in padded[nearest].T]
    return nib.GiftiImage(
        darrays=arrays, meta=nib.gifti.GiftiMetaData(AnatomicalStructurePrimary=_STRUCTURES[side])
    )
