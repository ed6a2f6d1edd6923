"""Grey matter, white matter or neither, from the tissue maps of the MNI152 template."""

import zlib
from importlib.util import find_spec
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine, from_matvec

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.errors import SeegmapError
from seegmap.space.labels import nearest_labels
from seegmap.threads import shared_cache

_FILE = "datasets/data/mni_icbm152_{}_tal_nlin_sym_09a_converted.nii.gz"
_GZIP, _MOST_BYTES = 16 + zlib.MAX_WBITS, 9_000_000
_HALF = 128  # a probability of one half, as the files hold it

# A grid lies on the cortex, and a patient's brain does not end quite where the template's does.
_SURFACE_REACH_MM = 5.0
# Nothing is laid on a ventricle's wall, so there only the error of registration is allowed for.
_VENTRICLE_REACH_MM = 2.0

# Boxes, as their lowest and highest corners in MNI millimetres.
_VENTRICLES = ((-35, -60, 0), (35, 32, 32))
_DEEP_NUCLEI = ((-34, -36, -10), (34, 22, 18))

# The thalamus and the putamen are rich in myelin, so the maps make parts of them more white than grey.
# The internal capsule between them stays under this share. So does most of the pallidum.
_DEEP_GREY_SHARE = 0.25


def template_tissue(points: FloatArray) -> list[str | None]:
    """Return `grey`, `white` or `outside` for each point, and None where its position is NaN.

    `points` has shape (n_points, 3), in MNI152 millimetres. A point just off the brain takes the nearest
    tissue. `outside` includes the ventricles.
    """
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    tissues: list[str | None] = [None] * len(points)
    if len(placed):
        for row, tissue in zip(placed, _tissue_at(points[placed]), strict=True):
            tissues[row] = tissue
    return tissues


def load_tissue_maps() -> None:
    """Read the maps now, so that `template_tissue` finds them in memory."""
    _read_map("gm")
    _read_map("wm")


def _tissue_at(points: FloatArray) -> list[str]:
    shares, affine = _grey_shares(points)
    found, distances = nearest_labels(shares, affine, points, _SURFACE_REACH_MM)
    in_ventricle = _in_box(points, _VENTRICLES) & (distances > _VENTRICLE_REACH_MM)
    grey_share = (found - 1) / 100
    is_grey = grey_share >= np.where(_in_box(points, _DEEP_NUCLEI), _DEEP_GREY_SHARE, 0.5)
    tissues = np.select([(found == 0) | in_ventricle, is_grey], ["outside", "grey"], "white")
    return [str(tissue) for tissue in tissues]


def _in_box(points: FloatArray, box: tuple[tuple[int, ...], tuple[int, ...]]) -> BoolArray:
    low, high = box
    return np.asarray(((points >= low) & (points <= high)).all(axis=1))


def _grey_shares(points: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return a label image round the points, and its affine: 0 outside the brain, else 1 + percent grey."""
    (grey, affine), (white, _) = _read_map("gm"), _read_map("wm")
    # The voxels are 1 mm. Working on the whole brain would add a fifth to the time of a map.
    voxels, margin = apply_affine(np.linalg.inv(affine), points), _SURFACE_REACH_MM + 2
    low, high = (
        edge.clip(0, grey.shape).astype(int) for edge in (voxels.min(0) - margin, voxels.max(0) + margin)
    )
    grey, white = (each[tuple(map(slice, low, high))].astype(np.uint16) for each in (grey, white))
    total = grey + white
    shares = (1 + 100 * grey // np.maximum(total, 1)) * (total >= _HALF)
    return shares, affine @ from_matvec(np.eye(3), low)


@shared_cache
def _read_map(tissue: str) -> tuple[IntArray, FloatArray]:
    nilearn = find_spec("nilearn")  # importing it would take seconds
    path = Path(nilearn.origin).parent / _FILE.format(tissue) if nilearn and nilearn.origin else None
    if path is None or not path.is_file():
        raise SeegmapError("The MNI tissue maps were not found among nilearn's files. Install nilearn again.")
    # With room for all of it, zlib needs Python's lock only at the end, so another thread can go on working.
    content = zlib.decompress(path.read_bytes(), _GZIP, _MOST_BYTES)
    image = nib.Nifti1Image.from_bytes(content)
    return np.asarray(image.dataobj), image.affine
