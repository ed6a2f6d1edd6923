"""Where contacts are in the brain."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.atlases import default_label_image
from seegmap.io.electrodes import Electrodes
from seegmap.io.images import read_volume
from seegmap.notes import Notes
from seegmap.space.labels import nearest_labels

OUTSIDE_BRAIN = 12.0  # mm from the nearest grey matter; deep white matter is nearer than this
MANY_OUTSIDE = 0.1


def check_inside_brain(electrodes: Electrodes, positions: FloatArray, notes: Notes) -> None:
    """Warn when many contacts lie outside the template's brain, or outside the patient's MRI."""
    space = electrodes.space
    if not space.is_mni and space.anat is None:
        return
    image = read_volume(space.anat) if space.anat and not space.is_mni else default_label_image()
    volume = np.asanyarray(image.dataobj)
    if not space.is_mni:
        volume = volume > 0.1 * np.nanmean(volume)
    outside = np.isnan(nearest_labels(volume, image.affine, positions, OUTSIDE_BRAIN)[1])
    if outside.mean() >= MANY_OUTSIDE:
        notes.warn(
            f"{electrodes.source}: {outside.sum()} of {len(outside)} contacts lie outside the "
            f"{'MNI brain' if space.is_mni else 'head in --anat'}, so the coordinates may not be in "
            f"{space.name} space. Check --space, --units and the order of the columns."
        )
