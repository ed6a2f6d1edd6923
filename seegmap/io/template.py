"""The MNI152NLin2009aSym template, read from nilearn's files. Importing nilearn would take seconds."""

import zlib
from importlib.util import find_spec
from pathlib import Path

import nibabel as nib
import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.errors import SeegmapError
from seegmap.threads import shared_cache

_FILE = "datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"
_GZIP, _MOST_BYTES = 16 + zlib.MAX_WBITS, 9_000_000
_BRAIN_LEVEL = 0.2  # as in nilearn's own brain mask


def template_path() -> Path:
    """Return the file of the T1 template, which has 1 mm voxels and no skull."""
    nilearn = find_spec("nilearn")
    path = Path(nilearn.origin).parent / _FILE if nilearn and nilearn.origin else None
    if path is None or not path.is_file():
        raise SeegmapError("The MNI template was not found among nilearn's files. Install nilearn again.")
    return path


@shared_cache
def load_template(step: int = 1) -> tuple[FloatArray, FloatArray]:
    """Return the template, from 0 to 1 on voxels of `step` mm, and its affine. Both are read-only."""
    if step == 1:
        # In one piece, since zlib then needs Python's lock only at the end.
        image = nib.Nifti1Image.from_bytes(zlib.decompress(template_path().read_bytes(), _GZIP, _MOST_BYTES))
        data, affine = np.asarray(image.dataobj, dtype=np.float32), image.affine
        data /= data.max()
    else:
        from scipy import ndimage

        data, affine = load_template(1)
        for axis in range(3):
            data = ndimage.gaussian_filter1d(data, step / 3, axis, truncate=3)
            data = data.take(range(0, data.shape[axis], step), axis)
        affine = affine @ np.diag([step, step, step, 1.0])
    data.flags.writeable = affine.flags.writeable = False
    return data, affine


def template_brain(step: int = 1) -> BoolArray:
    """Return the brain with its ventricles, on the grid of `load_template`."""
    from scipy import ndimage

    return np.asarray(ndimage.binary_fill_holes(load_template(step)[0] > _BRAIN_LEVEL))
