"""Interpolation from channels to voxels (David et al. 2011, section II.4.2), as a sparse matrix."""

import numpy as np
from scipy import sparse

from seegmap.arrays import FloatArray, IntArray
from seegmap.errors import SeegmapError
from seegmap.space.grid import Grid, bounding_grid

NEAREST_RADIUS = 5.0
LINEAR_RADIUS = 10.0
_FLAT = 0.01  # mm; points this close to a plane or a line lie in it
_ROUNDING = 1e-6  # mm; a voxel at exactly the radius is inside, whatever unit the table was in


def interpolation_matrix(
    positions: FloatArray,
    size: float,
    reach: float | None = None,
    linear_first: bool = False,
    offset: tuple[float, float, float] = (0, 0, 0),
) -> tuple[Grid, sparse.csr_array]:
    """Return the sampled voxels and the matrix (n_voxels, n_channels) that fills them.

    A voxel takes its nearest channel within 5 mm, else the linear interpolation within 10 mm inside
    the convex hull; `linear_first` swaps the priority. Channels at one position are averaged.
    With `reach`, the linear step ignores channels farther from the voxel than that.
    """
    from scipy.spatial import KDTree

    sites, site_of = np.unique(positions.round(6), axis=0, return_inverse=True)
    box = bounding_grid(sites, size, LINEAR_RADIUS, offset)
    candidates = _voxels_near(box, sites)
    points = box.origin + size * candidates
    distance, nearest = KDTree(sites).query(points)
    near = distance <= NEAREST_RADIUS + _ROUNDING
    wanted = np.flatnonzero((distance <= LINEAR_RADIUS + _ROUNDING) & (linear_first | ~near))
    inside, corners, shares = _barycentric(sites, points[wanted], size / 2)
    linear = wanted[inside]
    near[linear] = False
    if reach is not None:
        shares[np.linalg.norm(sites[corners] - points[linear, None], axis=2) > reach] = 0
        alone = shares.sum(axis=1) < _ROUNDING
        corners[alone, 0], shares[alone, 0] = nearest[linear[alone]], 1
        shares /= shares.sum(axis=1, keepdims=True)

    rows = np.concatenate([np.flatnonzero(near), np.repeat(linear, corners.shape[1])])
    columns = np.concatenate([nearest[near], corners.ravel()])
    values = np.concatenate([np.ones(near.sum()), shares.ravel()])
    sampled, rows = np.unique(rows, return_inverse=True)
    if not len(sampled):
        raise SeegmapError(f"No voxel of {size:g} mm is near a channel. Use a smaller --voxel-size.")
    box.mask[tuple(candidates[sampled].T)] = True
    by_site = sparse.csr_array((values, (rows, columns)), shape=(len(sampled), len(sites)))
    site_of = site_of.ravel()  # numpy 2.0.0 returns a column
    merge = sparse.csr_array((1 / np.bincount(site_of)[site_of], (site_of, np.arange(len(positions)))))
    return box, sparse.csr_array(by_site @ merge)


def _voxels_near(box: Grid, sites: FloatArray) -> IntArray:
    near = np.zeros_like(box.mask)
    lows = np.floor((sites - LINEAR_RADIUS - box.origin) / box.size).astype(int).clip(0)
    highs = np.ceil((sites + LINEAR_RADIUS - box.origin) / box.size).astype(int) + 1
    for low, high in zip(lows, highs, strict=True):
        near[tuple(map(slice, low, high))] = True
    return np.argwhere(near)


def _barycentric(sites: FloatArray, points: FloatArray, slab: float) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the points inside the hull, the corners of their simplices, and the corners' weights.

    The hull of a flat grid has no volume, so points within `slab` of its plane are interpolated in the
    plane. A single shaft has no inside.
    """
    from scipy.spatial import Delaunay

    centre = sites.mean(axis=0)
    axes = np.linalg.eigh((sites - centre).T @ (sites - centre))[1]
    spanned = np.abs((sites - centre) @ axes).max(axis=0) > _FLAT
    kept = np.arange(len(points))
    if spanned.sum() < 2:
        return kept[:0], np.empty((0, 1), dtype=int), np.empty((0, 1))
    if not spanned.all():
        sites, points = (sites - centre) @ axes[:, spanned], (points - centre) @ axes
        kept = np.flatnonzero(np.abs(points[:, ~spanned][:, 0]) <= slab + _ROUNDING)
        points = points[kept][:, spanned]
    mesh = Delaunay(sites)
    simplex = mesh.find_simplex(points)
    inside = simplex >= 0
    transform = mesh.transform[simplex[inside]]
    shares = np.einsum("nij,nj->ni", transform[:, :-1], points[inside] - transform[:, -1])
    shares = np.column_stack([shares, 1 - shares.sum(axis=1)]).clip(0)
    return kept[inside], mesh.simplices[simplex[inside]], shares
