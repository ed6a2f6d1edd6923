"""What the results of all methods share: the first columns of channels.tsv, and the lattice."""

from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.spaces import Space
from seegmap.io.tsv import Table
from seegmap.space.grid import Grid


def channel_columns(names: list[str], positions: FloatArray | None) -> Table:
    """Return the columns name, x, y, z and region."""
    x, y, z = np.full((3, len(names)), np.nan) if positions is None else positions.T
    return {"name": names, "x": x, "y": y, "z": z, "region": [None] * len(names)}


def space_summary(space: Space | None, grid: Grid | None) -> dict[str, Any]:
    """Return the entries of summary.json on the space and the lattice."""
    if space is None or grid is None:
        return {"space": None, "n_voxels": 0}
    return {"space": {"name": space.name, "is_mni": space.is_mni}, "n_voxels": int(grid.mask.sum())}
