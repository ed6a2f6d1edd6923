"""The smoothness of a field of residuals, from the correlations between neighbouring voxels."""

import numpy as np
from scipy import sparse

from seegmap.arrays import FloatArray, IntArray
from seegmap.stats.contrast import row_dots
from seegmap.stats.rft import ROUGHNESS

_MOST_CUBES = 4000  # smoothness is a mean over cubes, so an even sample of a fine grid serves
_SMOOTHEST = 1000.0  # voxels


def cube_corners(row_numbers: IntArray) -> IntArray:
    """Return, for each full 2x2x2 cube of the mask, the rows of its first voxel and of that
    voxel's neighbours along x, y and z. The shape is (4, n_cubes).
    """
    nx, ny, nz = np.array(row_numbers.shape) - 1
    shifted = {s: row_numbers[s[0] :, s[1] :, s[2] :][:nx, :ny, :nz] for s in np.ndindex(2, 2, 2)}
    full = np.logical_and.reduce([rows >= 0 for rows in shifted.values()])
    corners = np.array([shifted[s][full] for s in ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))])
    if corners.shape[1] > _MOST_CUBES:
        chosen = np.random.default_rng(0).choice(corners.shape[1], _MOST_CUBES, replace=False)
        corners = corners[:, np.sort(chosen)]
    return corners


def corner_covariances(corner_weights: list[sparse.csr_array], covariance: FloatArray) -> FloatArray:
    """Return the covariances (n_cubes, 4, 4) of the corners, from their four sets of rows of W."""
    gram = np.empty((corner_weights[0].shape[0], 4, 4))
    for a, rows in enumerate(corner_weights if len(gram) else []):
        product = rows @ covariance
        for b in range(a, 4):
            gram[:, a, b] = gram[:, b, a] = row_dots(product, corner_weights[b])
    return gram


def estimate_fwhm(gram: FloatArray) -> FloatArray:
    """Return the FWHM in voxels along each axis, from the corners' covariances (Kiebel et al. 1999)."""
    deviation = np.sqrt(np.einsum("nii->ni", gram).clip(0))
    varies = (deviation > 0).all(axis=1)
    if not varies.any():
        return np.ones(3)
    r = gram[varies] / (deviation[varies, :, None] * deviation[varies, None, :])
    gradient = (r[:, 1:, 1:] - r[:, :1, 1:] - r[:, 1:, :1] + 1) / ROUGHNESS
    along_axes = np.sqrt(np.einsum("nii->ni", gradient).clip(0)).mean(axis=0).clip(1 / _SMOOTHEST)
    per_voxel = np.sqrt(np.linalg.det(gradient).clip(0)).mean()
    shrink = np.cbrt(per_voxel / along_axes.prod())
    return 1 / (along_axes * shrink).clip(1 / _SMOOTHEST)
