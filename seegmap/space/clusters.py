"""Connected clusters of voxels."""

import numpy as np
from scipy import sparse

from seegmap.arrays import BoolArray, IntArray

# Half of the 18 neighbours that share a face or an edge, which is SPM's connectivity.
_STEPS = np.array([step for step in np.argwhere(np.ones((3, 3, 3)))[14:] - 1 if np.abs(step).sum() < 3])


def find_clusters(voxels: IntArray, chosen: BoolArray) -> list[IntArray]:
    """Return the rows of each cluster among the chosen rows of `voxels` (as `Grid.voxels` gives them)."""
    from scipy.sparse.csgraph import connected_components

    rows = np.flatnonzero(chosen)
    if not len(rows):
        return []
    span = int(voxels.max()) + 3
    strides = np.array([span * span, span, 1])
    keys = voxels[rows] @ strides
    wanted = keys[:, None] + _STEPS @ strides
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    source, step = np.nonzero(keys[found] == wanted)
    links = sparse.csr_array((np.ones(len(source)), (source, found[source, step])), shape=(len(rows),) * 2)
    labels = connected_components(links, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.cumsum(np.bincount(labels))[:-1])
