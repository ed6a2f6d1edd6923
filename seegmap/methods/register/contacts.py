"""The contacts: reading them in the MRI's space, and checking that they fit its brain."""

from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import declared_coordinates
from seegmap.io.electrodes.declarations import is_ct_space
from seegmap.io.electrodes.frames import Overrides
from seegmap.io.electrodes.names import clean
from seegmap.io.electrodes.names import key as name_key
from seegmap.io.electrodes.positions import Electrodes, read_electrodes
from seegmap.io.electrodes.spaces import is_surface, is_template
from seegmap.io.inputs import InMemory, Input, is_table
from seegmap.methods.register.images import distance_to_brain
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Transforms

_OWN = "T1w"
_NEAR_MM, _FAR_MM = 5.0, 15.0  # outside the brain: a grid or a shaft's last contacts; beyond the scalp
_MOST_OUTSIDE = 0.2  # the share of contacts outside the brain beyond which the table does not fit
_FEW_OUTSIDE = 0.05  # the share below which another reading of it does


def read_contacts(
    source: Input, anat: Input, scan: Volume, settings: RegisterSettings, notes: Notes
) -> Electrodes:
    """Return the contacts in the scanner space of an MRI, and refuse those of any other space."""
    space = settings.space or _stated_space(source, scan, settings, notes)
    if is_template(space):
        raise _already_mni(source)
    if is_ct_space(space) or "talairach" in space.lower():
        raise SeegmapError(
            f"{source.name}: its coordinates are in {space} space. Give those in the space of {anat.name}. "
            "If these are, add --space T1w."
        )
    own_notes = Notes(quiet=True)
    contacts = read_electrodes(source, Overrides(space, settings.units, anat), own_notes)
    if is_surface(contacts.space.name):
        raise SeegmapError(
            f"{source.name}: its coordinates are FreeSurfer's surface RAS, which only FreeSurfer's own "
            "volume can convert. Give its T1.mgz as --anat, or give scanner coordinates."
        )
    for warning in own_notes.warnings:
        notes.warn(warning, warning.code, warning.channels)
    notes.absorb(own_notes)
    return contacts


def _stated_space(source: Input, scan: Volume, settings: RegisterSettings, notes: Notes) -> str:
    """Return the space that the coordinates declare, or else the MRI's own."""
    # An image that is neither marked as MNI nor FreeSurfer's leaves the declaration as it is.
    plain = nib.Nifti1Image(np.zeros((2, 2, 3), np.uint8), scan.affine @ _to_centre(scan))
    given = Overrides(None, settings.units, InMemory("anat", plain))
    try:
        space = read_electrodes(source, given, Notes(quiet=True)).space.name
    except SeegmapError:
        return _OWN  # a heading of surface RAS, or a fault that the real reading reports
    if is_template(space) and _has_own_columns(source, settings):
        return _OWN
    if space.lower() not in ("patient", "other"):
        return space
    offset = np.linalg.norm(_surface_origin(scan))
    if offset > 1:
        notes.warn(
            f"{source.name}: no space is given, so scanner coordinates are assumed. The MRI is FreeSurfer's, "
            f"whose surface RAS lies {offset:.0f} mm away. Say which with --space T1w or --space fsnative.",
            Code.SPACE,
        )
    else:
        notes.note(f"{source.name}: no space is given, so the MRI's scanner space is assumed.")
    return _OWN


def _to_centre(scan: Volume) -> FloatArray:
    return np.asarray(nib.affines.from_matvec(np.eye(3), np.array(scan.data.shape) / 2))


def _surface_origin(scan: Volume) -> FloatArray:
    """Return the origin of surface RAS if the image is conformed by FreeSurfer, and otherwise zeros."""
    conformed = len(set(scan.data.shape)) == 1 and nib.aff2axcodes(scan.affine) == ("L", "I", "A")
    if not conformed:
        return np.zeros(3)
    return (scan.affine @ _to_centre(scan))[:3, 3]


def _has_own_columns(source: Input, settings: RegisterSettings) -> bool:
    """Return whether a table with MNI columns also holds the patient's own coordinates."""
    if isinstance(source, Path):
        declared, _ = declared_coordinates(source, Notes(quiet=True))
        if is_template(declared or "") or ".fif" in source.name.lower():
            return False
    elif not is_table(source.content):
        return False
    try:
        read_electrodes(source, Overrides(_OWN, settings.units), Notes(quiet=True))
    except SeegmapError:
        return False
    return True


def _already_mni(source: Input) -> SeegmapError:
    return SeegmapError(
        f"{source.name}: its coordinates are already in a template's space, and would be moved twice. Give "
        "them straight to `map`, or give coordinates in the MRI's own space. If these are, add --space T1w."
    )


def check_contacts(contacts: Electrodes, transforms: Transforms, notes: Notes) -> None:
    """Warn of contacts outside the brain, and name another reading under which they would fit."""
    placed = np.isfinite(contacts.positions[:, 0])
    points, names = contacts.positions[placed], np.array(contacts.names)[placed]
    distances = _distances_to_brain(points, transforms)
    share = np.mean(distances > _NEAR_MM)
    if share > _MOST_OUTSIDE:
        better = _readings_that_fit(points, transforms)
        hint = f" They would fit as {' or as '.join(better)}." if better else ""
        notes.warn(
            f"{contacts.source}: the contacts do not fit the MRI: {share:.0%} lie over {_NEAR_MM:g} mm "
            f"outside the brain. Check that they were placed on this image.{hint}",
            Code.SPACE,
        )
        return
    stray = _stray_contacts(names.tolist(), distances)
    if stray.any():
        notes.warn(
            f"{contacts.source}: these contacts lie well outside the brain: {listing(names[stray])}. Check "
            "that they were placed on this image.",
            Code.SPACE,
            map(clean, names[stray].tolist()),
        )


def _distances_to_brain(points: FloatArray, transforms: Transforms) -> FloatArray:
    """Return how many millimetres points of the MRI lie outside the brain."""
    return distance_to_brain().at(transforms.move(points, "anat", "mni"), np.inf)


def _readings_that_fit(points: FloatArray, transforms: Transforms) -> list[str]:
    """Return the common mix-ups of space under which the contacts would lie in the brain."""
    shape, affine = transforms.grids["anat"]
    readings = {
        "MNI coordinates": transforms.move(points, "mni", "anat"),
        "FreeSurfer's surface RAS": points + apply_affine(affine, np.array(shape) / 2),
        "LPS coordinates": points * [-1, -1, 1],
    }
    return [
        name
        for name, moved in readings.items()
        if np.mean(_distances_to_brain(moved, transforms) > _NEAR_MM) < _FEW_OUTSIDE
    ]


def _stray_contacts(names: list[str], distances: FloatArray) -> BoolArray:
    """Return which contacts lie further from the brain than an implantation explains."""
    shafts = np.array([name_key(name)[0] for name in names])
    outside = distances > _NEAR_MM
    stray = distances > _FAR_MM
    for shaft in set(shafts):
        own = shafts == shaft
        # A shaft's last contacts may lie in the skull, but not half of them.
        if np.mean(outside[own]) >= 0.5:
            stray |= own & outside
    return stray
