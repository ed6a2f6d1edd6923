"""Images as the registration works on them: upright, on coarse cubes, and compared by their detail."""

from dataclasses import dataclass
from itertools import product

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine, from_matvec, voxel_sizes
from numpy.typing import NDArray
from scipy import ndimage

from seegmap.arrays import BoolArray, FloatArray
from seegmap.space.transforms import ImageGrid

_CROWN_MM = 120.0  # the top of the head, which holds the brain and no neck
_LEVELS = 32  # of brightness, when one contrast is turned into another
_DETAIL_MM = 10.0  # a coil's bias is smoother than this, and anatomy is finer


@dataclass(frozen=True, eq=False)
class Volume:
    """Values and the affine of their voxels. NaN marks what lies outside the field of view."""

    data: NDArray
    affine: FloatArray

    @property
    def grid(self) -> ImageGrid:
        """The shape and the affine."""
        return self.data.shape, self.affine

    @property
    def sizes(self) -> FloatArray:
        """A voxel's sides in millimetres."""
        return np.asarray(voxel_sizes(self.affine))

    @property
    def millilitres(self) -> float:
        """The volume of a mask."""
        return float(np.count_nonzero(self.data) * abs(np.linalg.det(self.affine)) / 1000)

    def points(self) -> FloatArray:
        """Return the centres of a mask's voxels."""
        return np.asarray(apply_affine(self.affine, np.argwhere(self.data)))

    def at(self, points: FloatArray, outside: float = np.nan) -> FloatArray:
        """Return the values at points (n, 3)."""
        voxels = apply_affine(np.linalg.inv(self.affine), points).T
        return np.asarray(ndimage.map_coordinates(self.data, voxels, np.float32, order=1, cval=outside))

    def on(self, grid: ImageGrid, matrix: FloatArray | None = None, outside: float = np.nan) -> "Volume":
        """Return the image on another grid, whose points `matrix` takes to this image's."""
        shape, affine = grid
        voxels = np.linalg.inv(self.affine) @ (affine if matrix is None else matrix @ affine)
        data = ndimage.affine_transform(
            self.data, voxels.round(9), output_shape=shape, output=np.float32, order=1, cval=outside
        )
        return Volume(data, affine)

    def cropped(self, mask: BoolArray) -> "Volume":
        """Return the smallest box that holds a mask."""
        box = ndimage.find_objects(mask.astype(np.uint8))[0]
        return Volume(self.data[box], self.affine @ from_matvec(np.eye(3), [side.start for side in box]))


def canonical(volume: Volume) -> Volume:
    """Return the same voxels with their axes in RAS order, however the file stored them."""
    order = nib.io_orientation(volume.affine)
    affine = volume.affine @ nib.orientations.inv_ornt_aff(order, volume.data.shape)
    return Volume(np.ascontiguousarray(nib.apply_orientation(volume.data, order)), affine)


def box_around(points: FloatArray, step: float) -> ImageGrid:
    """Return an upright grid of cubes that holds the points."""
    low, high = np.floor(points.min(axis=0).round(2) / step), np.ceil(points.max(axis=0).round(2) / step)
    return tuple((high - low + 1).astype(int).tolist()), from_matvec(step * np.eye(3), low * step)


def corners(grid: ImageGrid) -> FloatArray:
    """Return the centres of a grid's eight outermost voxels."""
    return np.asarray(apply_affine(grid[1], list(product(*((0, size - 1) for size in grid[0])))))


def working_copy(volume: Volume, step: float) -> Volume:
    """Return an image on upright cubes of `step` mm, from 0 to 1, with its brightest spots clipped."""
    volume = canonical(volume)
    data = np.nan_to_num(volume.data.astype(np.float32), copy=False, posinf=0, neginf=0)
    ndimage.gaussian_filter(data, np.sqrt(np.maximum((step / volume.sizes) ** 2 - 1, 0)) / 2.6, output=data)
    # A header's 32-bit numbers round differently for each order of the axes.
    affine = from_matvec(volume.affine[:3, :3].round(5), volume.affine[:3, 3].round(2))
    copy = Volume(data, affine).on(box_around(corners((data.shape, affine)), step))
    values = copy.data[np.isfinite(copy.data)]
    low = np.percentile(values, 1)
    high = np.percentile(values[values >= values.mean(dtype=float).astype(np.float32)], 99)
    return Volume(np.clip((copy.data - low) / (high - low or 1), 0, 1).astype(np.float32), copy.affine)


def crown_centre(volume: Volume) -> FloatArray:
    """Return the centre of the top of the head, which is near the brain's with or without a neck."""
    tissue = ndimage.binary_opening(volume.data > 0.2)
    points = Volume(tissue if tissue.any() else np.isfinite(volume.data), volume.affine).points()
    return np.asarray(points[points[:, 2] > np.percentile(points[:, 2], 99.9) - _CROWN_MM].mean(axis=0))


def widened(mask: BoolArray, millimetres: float, step: float) -> BoolArray:
    """Return a mask on cubes of `step` mm, with a margin."""
    return np.asarray(ndimage.distance_transform_edt(~mask) * step <= millimetres) if mask.any() else mask


def likeness(first: Volume, second: Volume, mask: BoolArray) -> float:
    """Return the correlation of two images' detail within a mask. They share one grid."""
    mask = mask & np.isfinite(first.data) & np.isfinite(second.data)
    if not mask.any():
        return 0.0
    sigma = _DETAIL_MM / first.sizes
    weight = ndimage.gaussian_filter(mask.astype(np.float32), sigma, truncate=2.5)[mask]
    details = []
    for volume in (first, second):
        level = ndimage.gaussian_filter(np.where(mask, volume.data, 0), sigma, truncate=2.5)[mask] / weight
        detail = (volume.data[mask] - level) / (level + 0.05)
        details.append(detail.astype(float) - detail.mean(dtype=float))
    a, b = details
    return float((a * b).sum() / max(np.sqrt((a * a).sum() * (b * b).sum()), 1e-3))


def in_contrast_of(first: Volume, second: Volume, mask: BoolArray) -> Volume:
    """Return the second image with each brightness replaced by the first's mean at such voxels."""
    mask = mask & np.isfinite(first.data) & np.isfinite(second.data)
    if not mask.any():
        return second
    values = second.data[mask]
    levels = np.digitize(values, np.quantile(values, np.linspace(0, 1, _LEVELS + 1)[1:-1]))
    own, theirs = (ndimage.mean(each, levels, np.unique(levels)) for each in (values, first.data[mask]))
    return Volume(np.interp(second.data, own, theirs).astype(np.float32), second.affine)
