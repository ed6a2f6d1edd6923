"""From a contrast of channels to a t map and the search that corrects it."""

import numpy as np
from scipy import sparse

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.stats.rft import Field, count_cells, scale_cells
from seegmap.stats.smoothness import corner_covariances, cube_corners, estimate_fwhm

# Round a lone shaft or a flat grid the residuals vary along one or two directions only, or in steps
# between contacts. The smoothness estimate then runs to infinity and the random-field threshold falls
# to the uncorrected one. Counting at least this many tests a channel keeps the error rate there, and
# leaves an ordinary implantation's threshold alone (docs/validation.md, "Geometry").
TESTS_PER_CHANNEL = 4


class VoxelSearch:
    """What all tests on one implantation share: the mask's topology and the rows of W for smoothness."""

    def __init__(self, weights: sparse.csr_array, mask: BoolArray, row_numbers: IntArray) -> None:
        self._n_voxels, self._n_channels = weights.shape
        self._cells = count_cells(mask)
        self._corners = cube_corners(row_numbers)
        self._corner_weights = [weights[rows] for rows in self._corners]

    def fwhm(self, covariance: FloatArray) -> FloatArray:
        """Return the smoothness in voxels, from the covariance of the channels' residuals."""
        return estimate_fwhm(corner_covariances(self._corner_weights, covariance))

    def fwhm_of_images(self, residuals: FloatArray) -> FloatArray:
        """Return the smoothness in voxels, from residual images of shape (n_voxels, n_images)."""
        corners = residuals[self._corners]
        return estimate_fwhm(np.einsum("ani,bni->nab", corners, corners))

    def field(self, fwhm: FloatArray, df: float) -> Field:
        """Return the search over the mask at this smoothness."""
        return Field(df, self._n_voxels, scale_cells(self._cells, fwhm), TESTS_PER_CHANNEL * self._n_channels)
