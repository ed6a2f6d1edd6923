"""Contact positions in millimetres, in a known space."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import declared_axes, declared_coordinates, intended_images
from seegmap.io.electrodes.coordinate_rows import RawCoordinates, from_lps
from seegmap.io.electrodes.coordinate_sets import Wanted
from seegmap.io.electrodes.coordinate_tables import read_table
from seegmap.io.electrodes.frames import Overrides, check_not_voxels, place
from seegmap.io.electrodes.localisers import IELVIS_SUFFIXES, is_pts, read_ielvis, read_pts
from seegmap.io.electrodes.mne_positions import montage_coordinates
from seegmap.io.electrodes.names import clean, key
from seegmap.io.electrodes.slicer import read_fcsv, read_markups
from seegmap.io.electrodes.spaces import SURFACE, Space, is_mni152
from seegmap.io.image_space import stem_in
from seegmap.io.images import image_stem
from seegmap.io.inputs import InMemory, Input, file_of, is_table
from seegmap.io.recordings.formats import open_recording
from seegmap.io.recordings.recording import Recording
from seegmap.limits import MAX_COORDINATE, MAX_TABLE_CONTACTS
from seegmap.notes import Notes

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_PITCH = (1.2, 25.0)  # mm between neighbouring contacts, from dense grids to sparse strips


class NoPositions(SeegmapError):
    """The table lists contacts but places none of them."""


@dataclass(frozen=True)
class Electrodes:
    """Contacts and their positions in millimetres, NaN where the table has none, and its other columns."""

    source: str
    names: list[str]
    positions: FloatArray
    space: Space
    columns: dict[str, list[str]] = field(default_factory=dict)


def read_electrodes(path: Input, given: Overrides, notes: Notes) -> Electrodes:
    """Read coordinates in memory, or a file of them with its coordsystem.json if it has one."""
    if isinstance(path, InMemory):
        if is_table(path.content):
            return _settle(path.name, read_table(path, Wanted(given.space), notes), None, given, notes)
        return _settle(path.name, *montage_coordinates(path.name, path.content), given, notes)
    if path.name.lower().endswith((".fif", ".fif.gz")):
        return stored_electrodes(open_recording(path), given, notes)
    space, unit = declared_coordinates(path, notes)
    raw = _read_file(path, Wanted(given.space, space), notes)
    if raw.space and space and is_mni152(raw.space) and is_mni152(space):
        raw = replace(raw, space=space)  # the sidecar's name is the fuller one
    # Slicer's files always state their axes, and a sidecar speaks only of plain x, y and z.
    if not (raw.states_axes or path.suffix.lower() in (".fcsv", ".json")):
        raw = _with_declared_axes(path, raw, notes)
    electrodes = _settle(path.name, replace(raw, unit=raw.unit or unit), space, given, notes)
    if given.anat and not electrodes.space.is_mni:
        _check_intended(path, given.anat, notes)
    return electrodes


def _with_declared_axes(path: Path, raw: RawCoordinates, notes: Notes) -> RawCoordinates:
    axes = declared_axes(path)
    if axes == "LPS" and not raw.space:
        return replace(raw, positions=from_lps(path, raw.positions, notes))
    if axes in ("LPS", "unclear"):
        notes.warn(
            f"{path.name}: its name or coordsystem.json suggests axes other than RAS, but it was read as "
            "RAS. If it is LPS, THE MAP IS MIRRORED: head the columns L, P and S.",
            Code.SPACE,
        )
    return raw


def _check_intended(table: Path, anat: Input, notes: Notes) -> None:
    """Warn if the table's IntendedFor names other images than the one that the contacts are laid on."""
    stems, file = [stem_in(path) for path in intended_images(table)], file_of(anat)
    if stems and file and image_stem(file.name) not in stems:
        notes.warn(
            f"{table.name}: its IntendedFor says that the contacts lie in {listing(stems, 3)}, but they are "
            f"laid on {file.name}. Unless the two are aligned, they are out of place. Give that image.",
            Code.SPACE,
        )


def _read_file(path: Path, wanted: Wanted, notes: Notes) -> RawCoordinates:
    suffix = path.suffix.lower()
    if suffix == ".fcsv":
        return read_fcsv(path, notes)
    if suffix == ".json":
        return read_markups(path, notes)
    if suffix in IELVIS_SUFFIXES:
        return read_ielvis(path, wanted, notes)
    return read_pts(path, notes) if is_pts(path) else read_table(path, wanted, notes)


def stored_electrodes(recording: Recording, given: Overrides, notes: Notes) -> Electrodes:
    """Return the positions that a recording holds itself."""
    positions = np.array(list(recording.positions.values())).reshape(-1, 3)
    raw = RawCoordinates(list(recording.positions), positions, "mm")
    if recording.frame in ("MNI305", SURFACE):
        return _settle(recording.name, replace(raw, space=recording.frame), None, given, notes)
    return _settle(recording.name, raw, recording.frame, given, notes)


def _settle(
    source: str, raw: RawCoordinates, declared: str | None, given: Overrides, notes: Notes
) -> Electrodes:
    """Turn coordinates as a file has them into millimetres in a known space."""
    unit = (raw.unit or "").lower()
    _refuse_pixels(source, raw, declared, given)
    names, positions = _tidy(source, raw, notes)
    if not given.units and unit not in MILLIMETRES:
        check_not_voxels(source, positions, given)
    positions = positions * _scale(source, names, positions, unit, given.units, notes)
    if np.nanmax(np.abs(positions)) > MAX_COORDINATE:
        name = names[int(np.nanargmax(np.abs(positions))) // 3]
        raise SeegmapError(
            f"{source}: {name} lies past the limit of {MAX_COORDINATE:g} mm from the origin. "
            "Check its row, and --units."
        )
    positions, space = place(source, names, positions, raw.space, declared, given, notes)
    placed = np.isfinite(positions[:, 0])
    contacts = {"name": [clean(name) for name in np.array(names)[placed].tolist()]}
    contacts |= dict(zip("xyz", positions[placed].T.tolist(), strict=True))
    # A contact that is listed twice keeps the other columns of its first row.
    first_row = {name: row for row, name in reversed(list(enumerate(raw.names)))}
    columns = {heading: [cells[first_row[name]] for name in names] for heading, cells in raw.columns.items()}
    return Electrodes(source, names, positions, replace(space, contacts=contacts), columns)


def _refuse_pixels(source: str, raw: RawCoordinates, declared: str | None, given: Overrides) -> None:
    """Refuse places on a photograph or in an array. --units overrules a declaration, but not a missing z."""
    is_flat = np.isnan(raw.positions[:, 2]).all() and np.isfinite(raw.positions[:, :2]).any()
    in_pixels = (raw.unit or "").lower().startswith(("pix", "px", "vox")) or (
        declared or ""
    ).lower() == "pixels"
    if is_flat or (in_pixels and not given.units):
        raise SeegmapError(
            f"{source}: its coordinates are pixels or voxel indices, not positions in the head. "
            "Give x, y and z in millimetres."
        )


def _tidy(source: str, raw: RawCoordinates, notes: Notes) -> tuple[list[str], FloatArray]:
    """Return each contact once, with NaN for a position that is incomplete or a placeholder."""
    if len(raw.names) > MAX_TABLE_CONTACTS:
        raise SeegmapError(f"{source}: {len(raw.names):,} contacts; the limit is {MAX_TABLE_CONTACTS:,}.")
    positions = raw.positions.copy()
    known = np.isfinite(positions)
    zero = (positions == 0).all(axis=1)
    if not (known.all(axis=1) & ~zero).any():
        what = "all zero" if zero.any() else "all missing"
        raise NoPositions(f"{source}: its coordinates are {what}. Give real ones, or --electrodes none.")
    doubtful = known.any(axis=1) & ~known.all(axis=1)
    if _placeholders(raw.names, positions, zero):
        doubtful |= zero
    if doubtful.any():
        names = np.array(raw.names)[doubtful].tolist()
        text = f"{source}: an incomplete or all-zero position counts as none: {listing(names)}."
        notes.warn(text, Code.CHANNEL, map(clean, names))
    positions[doubtful] = np.nan
    rows: dict[str, int] = {}
    for row, name in enumerate(raw.names):
        if not name and np.isfinite(positions[row, 0]):
            raise SeegmapError(
                f"{source}: the position {positions[row].tolist()} has no name. Name or delete it."
            )
        first = rows.setdefault(name, row)
        if not np.array_equal(positions[first], positions[row], equal_nan=True):
            raise SeegmapError(f'{source}: "{name}" is listed twice, with different positions. Keep one row.')
    rows.pop("", None)
    return list(rows), positions[list(rows.values())]


def _placeholders(names: list[str], positions: FloatArray, zero: BoolArray) -> bool:
    """Return whether 0, 0, 0 stands for "unknown": it repeats, or lies far from the rest of its shaft."""
    if zero.sum() != 1:
        return True
    shaft = key(names[zero.argmax()])[0]
    rest = np.array([key(name)[0] == shaft for name in names]) & ~zero & np.isfinite(positions[:, 0])
    pitch = _spacing([name for name, z in zip(names, zero, strict=True) if not z], positions[~zero])
    return bool(rest.any() and pitch and np.linalg.norm(positions[rest], axis=1).min() > 3 * pitch)


def _spacing(names: list[str], positions: FloatArray) -> float | None:
    """Return the usual distance between consecutive contacts, or failing that between nearest ones."""
    at = {key(name): p for name, p in zip(names, positions, strict=True) if np.isfinite(p[0])}
    steps = [
        np.linalg.norm(at[s, n + 1] - p) for (s, n), p in at.items() if n is not None and (s, n + 1) in at
    ]
    places = np.unique(list(at.values()), axis=0)
    if not any(steps) and len(places) > 1:
        steps = [np.partition(np.linalg.norm(places - p, axis=1), 1)[1] for p in places[:200]]
    return float(np.median([step for step in steps if step > 0])) if any(steps) else None


def _scale(
    source: str, names: list[str], positions: FloatArray, declared: str, given: str | None, notes: Notes
) -> float:
    """Return millimetres per unit. The contacts' spacing outranks a declaration, and --units both."""
    spacing = _spacing(names, positions)
    if spacing is None:
        fitting = ["m" if np.nanmax(np.abs(positions)) < 0.5 else "mm"]
    else:
        fitting = [unit for unit, size in MILLIMETRES.items() if _PITCH[0] <= spacing * size <= _PITCH[1]]
    unit = given or _likeliest_unit(declared, fitting)
    if unit is None:
        raise SeegmapError(
            f"{source}: neighbouring contacts are {spacing:.3g} apart, which fits neither millimetres nor "
            "metres. Pixels cannot be used; otherwise state the unit with --units mm, cm or m."
        )
    if unit not in fitting and spacing:
        notes.warn(
            f"{source}: with --units {unit}, contacts are {spacing * MILLIMETRES[unit]:.3g} mm apart.",
            Code.SPACE,
        )
    if declared in MILLIMETRES and declared != unit and not given:
        notes.warn(
            f"{source}: declared in {declared}, but read in {unit}, as the contacts' spacing shows.",
            Code.SPACE,
        )
    if unit != "mm":
        notes.note(f"{source}: coordinates were converted from {unit} to mm.")
    return MILLIMETRES[unit]


def _likeliest_unit(declared: str, fitting: list[str]) -> str | None:
    if declared in fitting:
        return declared
    # Undeclared centimetres cannot be told from the millimetres of a micro-grid.
    return next((unit for unit in fitting if unit != "cm"), None)
