"""Settling which space positions are in, and moving them where the way is known."""

from dataclasses import dataclass

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.declarations import is_ct_space, names_ct
from seegmap.io.electrodes.spaces import (
    HEAD,
    OWN,
    SCANNER,
    SURFACE,
    UNMOVED,
    Space,
    is_mni152,
    is_mni305,
    is_surface,
    is_template,
    mni305_to_mni152,
)
from seegmap.io.electrodes.template_fit import template_fit
from seegmap.io.image_space import is_in_mni
from seegmap.io.images import check_forms, read_volume
from seegmap.io.inputs import Input
from seegmap.notes import Notes

_FAR = 50.0  # mm; no implantation lies this far right, forward and up of an origin within the head


@dataclass(frozen=True)
class Overrides:
    """What the user says of the coordinates: --space, --units, --anat, and --atlas if it is an image."""

    space: str | None = None
    units: str | None = None
    anat: Input | None = None
    atlas: Input | None = None

    @property
    def image(self) -> Input | None:
        """An image that the positions must line up with."""
        return self.anat or self.atlas


def _centre(path: Input) -> FloatArray:
    image = read_volume(path, load=False)
    return nib.affines.apply_affine(image.affine, np.array(image.shape[:3]) / 2)


def check_not_voxels(source: str, positions: FloatArray, given: Overrides) -> None:
    """Refuse numbers with no unit that count from the corner of an image."""
    placed = positions[np.isfinite(positions[:, 0])]
    least = _FAR / 2 if (placed % 1 == 0).all() else _FAR  # whole numbers are suspect sooner
    cornered = (placed >= 0).all() and (np.median(placed, axis=0) > least).all()
    # An image whose own origin lies in its corner explains such millimetres.
    if cornered and not (given.image and (_centre(given.image) > _FAR).all()):
        raise SeegmapError(
            f"{source}: its coordinates look like voxel indices, since all are positive and far from the "
            "origin. Give x, y and z in millimetres. If they are millimetres, say so with --units mm."
        )


def place(
    source: str,
    names: list[str],
    positions: FloatArray,
    own: str | None,
    declared: str | None,
    given: Overrides,
    notes: Notes,
) -> tuple[FloatArray, Space]:
    """Return the positions and their space.

    `own` is the space that the coordinates' heading or format names, which --space cannot change.
    `declared` is what a sidecar or a recording says of them, which it can.
    """
    misfits = False
    space = _stated_space(source, own, declared, given, notes)
    if space is None:
        space = _space_by_fit(source, names, positions, given, notes)
        misfits = space == OWN
    if is_mni305(space):
        remedy = "" if own else "; --space overrides"
        notes.note(f"{source}: coordinates were converted from {space} (MNI305) to MNI152{remedy}.")
        positions, space = mni305_to_mni152(positions), "MNI152"
    if is_surface(space) and given.image:
        positions, space = _onto_image(source, positions, space, given.image, bool(own), notes)
    if given.anat:
        _check_anat(source, space, given.anat, notes)
    return positions, Space(space, is_mni152(space), given.anat, misfits_template=misfits)


def _stated_space(
    source: str, own: str | None, declared: str | None, given: Overrides, notes: Notes
) -> str | None:
    """Return the space by the surest of what the file, the user, a sidecar and --anat say, if any does."""
    if declared in (HEAD, UNMOVED):
        return _head_space(source, declared, given, notes)
    if own:
        return _own_space(source, own, given)
    if given.space:
        if declared and declared != given.space:
            notes.note(f"{source}: --space {given.space} overrides the declared {declared}.")
        return given.space
    if declared:
        return declared
    if given.anat and not is_in_mni(given.anat):
        notes.warn(
            f"{source}: no space is given, and --anat is not marked as MNI, so the patient's own space is "
            "assumed. If both are in MNI space, add --space MNI152.",
            Code.SPACE,
        )
        return OWN
    return None


def _check_anat(source: str, space: str, anat: Input, notes: Notes) -> None:
    """Warn if the positions may not line up with the image of --anat."""
    if is_mni152(space) and not is_in_mni(anat):
        notes.warn(
            f"{source}: its positions are in MNI space, but {anat.name} (--anat) is not marked as MNI. "
            "If that is the patient's own MRI, the map is drawn in the wrong place on it: leave out --anat, "
            "or give the patient's own coordinates with --space T1w.",
            Code.SPACE,
        )
    if is_ct_space(space) and not names_ct(anat.name):
        notes.warn(
            f"{source}: its positions are in a CT's space, so the map may be drawn in the wrong place on "
            f"{anat.name}. If the CT was aligned with that image, add --space T1w.",
            Code.SPACE,
        )
    check_forms(anat, notes)


def _own_space(source: str, own: str, given: Overrides) -> str:
    """Return the space of coordinates that name their own, under the user's name for it if that agrees."""
    if not given.space:
        return own
    same_kind = is_template(own) == is_template(given.space)
    if not same_kind or (own == SURFACE and not is_surface(given.space) and not given.image):
        remedy = "Give FreeSurfer's T1.mgz as --anat" if same_kind else "Give coordinates in that space"
        raise SeegmapError(
            f"{source}: its coordinates are in {own}, not {given.space}. {remedy}, or leave out --space."
        )
    return own if own in ("MNI305", SURFACE) or is_mni305(given.space) else given.space


def _space_by_fit(
    source: str, names: list[str], positions: FloatArray, given: Overrides, notes: Notes
) -> str:
    """Assume MNI152, unless the contacts do not fit its brain.

    They outrank the header of --anat, since some programs mark any image as MNI.
    """
    fit = template_fit(names, positions)
    if not fit.is_plausible:
        notes.warn(
            f"{source}: no space is given, and {fit.n_outside} of {fit.n_contacts} contacts lie outside the "
            "MNI brain, so the coordinates are taken to be in the patient's own space. Check their unit and "
            "the order of the columns. If they are MNI coordinates, add --space MNI152.",
            Code.SPACE,
        )
        return OWN
    if given.anat:
        notes.note(f"{source}: no space is given; MNI152 is assumed, as in the header of --anat.")
    else:
        notes.warn(f"{source}: no space is given, so MNI152 is assumed. State it with --space.", Code.SPACE)
    return "MNI152"


def _head_space(source: str, frame: str, given: Overrides, notes: Notes) -> str:
    """Keep MNE's head frame apart from every image and template."""
    renamed = given.space not in (None, HEAD)
    if frame == UNMOVED and given.space and renamed:
        notes.warn(
            f"{source}: its positions are filed under MNE's head frame, with no measured fiducials. "
            f"They are taken as {given.space}, which is right only if the montage was made in that space.",
            Code.SPACE,
        )
        return given.space
    remedy = "Give the contacts' MNI or scanner coordinates as a table, with --electrodes."
    if renamed or given.image:
        raise SeegmapError(
            f"{source}: its positions are in MNE's head frame, which is neither MNI nor the scanner's, and "
            f"the way back is not stored. They cannot be used with --space, --anat or --atlas. {remedy}"
        )
    notes.warn(
        f"{source}: its positions are in MNE's head frame, so the images line up with no MRI or template. "
        + remedy,
        Code.SPACE,
    )
    return HEAD


def _onto_image(
    source: str, positions: FloatArray, space: str, path: Input, certain: bool, notes: Notes
) -> tuple[FloatArray, str]:
    """Move surface RAS to the scanner's frame, which a volume conformed by FreeSurfer tells."""
    image = read_volume(path, load=False)
    conformed = len(set(image.shape[:3])) == 1 and nib.aff2axcodes(image.affine) == ("L", "I", "A")
    if conformed:
        tkr = nib.MGHImage(
            np.broadcast_to(np.uint8(0), image.shape[:3]), image.affine
        ).header.get_vox2ras_tkr()
        notes.note(
            f"{source}: coordinates were converted from surface RAS to the scanner RAS of {path.name}."
        )
        return nib.affines.apply_affine(image.affine @ np.linalg.inv(tkr), positions), SCANNER
    problem = (
        f"{source}: its coordinates are FreeSurfer's surface RAS, which can lie centimetres from the frame "
        f"of {path.name}. Give FreeSurfer's T1.mgz as --anat, or give scanner coordinates."
    )
    if certain:
        raise SeegmapError(problem)
    notes.warn(problem, Code.SPACE)
    return positions, space
