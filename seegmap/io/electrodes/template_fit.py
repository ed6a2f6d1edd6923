"""Whether coordinates that declare no space can be MNI coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from nibabel.affines import apply_affine, voxel_sizes

from seegmap.arrays import FloatArray
from seegmap.io.atlases import packaged_atlas
from seegmap.io.electrodes.channel_types import other_kinds
from seegmap.io.electrodes.regions import Atlas

BRAIN_REACH = 12.0  # mm from the nearest grey matter; deep white matter is nearer than this
# Of 49 real implantations in MNI space, the worst has 13% of its contacts outside. Two in other spaces have
# 48% and 75%.
_MOST_OUTSIDE = 0.2


@dataclass(frozen=True)
class TemplateFit:
    """How many of some contacts lie outside the MNI brain."""

    n_outside: int
    n_contacts: int

    @property
    def is_plausible(self) -> bool:
        """Whether a rough registration can explain those outside. That does not prove the space to be MNI."""
        return self.n_outside <= _MOST_OUTSIDE * self.n_contacts


def template_fit(names: Sequence[str], positions: FloatArray) -> TemplateFit:
    """Return how a table's rows fit the template. Positions are in millimetres, or NaN."""
    placed = np.isfinite(positions).all(axis=1)
    # Scalp electrodes and sensors lie outside the brain in any space, so they say nothing.
    kinds = other_kinds(names, [""] * len(names), [False] * len(names))
    intracranial = placed & np.array([kind is None for kind in kinds])
    contacts = positions[intracranial if intracranial.any() else placed]
    atlas = packaged_atlas()
    n_inside = sum(_is_near_grey_matter(atlas, contact) for contact in contacts)
    return TemplateFit(len(contacts) - n_inside, len(contacts))


def _is_near_grey_matter(atlas: Atlas, point: FloatArray) -> bool:
    voxel = apply_affine(np.linalg.inv(atlas.affine), point)
    sizes = voxel_sizes(atlas.affine)
    # Most contacts have grey matter close by, and a small box is far quicker to search.
    for reach in (BRAIN_REACH / 4, BRAIN_REACH):
        low = np.floor(voxel - reach / sizes).astype(int).clip(0)
        high = (np.ceil(voxel + reach / sizes).astype(int) + 1).clip(0)
        grey = np.argwhere(atlas.volume[tuple(map(slice, low, high))]) + low
        if (np.linalg.norm((grey - voxel) * sizes, axis=1) <= BRAIN_REACH).any():
            return True
    return False
