"""Taking the face off an MRI, since a whole volume in a page could be rendered and recognised."""

import numpy as np
from nibabel.affines import voxel_sizes
from nibabel.spatialimages import SpatialImage

from seegmap.arrays import FloatArray
from seegmap.io.template import load_template, template_brain

_STEP = 3.0  # mm; the outlines are found on voxels of this size
_MARGIN = 6.0  # mm kept round the brain
# What is kept of a head is what a ball reaches while it stays under the skin. No nose or lip holds the ball.
_BALL, _SKIN = 35.0, 10.0  # mm
# A volume smaller than this (ml), with no neck cut off by its edge (cm2), is a brain without its head.
_BRAIN_ML, _NECK_CM2 = 2200, 10


def _coarse(values: np.ndarray, affine: FloatArray) -> tuple[np.ndarray, FloatArray, np.ndarray]:
    steps = np.maximum(1, np.round(_STEP / voxel_sizes(affine))).astype(int)
    return values[:: steps[0], :: steps[1], :: steps[2]], affine @ np.diag([*steps, 1.0]), steps


def _within(values: FloatArray, distances: FloatArray, steps: np.ndarray, most: float) -> FloatArray:
    """Return the values where the coarse distances, interpolated, are at most `most`, and 0 elsewhere."""
    distances = distances.astype(np.float32)
    for axis, step in enumerate(steps):
        low, part = np.divmod(np.arange(values.shape[axis]), step)
        share = np.expand_dims((part / step).astype(np.float32), [each for each in range(3) if each != axis])
        distances = (
            distances.take(low, axis) * (1 - share) + distances.take(low + 1, axis, mode="clip") * share
        )
    return np.where(distances <= most, values, 0)


def near_brain(values: FloatArray, affine: FloatArray, brain: SpatialImage | None = None) -> FloatArray:
    """Return an MRI with 0 away from a mask of the brain, which is the template's unless given."""
    from scipy import ndimage

    if brain is None:
        mask, placed = template_brain(3), load_template(3)[1]
    else:
        mask, placed, _ = _coarse(np.asanyarray(brain.dataobj) > 0, brain.affine)
    coarse, coarse_affine, steps = _coarse(values, affine)
    away = ndimage.distance_transform_edt(~mask, sampling=voxel_sizes(placed))
    matrix = np.linalg.inv(placed) @ coarse_affine
    distances = ndimage.affine_transform(away, matrix, output_shape=coarse.shape, order=1, cval=99)
    return _within(values, distances, steps, _MARGIN)


def under_skin(values: FloatArray, affine: FloatArray) -> FloatArray:
    """Return an MRI of a head without its skin, nose, lips and ears, for when no brain mask is known."""
    from scipy import ndimage

    coarse, coarse_affine, steps = _coarse(values, affine)
    sizes = voxel_sizes(coarse_affine)
    smooth = ndimage.uniform_filter(coarse, 2) - coarse.min()
    tissue = smooth > 0.15 * np.percentile(smooth, 98)
    # Bone and sinuses are as dark as air, but have tissue on both sides along most axes.
    between = [
        np.logical_or.accumulate(tissue, axis)
        & np.flip(np.logical_or.accumulate(np.flip(tissue, axis), axis), axis)
        for axis in range(3)
    ]
    head = np.sum(between, axis=0) >= 2
    cut = max(head.take([0, -1], axis).sum() * sizes.prod() / sizes[axis] for axis in range(3))
    if head.sum() * sizes.prod() < 1000 * _BRAIN_ML and cut < 100 * _NECK_CM2:
        return values
    depth = ndimage.distance_transform_edt(np.pad(head, 1), sampling=sizes)[1:-1, 1:-1, 1:-1]
    core = depth >= _BALL + _SKIN
    if not core.any():
        return np.zeros_like(values)
    return _within(values, ndimage.distance_transform_edt(~core, sampling=sizes), steps, _BALL)
