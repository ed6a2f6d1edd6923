"""Smoothing with SPM's kernel: a Gaussian convolved with a unit triangle."""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from seegmap.arrays import FloatArray
from seegmap.space.grid import Grid

_NEGLIGIBLE = 1e-8  # smaller weights are dropped, to keep the matrix sparse


def smoothing_kernel(fwhm: float, voxel_size: float) -> FloatArray:
    """Return the 1-D kernel, which sums to 1.

    >>> smoothing_kernel(3, 4).round(3)
    array([0.   , 0.127, 0.746, 0.127, 0.   ])
    """
    sigma = fwhm / (voxel_size * np.sqrt(8 * np.log(2)))
    half = int(6 * sigma + 0.5)
    if half == 0:
        return np.ones(1)
    x = np.arange(-half - 1, half + 2)
    twice_integrated = x * ndtr(x / sigma) + sigma * np.exp(-0.5 * (x / sigma) ** 2) / np.sqrt(2 * np.pi)
    kernel = np.diff(twice_integrated, 2).clip(0)
    return kernel / kernel.sum()


def smooth_volume(volume: FloatArray, kernel: FloatArray) -> FloatArray:
    """Convolve each axis of a 3-D array with the kernel, with zeros beyond the borders."""
    for _ in range(3):
        index = np.arange(len(volume))
        padded = np.append(kernel[len(kernel) // 2 :], np.zeros(len(volume)))
        banded = padded[np.abs(index[:, None] - index)]
        # The smoothed axis moves to the end, so three turns restore the order.
        volume = (volume.reshape(len(volume), -1).T @ banded).reshape(*volume.shape[1:], -1)
    return volume


def smooth_columns(weights: sparse.csr_array, grid: Grid, fwhm: float) -> sparse.csr_array:
    """Smooth each column of a (n_voxels, n_channels) matrix inside the mask, without renormalising."""
    kernel = smoothing_kernel(fwhm, grid.size)
    half = len(kernel) // 2
    if half == 0:
        return weights
    voxels, row_numbers, columns = grid.voxels, grid.row_numbers(), weights.tocsc()
    rows, values = [], []
    for start, stop in zip(columns.indptr[:-1], columns.indptr[1:], strict=True):
        where = voxels[columns.indices[start:stop]] if stop > start else voxels[:1]
        low = (where.min(axis=0) - half).clip(0)
        box = row_numbers[tuple(map(slice, low, where.max(axis=0) + half + 1))]
        patch: FloatArray = np.zeros(box.shape)
        patch[tuple((where[: stop - start] - low).T)] = columns.data[start:stop]
        patch = smooth_volume(patch, kernel)
        keep = (box >= 0) & (patch > _NEGLIGIBLE)
        rows.append(box[keep])
        values.append(patch[keep])
    bounds = np.cumsum([0, *map(len, rows)])
    return sparse.csc_array((np.concatenate(values), np.concatenate(rows), bounds), weights.shape).tocsr()
