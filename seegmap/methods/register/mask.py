"""The resection mask: reading it, and telling which image it was drawn on."""

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.image_space import OWN, Unplaced, place_image
from seegmap.io.images import description_of, read_volume
from seegmap.io.inputs import Input
from seegmap.methods.compare.resection import binary_mask
from seegmap.methods.register.scans import read_oriented
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume

_SAME_MM = 1.0  # two images that lie this close need not be told apart


def read_mask(source: Input, settings: RegisterSettings, notes: Notes) -> Volume:
    """Read a binary, probabilistic or labelled mask."""
    volume = read_oriented(source, notes)
    mask = binary_mask(source.name, np.nan_to_num(volume.data), settings.for_mask(), notes)
    if not mask.any():
        raise SeegmapError(f"{source.name}: the mask is empty. Draw the cavity, or leave out --resection.")
    if "draft" in description_of(read_volume(source, load=False)):
        notes.warn(
            f"{source.name}: its header marks it as a draft. It is used as a mask that you checked.",
            Code.SPACE,
        )
    return Volume(mask, volume.affine)


def candidates(
    mask: Input,
    scans: dict[str, Volume],
    chosen: str | None,
    notes: Notes,
    files: dict[str, Input] | None = None,
) -> list[str]:
    """Return the images that the mask may have been drawn on."""
    found = place_image(mask, {space: scan.grid for space, scan in scans.items()}, files)
    fitting = sorted(found.shown & OWN & set(scans))
    if chosen:  # the user's word holds, even against the evidence
        if found.shown and found.is_firm and chosen not in found.shown:
            sign = f"it has the voxels of --{fitting[0]}" if fitting else "it seems to be in MNI space"
            notes.warn(f"{mask.name}: {sign}, but --mask-on says {chosen}.", Code.SPACE)
        return [chosen]
    if not fitting:
        flags = " or ".join(f"--mask-on {space}" for space in scans)
        raise Unplaced(
            f"{mask.name}: its space and voxels are not those of "
            f"{' or '.join(f'--{space}' for space in scans)} ({found.evidence}). If it is in the same "
            f"scanner space all the same, say so with {flags}. A mask in MNI space goes straight to "
            "`compare`."
        )
    if found.doubt:
        notes.warn(found.doubt, Code.SPACE)
    return fitting


def drawn_on(name: str, mask: Volume, spaces: list[str], motion: FloatArray | None) -> str:
    """Choose among the candidates, which is possible only if the choice makes no difference."""
    if len(spaces) > 1 and motion is not None:
        points = mask.points()
        gap = np.linalg.norm(apply_affine(motion, points) - points, axis=1).max()
        if gap > _SAME_MM:
            raise Unplaced(
                f"{name}: both MRIs have its voxels, but the head lies up to {gap:.0f} mm apart in them. Say "
                "which it was drawn on, with --mask-on anat or --mask-on post."
            )
    return spaces[-1]
