"""Coordinates in the files of IntrAnat (.pts) and iELVis, which are no tables with a header."""

import re
from pathlib import Path

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.coordinate_rows import RawCoordinates, positions_in
from seegmap.io.electrodes.coordinate_sets import OTHER, VOXELS, Wanted, choose_sets
from seegmap.io.electrodes.spaces import SURFACE
from seegmap.io.tables import Row, read_text
from seegmap.notes import Notes

_IELVIS_NAMES = ".electrodenames"
_IELVIS_SPACES = {
    ".mni152": "MNI152",
    ".fsaverage": "MNI305",
    ".mni305": "MNI305",
    **dict.fromkeys((".lepto", ".dural", ".pial", ".postimplant", ".ct"), SURFACE),
    **dict.fromkeys((".leptovox", ".duralvox", ".pialvox"), VOXELS),
    ".inf": OTHER,
}
IELVIS_SUFFIXES = (_IELVIS_NAMES, *_IELVIS_SPACES)


def _words(path: Path, notes: Notes) -> list[Row]:
    lines = enumerate(read_text(path, notes).splitlines(), 1)
    return [Row(number, line.split()) for number, line in lines if line.strip()]


def is_pts(path: Path) -> bool:
    """Return whether a file is IntrAnat's list of points, and not a table with the same suffix."""
    return path.suffix.lower() == ".pts" and read_text(path).lstrip().lower().startswith("ptsfile")


def read_pts(path: Path, notes: Notes) -> RawCoordinates:
    """Read three lines of header, the last a count, and then a name, x, y and z on each line."""
    rows = _words(path, notes)
    count = rows[2].cell(0) if len(rows) > 2 else ""
    body = rows[3:]
    if not body or not count.isdecimal():
        raise SeegmapError(f"{path.name}: expected a count of contacts on line 3, and the contacts below it.")
    if count.lstrip("0") != str(len(body)):
        notes.warn(
            f"{path.name}: its header counts {count} contacts, but it lists {len(body)}.", Code.CHANNEL
        )
    space = "MNI152" if re.search(r"(?<![a-z])mni(?![a-z])", path.stem.lower()) else None
    return RawCoordinates([row.cell(0) for row in body], positions_in(path, body, [1, 2, 3]), "mm", space)


def read_ielvis(path: Path, wanted: Wanted, notes: Notes) -> RawCoordinates:
    """Read a file of names and a file of coordinates, given either."""
    read_text(path)  # names the cause if it is not there
    beside = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    suffixes = _IELVIS_SPACES if path.suffix.lower() == _IELVIS_NAMES else [path.suffix.lower()]
    spaces = {beside[s].name: _IELVIS_SPACES[s] for s in suffixes if s in beside}
    if _IELVIS_NAMES not in beside or not spaces:
        raise SeegmapError(
            f"{path.name}: iELVis needs {path.stem}.electrodeNames and a file of coordinates, such as "
            f"{path.stem}.LEPTO, in the same folder."
        )
    file = path.with_name(choose_sets(path.name, spaces, (), wanted)[0])
    names = [row.cell(0) for row in _words(beside[_IELVIS_NAMES], notes)[2:]]  # below a date and a header
    body = _words(file, notes)[2:]
    if len(names) != len(body) or not body:
        raise SeegmapError(
            f"{file.name}: {len(body)} positions for the {len(names)} names in {beside[_IELVIS_NAMES].name}. "
            "Export both again."
        )
    notes.note(f"{file.name}: its positions were paired with the names in {beside[_IELVIS_NAMES].name}.")
    positions = positions_in(file, body, [0, 1, 2])
    if spaces[file.name] == VOXELS:
        return RawCoordinates(names, positions, "voxels")
    return RawCoordinates(names, positions, "mm", spaces[file.name])
