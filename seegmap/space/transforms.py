"""Moving points between the template, the patient's MRI and the post-operative one. All are RAS mm."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError

SPACES = ("mni", "anat", "post")
ImageGrid: TypeAlias = tuple[tuple[int, ...], FloatArray]  # a shape and an affine


@dataclass(frozen=True, eq=False)
class Displacement:
    """A whole mapping of points, its affine part included: `vectors` (x, y, z, 3) says how far each moves."""

    affine: FloatArray
    vectors: FloatArray

    def __call__(self, points: FloatArray) -> FloatArray:
        """Return points (n, 3), moved. Beyond the grid, the field goes on as its affine part does."""
        from scipy import ndimage

        points = np.asarray(points, float)
        voxels = apply_affine(np.linalg.inv(self.affine), points).reshape(-1, 3)
        within = np.clip(np.nan_to_num(voxels), 0, np.array(self.vectors.shape[:3]) - 1)
        steps = (voxels - within) @ self._slope
        for axis in range(3):
            steps[:, axis] += ndimage.map_coordinates(
                self.vectors[..., axis], within.T, order=1, mode="nearest"
            )
        return points + steps.reshape(points.shape)

    @cached_property
    def _slope(self) -> FloatArray:
        """The mean change of the vectors from one voxel to the next, a row for each axis."""
        sides = (np.moveaxis(self.vectors, axis, 0) for axis in range(3))
        return np.array([(v[-1] - v[0]).mean((0, 1), dtype=float) / max(len(v) - 1, 1) for v in sides])


@dataclass(frozen=True, eq=False)
class Transforms:
    """The mappings of points between the spaces "mni", "anat" and "post", and each space's voxels.

    A post-operative MRI that was registered alone is both "anat" and "post": `anat_to_post` is None, and
    `grids` has both names.
    """

    mni_to_anat: Displacement
    anat_to_mni: Displacement
    anat_to_post: FloatArray | None
    grids: dict[str, ImageGrid]

    def move(self, points: FloatArray, source: str, target: str) -> FloatArray:
        """Return points (n, 3) of one space in another. A row of NaN stays so."""
        self.require(source)
        self.require(target)
        points = np.array(points, float)
        if source == target:
            return points
        if source == "mni":
            points = self.mni_to_anat(points)
        elif source == "post" and self.anat_to_post is not None:
            points = apply_affine(np.linalg.inv(self.anat_to_post), points)
        if target == "mni":
            return self.anat_to_mni(points)
        if target == "post" and self.anat_to_post is not None:
            return apply_affine(self.anat_to_post, points)
        return points

    def require(self, space: str) -> None:
        """Refuse a space that the registration does not have."""
        if space not in SPACES:
            raise SeegmapError(f'"{space}" is not a space. Choose from {", ".join(SPACES)}.')
        if space == "post" and self.anat_to_post is None and space not in self.grids:
            raise SeegmapError("The registration has no post-operative MRI. Register again with --post.")
