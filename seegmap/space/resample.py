"""Taking an image from one space to another, in one step whatever lies between them."""

from collections.abc import Iterator
from itertools import product
from typing import Literal, TypeAlias

import numpy as np
from nibabel.affines import apply_affine, voxel_sizes
from numpy.typing import NDArray

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.space.transforms import ImageGrid, Transforms

Kind: TypeAlias = Literal["intensity", "labels", "map"]
KINDS = ("intensity", "labels", "map")
Box: TypeAlias = tuple[slice, ...]

_CHUNK = 250_000  # points moved at once
_PAD = 6.0  # mm around where an image's content is expected to land


class Resampler:
    """Resamples the volumes of one 3-D or 4-D image, finding only once where each voxel comes from.

    An "intensity" is interpolated linearly. "labels" and a "map" take the nearest voxel's value, so they
    hold no new value and their edges keep their place. `outside` fills what the image does not reach. By
    default it is NaN for a map that holds NaN, and otherwise 0.
    """

    def __init__(
        self,
        data: NDArray,
        affine: FloatArray,
        transforms: Transforms,
        source: str,
        target: str,
        kind: Kind,
        grid: ImageGrid | None = None,
        outside: float | None = None,
    ) -> None:
        if kind not in KINDS:
            raise ValueError(f"kind must be one of {KINDS}, not {kind!r}")
        transforms.require(source)
        transforms.require(target)
        self._data = data.reshape(*data.shape[:3], -1)
        self._affine, self._transforms, self._source, self._target = affine, transforms, source, target
        shape, self.affine = grid or transforms.grids[target]
        self.shape, self.kind = tuple(shape[:3]), kind
        self.n_volumes = self._data.shape[3]
        keeps_type = kind == "labels" or (kind == "map" and data.dtype.kind == "f")
        self.dtype = data.dtype if keeps_type else np.dtype(np.float32)
        if outside is None:
            outside = np.nan if kind != "intensity" and np.isnan(data).any() else 0
        self._outside = outside
        if kind != "intensity":
            self._box = self._landing_box()
            self._index = self._nearest_voxels()

    def volume(self, number: int = 0) -> NDArray:
        """Return one volume on the target's grid."""
        values = self._data[..., number]
        out = np.full(self.shape, self._outside, self.dtype, order="F")
        if self.kind == "intensity":
            self._interpolate(values, out)
        else:
            out[self._box] = np.append(values, np.array(self._outside, self.dtype))[self._index]
            self._keep_clusters(values, out)
        return out

    def array(self) -> NDArray:
        """Return all volumes, along a fourth axis."""
        out = np.empty((*self.shape, self.n_volumes), self.dtype, order="F")
        for number in range(self.n_volumes):
            out[..., number] = self.volume(number)
        return out

    def _origins(self, box: Box) -> Iterator[tuple[slice, FloatArray, BoolArray]]:
        """Yield slabs of a box: which, their places in the source's voxels, and whether those exist."""
        sizes = [side.stop - side.start for side in box]
        step = max(_CHUNK // max(sizes[1] * sizes[2], 1), 1)
        for start in range(0, sizes[0], step):
            slab = slice(start, min(start + step, sizes[0]))
            voxels = np.indices((slab.stop - start, *sizes[1:]), float).reshape(3, -1).T
            voxels += [box[0].start + start, box[1].start, box[2].start]
            points = self._transforms.move(apply_affine(self.affine, voxels), self._target, self._source)
            at = apply_affine(np.linalg.inv(self._affine), points).T
            # Rounding errors must not decide between two voxels that are equally near.
            at = at + 1e-4 if self.kind != "intensity" else at
            yield slab, at, ((at >= -0.5) & (at < np.array(self._data.shape[:3])[:, None] - 0.5)).all(axis=0)

    def _interpolate(self, values: NDArray, out: NDArray) -> None:
        from scipy import ndimage

        values = values.astype(np.float32, copy=False)
        missing = np.isnan(values)
        holes = bool(missing.any())
        if holes:
            values, known = np.where(missing, np.float32(0), values), (~missing).astype(np.float32)
        for slab, at, inside in self._origins(tuple(slice(0, size) for size in self.shape)):
            found, at = np.full(len(inside), self._outside, np.float32), at[:, inside]
            part = ndimage.map_coordinates(values, at, order=1, mode="nearest")
            if holes:
                part /= np.maximum(ndimage.map_coordinates(known, at, order=1, mode="nearest"), 1e-6)
                part[missing[tuple(np.floor(at + 0.5).astype(int))]] = np.nan
            found[inside] = part
            out[slab] = found.reshape(out[slab].shape)

    def _content(self, values: NDArray) -> BoolArray:
        return ~np.isnan(values) if np.isnan(self._outside) else values != self._outside

    def _landing_box(self) -> Box:
        """Return the part of the target's grid that anything but background can reach."""
        from scipy import ndimage

        boxes = ndimage.find_objects(self._content(self._data).any(axis=3).astype(np.uint8))
        if not boxes:
            return (slice(0, 0),) * 3
        sides = (np.linspace(side.start - 0.5, side.stop - 0.5, 24) for side in boxes[0])
        points = apply_affine(self._affine, np.array(list(product(*sides))))
        moved = self._transforms.move(points, self._source, self._target)
        error = np.abs(self._transforms.move(moved, self._target, self._source) - points).max()
        voxels = apply_affine(np.linalg.inv(self.affine), moved)
        pad = (_PAD + 2 * error) / voxel_sizes(self.affine) + 1
        low, high = (np.clip(ends, 0, self.shape) for ends in (voxels.min(0) - pad, voxels.max(0) + pad + 1))
        return tuple(slice(int(start), int(stop)) for start, stop in zip(low, high, strict=True))

    def _nearest_voxels(self) -> IntArray:
        """Return the source's flat index for each voxel of the box, or -1 beyond the source."""
        index = np.empty([side.stop - side.start for side in self._box], np.int32)
        for slab, at, inside in self._origins(self._box):
            nearest = tuple(np.floor(at + 0.5).astype(int))
            flat = np.ravel_multi_index(nearest, self._data.shape[:3], mode="clip")
            index[slab] = np.where(inside, flat, -1).reshape(index[slab].shape)
        return index

    def _keep_clusters(self, values: NDArray, out: NDArray) -> None:
        """Give a cluster that fell between the target's voxels the nearest one, if that one is empty."""
        from scipy import ndimage

        content = self._content(values) & ~np.isnan(values)
        sampled = np.zeros(values.size + 1, bool)
        sampled[self._index] = True
        seen = sampled[:-1].reshape(values.shape)
        if seen[content].all():
            return
        clusters, _ = ndimage.label(content, np.ones((3, 3, 3)))
        voxels = np.argwhere(content & ~np.isin(clusters, np.unique(clusters[seen & content])))
        voxels = voxels[np.argsort(-np.abs(values[tuple(voxels.T)].astype(float)), kind="stable")]
        peaks = voxels[np.unique(clusters[tuple(voxels.T)], return_index=True)[1]]
        moved = self._transforms.move(apply_affine(self._affine, peaks), self._source, self._target)
        at = np.rint(apply_affine(np.linalg.inv(self.affine), moved)).astype(int)
        inside = ((at >= 0) & (at < self.shape)).all(axis=1)
        places = tuple(at[inside].T)
        out[places] = np.where(self._content(out[places]), out[places], values[tuple(peaks[inside].T)])


def resample(
    data: NDArray,
    affine: FloatArray,
    transforms: Transforms,
    source: str,
    target: str,
    kind: Kind,
    grid: ImageGrid | None = None,
    outside: float | None = None,
) -> NDArray:
    """Return a 3-D or 4-D array of the space `source` on `grid`, by default the target's own.

    Labels keep their type. See `Resampler` for `kind` and `outside`.
    """
    resampler = Resampler(data, affine, transforms, source, target, kind, grid, outside)
    return resampler.volume() if data.ndim == 3 else resampler.array()
