"""Looking positions up in a label image."""

import numpy as np

from seegmap.arrays import FloatArray, IntArray


def nearest_labels(
    volume: IntArray, affine: FloatArray, points: FloatArray, reach: float
) -> tuple[IntArray, FloatArray]:
    """Return each point's label and its distance in millimetres; 0 and NaN where none is within reach.

    A point in a labelled voxel is at distance 0. Only small boxes are read, so `volume` may be mapped
    from a file.
    """
    inverse = np.linalg.inv(affine)
    voxels = points @ inverse[:3, :3].T + inverse[:3, 3]
    own = np.floor(voxels + 0.5).astype(int)
    inside = ((own >= 0) & (own < volume.shape)).all(axis=1)
    labels, distances = np.zeros(len(points), dtype=int), np.full(len(points), np.nan)
    labels[inside] = volume[tuple(own[inside].T)]
    distances[labels != 0] = 0
    per_mm = np.linalg.norm(inverse[:3, :3], axis=1)
    for row in np.flatnonzero(labels == 0):
        for radius in (reach / 4, reach / 2, reach):
            low = np.floor(voxels[row] - radius * per_mm).astype(int).clip(0)
            high = (np.ceil(voxels[row] + radius * per_mm).astype(int) + 1).clip(0)
            box = volume[tuple(map(slice, low, high))]
            found = np.argwhere(box)
            lengths = np.linalg.norm((found + low - voxels[row]) @ affine[:3, :3].T, axis=1)
            if len(found) and lengths.min() <= radius:
                labels[row], distances[row] = box[tuple(found[lengths.argmin()])], lengths.min()
                break
    return labels, distances
