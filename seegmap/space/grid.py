"""The voxel lattice. Centres lie on multiples of the voxel size, so all patients share one lattice."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.errors import SeegmapError
from seegmap.limits import MAX_GRID_VOXELS


@dataclass(frozen=True)
class Grid:
    """A box of cubic voxels, and the ones in it that were sampled.

    Values "on the grid" have one row for each sampled voxel, in the order of `voxels`.
    """

    origin: FloatArray
    size: float
    mask: BoolArray

    @property
    def affine(self) -> FloatArray:
        """The map from voxel indices to millimetres."""
        affine = np.diag([self.size, self.size, self.size, 1.0])
        affine[:3, 3] = self.origin
        return affine

    @property
    def voxels(self) -> IntArray:
        """The sampled voxels' indices, shape (n_voxels, 3)."""
        return np.argwhere(self.mask)

    @property
    def centres(self) -> FloatArray:
        """The sampled voxels' positions, shape (n_voxels, 3)."""
        return self.origin + self.size * self.voxels

    def row_numbers(self) -> IntArray:
        """Return a volume with each sampled voxel's row, and -1 elsewhere."""
        rows = np.full(self.mask.shape, -1, dtype=np.int32)
        rows[self.mask] = np.arange(np.count_nonzero(self.mask))
        return rows

    def volume(self, values: FloatArray | BoolArray, outside: float = np.nan) -> FloatArray:
        """Return values on the grid as a 3-D or 4-D float32 array."""
        volume = np.full(self.mask.shape + values.shape[1:], outside, dtype=np.float32, order="F")
        volume[self.mask] = values
        return volume


def bounding_grid(
    positions: FloatArray, size: float, margin: float, offset: tuple[float, float, float] = (0, 0, 0)
) -> Grid:
    """Return an empty grid that holds every position with a margin. `offset` shifts the lattice."""
    low = np.floor((positions.min(axis=0) - margin - offset) / size)
    shape = np.ceil((positions.max(axis=0) + margin - offset) / size) - low + 1
    if np.prod(shape) > MAX_GRID_VOXELS:
        raise SeegmapError(
            f"Voxels of {size:g} mm over these contacts make a grid of {np.prod(shape):,.0f} voxels; "
            f"the limit is {MAX_GRID_VOXELS:,}. Use a larger --voxel-size, or check the coordinates."
        )
    return Grid(low * size + offset, size, np.zeros(shape.astype(int), dtype=bool))
