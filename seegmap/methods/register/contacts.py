"""The contacts: reading them in the MRI's space, and checking that they fit its brain."""

import re
from contextlib import suppress
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import declared_coordinates
from seegmap.io.electrodes.coordinate_rows import NAME_COLUMNS
from seegmap.io.electrodes.coordinate_tables import coordinate_columns
from seegmap.io.electrodes.declarations import axes_in, is_ct_space, is_system_column
from seegmap.io.electrodes.frames import Overrides
from seegmap.io.electrodes.names import clean
from seegmap.io.electrodes.names import key as name_key
from seegmap.io.electrodes.positions import Electrodes, read_electrodes
from seegmap.io.electrodes.spaces import is_surface, is_template
from seegmap.io.inputs import InMemory, Input, is_table
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.io.tables import is_guessed_text, is_missing, read_records, to_number
from seegmap.methods.register.images import distance_to_brain
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Transforms

_OWN = "T1w"
_NEAR_MM, _FAR_MM = 5.0, 15.0  # outside the brain: a grid or a shaft's last contacts; beyond the scalp
_MOST_OUTSIDE = 0.2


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
    return (scan.affine @ _to_centre(scan))[:3, 3] * conformed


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


def other_columns(source: Input, names: list[str], notes: Notes, as_read: Table | None = None) -> Table:
    """Return what else a table says of each contact, without its coordinates in any space.

    `as_read` are the columns that came with the coordinates.
    """
    records: list[dict[str, str]] = []
    if isinstance(source, Path) or is_table(source.content):
        with suppress(SeegmapError):  # a format with no header has no other columns
            records = read_records(source, NAME_COLUMNS, notes=Notes(quiet=True))
    if as_read and _name_column(records, names) is None:
        # The names are put together from two columns, or the file is Slicer's, so no record bears them.
        records = to_rows(as_read | {"name": names})
    keys = list(dict.fromkeys(key for record in records for key in record if key != "#"))
    named = _name_column(records, names)
    kept = [key for key in keys if key and key not in {named, "name", *"xyz", *coordinate_columns(keys)}]
    kept = [key for key in kept if not _names_system(key, records)]
    if named is None:
        if kept:
            notes.note(f"{source.name}: the columns {listing(kept)} were not copied.")
        return {}
    rows = {record.get(named): record for record in reversed(records)}
    columns = {key: [rows[name].get(key, "") for name in names] for key in kept}
    # The reader of coordinates knows its format best, as where SEEGA's commas spill over.
    columns |= {key: cells for key, cells in (as_read or {}).items() if key in columns}
    foreign = [key for key, texts in columns.items() if not "".join([key, *texts]).isascii()]
    if foreign and isinstance(source, Path) and is_guessed_text(source):
        notes.warn(
            f"{source.name}: it is not UTF-8, so the copied columns {listing(foreign)} were read as Western "
            "European text, and other letters are garbled. Save it as UTF-8 to keep them.",
            Code.SIDE_MEASURE,
        )
    return {
        key: [_cell(text) for text in texts]
        for key, texts in columns.items()
        if not any(re.fullmatch(r"[\[(][-+\d.,;\se]+[\])]", text) for text in texts)  # [x, y, z]
    }


def _name_column(records: list[dict[str, str]], names: list[str]) -> str | None:
    keys = dict.fromkeys(key for record in records for key in record if key != "#")
    return next((key for key in keys if set(names) <= {each.get(key) for each in records}), None)


def _names_system(key: str, records: list[dict[str, str]]) -> bool:
    """Return whether a column names the old space or axes, which would be false of the new coordinates."""
    if key == "orientation":
        return any(axes_in(record.get(key, "")) for record in records)
    return is_system_column(key)


def _cell(text: str) -> str | float | None:
    """Return text as it is. A signed number is a number, so that it is not escaped as a formula."""
    number = to_number(text) if text.startswith(("-", "+")) else None
    return None if is_missing(text) else text if number is None else number


def contact_table(names: list[str], positions: FloatArray, others: Table) -> Table:
    """Return a table whose first columns are those that BIDS requires."""
    axes = dict(zip("xyz", positions.round(3).T, strict=True))
    return {"name": names, **axes, "size": [None] * len(names)} | others


def check_contacts(contacts: Electrodes, transforms: Transforms, notes: Notes) -> None:
    """Warn of contacts outside the brain, and name another reading under which they would fit."""
    placed = np.isfinite(contacts.positions[:, 0])
    points, names = contacts.positions[placed], np.array(contacts.names)[placed]

    def distances(native: FloatArray) -> FloatArray:
        return distance_to_brain().at(transforms.move(native, "anat", "mni"), np.inf)

    away = distances(points)
    share = np.mean(away > _NEAR_MM)
    if share > _MOST_OUTSIDE:
        shape, affine = transforms.grids["anat"]
        readings = {
            "MNI coordinates": transforms.move(points, "mni", "anat"),
            "FreeSurfer's surface RAS": points + apply_affine(affine, np.array(shape) / 2),
            "LPS coordinates": points * [-1, -1, 1],
        }
        better = [name for name, moved in readings.items() if np.mean(distances(moved) > _NEAR_MM) < 0.05]
        hint = f" They would fit as {' or as '.join(better)}." if better else ""
        notes.warn(
            f"{contacts.source}: the contacts do not fit the MRI: {share:.0%} lie over {_NEAR_MM:g} mm "
            f"outside the brain. Check that they were placed on this image.{hint}",
            Code.SPACE,
        )
        return
    # A shaft's last contacts may lie in the skull, but not half of them.
    shafts, stray = np.array([name_key(name)[0] for name in names.tolist()]), away > _FAR_MM
    for shaft in set(shafts):
        own = shafts == shaft
        stray |= own & (away > _NEAR_MM) & (np.mean(away[own] > _NEAR_MM) >= 0.5)
    if stray.any():
        notes.warn(
            f"{contacts.source}: these contacts lie well outside the brain: {listing(names[stray])}. Check "
            "that they were placed on this image.",
            Code.SPACE,
            map(clean, names[stray].tolist()),
        )
