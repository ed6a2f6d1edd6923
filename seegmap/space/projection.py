"""The one sparse matrix W that turns numbers per channel into an image."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from seegmap.arrays import FloatArray
from seegmap.space.grid import Grid
from seegmap.space.interpolate import interpolation_matrix
from seegmap.space.smooth import smooth_columns


@dataclass(frozen=True)
class Projection:
    """Interpolation and smoothing as `weights` (n_voxels, n_channels), whose rows sum to 1.

    `inside` is the share of each voxel's smoothing kernel that fell inside the mask.
    """

    grid: Grid
    weights: sparse.csr_array
    inside: FloatArray

    def image(self, values: FloatArray) -> FloatArray:
        """Return a measure of each channel as values on the grid.

        A channel whose value is NaN has no say, and a voxel that mostly depends on such channels is NaN.
        """
        known = np.isfinite(values)
        share = self.weights @ known.astype(float)
        total = self.weights @ np.where(known, values, 0.0)
        return np.where(share >= 0.5, total / np.maximum(share, 0.5), np.nan)

    def nearest_image(self, values: FloatArray) -> FloatArray:
        """Give each voxel the value of the channel that weighs most in it.

        This suits times: a mean of an early and a late channel would be a time at which nothing happened.
        """
        weights = self.weights
        starts, counts = weights.indptr[:-1], np.diff(weights.indptr)
        is_heaviest = weights.data == np.repeat(np.maximum.reduceat(weights.data, starts), counts)
        # Of channels that weigh the same, as at one position, the earliest counts.
        return np.fmin.reduceat(np.where(is_heaviest, values[weights.indices], np.nan), starts)


def make_projection(
    positions: FloatArray,
    voxel_size: float,
    fwhm: float,
    reach: float | None = None,
    linear_first: bool = False,
    offset: tuple[float, float, float] = (0, 0, 0),
) -> Projection:
    """Build W for channels at the given positions, shape (n_channels, 3).

    A channel whose position is NaN gets a column of zeros.
    """
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    grid, weights = interpolation_matrix(positions[placed], voxel_size, reach, linear_first, offset)
    weights = smooth_columns(weights, grid, fwhm)
    weights = sparse.csr_array(
        (weights.data, placed.astype(weights.indices.dtype)[weights.indices], weights.indptr),
        shape=(weights.shape[0], len(positions)),
    )
    inside = weights.sum(axis=1)
    weights.data /= np.repeat(inside, np.diff(weights.indptr))
    return Projection(grid, weights, inside)
