"""A resection cavity, on any grid, measured in world coordinates."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from seegmap.arrays import BoolArray, FloatArray


class Cavity:
    """The voxels of `mask`, placed by `affine`."""

    def __init__(self, mask: BoolArray, affine: FloatArray) -> None:
        self.mask, self.affine = mask, affine
        self.volume = float(np.count_nonzero(mask) * abs(np.linalg.det(affine[:3, :3])))

    @cached_property
    def points(self) -> FloatArray:
        """The centres of the cavity's voxels."""
        return np.argwhere(self.mask) @ self.affine[:3, :3].T + self.affine[:3, 3]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points, balanced_tree=False, compact_nodes=False)

    def contains(self, points: FloatArray) -> BoolArray:
        """Return which points, of shape (..., 3), lie in the cavity."""
        inverse = np.linalg.inv(self.affine)
        index = np.floor(points @ inverse[:3, :3].T + inverse[:3, 3] + 0.5).astype(int)
        inside = ((index >= 0) & (index < self.mask.shape)).all(axis=-1)
        inside[inside] = self.mask[tuple(index[inside].T)]
        return inside

    def shares(self, centres: FloatArray, size: float) -> FloatArray:
        """Return the share of each cube of this size that lies in the cavity."""
        count = 5 if size > 2 else 3  # odd, so that no probe falls on the border between two voxels
        steps = size * ((np.arange(count) + 0.5) / count - 0.5)
        probes = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
        return sum((self.contains(centres + probe) for probe in probes), np.zeros(len(centres))) / len(probes)

    def distances(self, points: FloatArray) -> FloatArray:
        """Return each point's distance to the nearest voxel of the cavity: 0 inside, NaN if it is empty."""
        if not self.volume:
            return np.full(len(points), np.nan)
        return np.where(self.contains(points), 0.0, self._tree.query(points)[0])
