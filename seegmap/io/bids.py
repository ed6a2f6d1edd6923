"""The sidecars of a recording in a BIDS tree, found by BIDS's rule of inheritance."""

import os
import re
from pathlib import Path
from typing import Any

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.declarations import axes_in, is_ct_space, names_ct
from seegmap.io.electrodes.spaces import is_mni152, is_mni305
from seegmap.io.image_space import named_images, stem_in
from seegmap.io.own_outputs import is_listed_output
from seegmap.io.tables import read_json
from seegmap.notes import Notes


def entities(path: Path) -> dict[str, str]:
    """Return the key-value pairs of a file's name.

    >>> entities(Path("sub-01_run-2_ieeg.edf"))
    {'sub': '01', 'run': '2'}
    """
    return dict(part.split("-", 1) for part in path.name.split(".")[0].split("_") if "-" in part)


def sidecars(path: Path, ending: str, ignoring: tuple[str, ...] = ()) -> list[Path]:
    """Return the files such as `channels.tsv` that apply to a file, the most specific last."""
    own = entities(path)
    if "sub" not in own:
        return []
    found = []
    for folder in _inherited_folders(path, own["sub"]):
        files = sorted(folder.glob(f"*{ending}"))
        applying = [file for file in files if _applies(file, ending, own, ignoring)]
        found += sorted(applying, key=lambda file: len(entities(file)))
    return found


def _inherited_folders(path: Path, subject: str) -> list[Path]:
    """Return the folders from the data set's root down to a file's own, which outside a tree is alone."""
    # Links are not followed: in a git-annex data set they lead out of the tree.
    parents = list(Path(os.path.abspath(path)).parents)
    for level, folder in enumerate(parents[:3]):  # ieeg, the session, the subject
        if folder.name == f"sub-{subject}":
            return parents[: level + 2][::-1]
    return parents[:1]


def _applies(file: Path, ending: str, own: dict[str, str], ignoring: tuple[str, ...]) -> bool:
    """Return whether a file is a sidecar all of whose entities are among `own`, and no output of ours."""
    if file.name.startswith(".") or not (file.name == ending or file.name.endswith(f"_{ending}")):
        return False
    agrees = all(own.get(name) == value for name, value in entities(file).items() if name not in ignoring)
    return agrees and not is_listed_output(file)


def metadata(path: Path, ending: str = "ieeg.json") -> dict[str, Any]:
    """Return the merged JSON sidecars of a file."""
    return {key: value for file in sidecars(path, ending) for key, value in read_json(file).items()}


def _coordinate_system(table: Path) -> dict[str, Any]:
    beside = table.with_name(re.sub(r"electrodes\.\w+$", "coordsystem.json", table.name))
    return read_json(beside) if beside != table and beside.is_file() else metadata(table, "coordsystem.json")


def _description(content: dict[str, Any]) -> str:
    return " ".join(str(content.get(f"{kind}CoordinateSystemDescription", "")) for kind in ("iEEG", "EEG"))


def intended_images(table: Path) -> list[str]:
    """Return the paths of the volumes in which a table's coordsystem.json says that the contacts lie."""
    return named_images(_coordinate_system(table).get("IntendedFor"))


def declared_axes(table: Path) -> str | None:
    """Return what `axes_in` makes of a table's coordsystem.json, or else of its name."""
    content = _coordinate_system(table)
    texts = (
        str(content.get("iEEGCoordinateSystem", "")),
        _description(content),
        entities(table).get("space", ""),
    )
    for text in texts:
        if axes := axes_in(text):
            return axes
    return "unclear" if axes_in(table.stem) == "LPS" else None  # LPS may be a shaft or initials


def _is_on_ct(table: Path, content: dict[str, Any], notes: Notes) -> bool:
    """Return whether the description or IntendedFor puts coordinates of no named space in a CT's."""
    description = _description(content)
    on_ct = is_ct_space(description)
    stems = [stem_in(path) for path in intended_images(table)]
    if stems and not names_ct(description):
        # The first part of a name is the subject's label, which may be the initials CT.
        on_ct = all(is_ct_space(stem.replace("_", " ").partition(" ")[2] or stem) for stem in stems)
    if on_ct and is_ct_space(f"CT {content.get('iEEGCoordinateProcessingDescription', '')}") is False:
        on_ct = None  # the processing is said to have aligned them
    if on_ct is None:
        notes.warn(
            f"{table.name}: its coordsystem.json mentions a CT, and leaves open whether the coordinates are "
            "in its space. If they are, they fit no MRI.",
            Code.SPACE,
        )
    return bool(on_ct)


def declared_coordinates(table: Path, notes: Notes) -> tuple[str | None, str | None]:
    """Return the space and the unit that are declared for a table of coordinates."""
    content = _coordinate_system(table)
    space = _stated(content, "CoordinateSystem")
    unit = _stated(content, "CoordinateUnits")
    named = entities(table).get("space")
    if named and space not in (None, "Other") and is_mni152(named) != is_mni152(str(space)):
        notes.warn(
            f"{table.name}: its name says {named}, but its coordsystem.json says {space}. Check --space.",
            Code.SPACE,
        )
    if {space, named} <= {None, "Other"} and _is_on_ct(table, content, notes):
        return "CT", unit
    if named and space in (None, "Other"):
        return named, unit
    return space, unit


def _stated(content: dict[str, Any], field: str) -> str | None:
    """Return a field of a coordsystem.json. Some data sets file their contacts under EEG."""
    for name in (f"iEEG{field}", f"EEG{field}"):
        if content.get(name) not in (None, "", "n/a"):
            return str(content[name]).strip()
    return None


def electrode_tables(recording: Path) -> list[Path]:
    """Return the electrodes.tsv files that may hold a recording's coordinates, in any space."""
    tables = sidecars(recording, "electrodes.tsv", ("space",))
    if not tables and "acq" not in entities(recording):  # strictly these do not apply, but there is no other
        return sidecars(recording, "electrodes.tsv", ("space", "acq"))
    return tables


def find_electrodes(recording: Path, space: str | None, notes: Notes) -> Path | None:
    """Return a recording's electrodes.tsv: the one in the wanted space, else the one in MNI space."""
    tables = electrode_tables(recording)
    if not tables or ("acq" not in entities(recording) and _differ_by_acquisition(tables)):
        if others := sidecars(recording, "electrodes.tsv", ("space", "acq")):
            notes.warn(
                f"{recording.name}: its acq- label does not single out a table of coordinates "
                f"({listing(file.name for file in others)}), so none is used. Give one with --electrodes.",
                Code.SPACE,
            )
        return None
    # Of the tables in one space, the last is the most specific.
    by_space = {entities(file).get("space"): file for file in tables}
    if len(by_space) == 1:
        return tables[-1]
    spaces = {file: declared_coordinates(file, Notes(quiet=True))[0] or "" for file in by_space.values()}
    wanted = _tables_in(space, spaces)
    if not wanted:
        raise SeegmapError(
            f"{recording.name}: it has coordinates in several spaces ({listing(spaces.values())}), none of "
            f"them {space or 'MNI'}. Choose one with --space or --electrodes."
        )
    notes.note(f"{recording.name}: of {len(spaces)} tables of coordinates, {wanted[0].name} is used.")
    return wanted[0]


def _differ_by_acquisition(tables: list[Path]) -> bool:
    """Return whether two tables in one space have different acq- labels."""
    kinds = {(entities(file).get("space"), entities(file).get("acq")) for file in tables}
    return len(kinds) > len({space for space, _ in kinds})


def _tables_in(space: str | None, spaces: dict[Path, str]) -> list[Path]:
    """Return the tables that serve a space, the best first. `spaces` holds what each one declares."""
    named = [file for file, name in spaces.items() if space in (name, entities(file).get("space", ""))]
    if named or (space is not None and not is_mni152(space)):
        return named
    # MNI152 itself comes first, then templates aligned with it, then MNI305, which must be converted.
    aligned = [file for file, name in spaces.items() if is_mni152(name)]
    aligned.sort(key=lambda file: not spaces[file].upper().startswith("MNI152"))
    return aligned + [file for file, name in spaces.items() if is_mni305(name)]
