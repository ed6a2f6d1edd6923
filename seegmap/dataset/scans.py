"""A patient's MRIs in a BIDS data set, and the coordinates that lie in them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from seegmap.dataset.patient_files import Patient, only_one
from seegmap.errors import SeegmapError
from seegmap.io.bids import declared_coordinates, electrode_tables, entities, intended_images
from seegmap.io.electrodes.declarations import names_ct
from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.io.electrodes.spaces import OWN, is_template
from seegmap.io.image_space import AFTER_SURGERY, place_image, stem_in, voxels_of
from seegmap.io.images import image_stem, open_image
from seegmap.io.own_outputs import is_own_output
from seegmap.notes import Notes

_NOT_T1 = re.compile(r"_(T2w?|FLAIR|pet|mask|dseg)$", re.IGNORECASE)


def coordinate_tables(patient: Patient, recording: Path) -> dict[Path, str]:
    """Return a recording's tables of coordinates, each with its space, or "" if that is not known."""
    given = patient.config.entries.get("electrodes")
    if given is not None and not isinstance(given, Path):  # "none", or several files
        return {}
    tables = [given] if given else electrode_tables(recording)
    declared = {table: declared_coordinates(table, Notes(quiet=True))[0] or "" for table in tables}
    # The setting `space` says what a sole table is in, and chooses among several.
    wanted = patient.config.options("register").get("space")
    if wanted and len(declared) == 1:
        return dict.fromkeys(declared, wanted)
    spaces = {table: space or _space_by_fit(patient, table) for table, space in declared.items()}
    chosen = {
        table: space for table, space in spaces.items() if wanted in (space, entities(table).get("space", ""))
    }
    return chosen or spaces


def _space_by_fit(patient: Patient, table: Path) -> str:
    """Return the patient's own space if contacts that declare none cannot be in MNI space, and else ""."""
    given = Overrides(units=patient.config.options("register").get("units"))
    with suppress(SeegmapError):  # the step that needs the table reports its fault
        if read_electrodes(table, given, Notes(quiet=True)).space.misfits_template:
            return OWN
    return ""


def _scans(patient: Patient, suffix: str = "T1w") -> list[Path]:
    """Return the patient's MRIs of one contrast that are in the patient's own space."""
    files = patient.files(f"*_{suffix}.nii", "anat") + patient.files(f"*_{suffix}.nii.gz", "anat")
    files = [path for path in files if not patient.excludes(path)]
    return [path for path in files if not is_template(entities(path).get("space", ""))]


def _is_post(path: Path) -> bool:
    return any(AFTER_SURGERY.search(value) for key, value in entities(path).items() if key != "sub")


def has_t1(patient: Patient, tables: Iterable[Path] = ()) -> bool:
    """Return whether there is an MRI in which the patient's contacts may lie."""
    named = patient.config.entries.get("anat") or any(intended_for(patient, table) for table in tables)
    return bool(named) or not all(map(_is_post, _scans(patient)))


def intended_for(patient: Patient, table: Path) -> Path | None:
    """Return the T1 that a table's coordsystem.json names, wherever the data set has it."""
    for named in intended_images(table):
        stem = stem_in(named)
        suffix = stem.removeprefix(patient.name)
        if names_ct(suffix) or _NOT_T1.search(suffix) or is_template(entities(Path(stem)).get("space", "")):
            continue
        # The extension often differs from the one that is named, and so may the folder.
        for path in _files_beside(patient, named) + _scans(patient):
            is_image = path.name != stem
            if is_image and image_stem(path.name) == stem and not is_own_output(path, patient.root):
                return path
    return None


def _files_beside(patient: Patient, named: str) -> list[Path]:
    """Return the files in the folder that an IntendedFor points to, unless that leads upwards."""
    # BIDS has had paths from the top of the data set, paths from the patient's folder, and URIs.
    folder = Path(named.rpartition(":")[2].lstrip("/")).parent
    if ".." in folder.parts:
        return []
    starts = (patient.root, patient.root / patient.name)
    return [path for start in starts for path in sorted((start / folder).glob("*"))]


def native_table(patient: Patient, tables: dict[Path, str]) -> Path | None:
    """Return the table in the patient's own space. Of several, it is the one that names its T1."""
    native = [table for table, space in tables.items() if not is_template(space)]
    native = [table for table in native if intended_for(patient, table)] or native
    native = [table for table in native if tables[table] in ("T1w", "ScanRAS")] or native
    return only_one(native, "tables of coordinates in the patient's own space", "electrodes")


def find_t1(patient: Patient, table: Path | None) -> Path | None:
    """Return the MRI in which a table's contacts lie. Sessions' MRIs differ in space, so none is guessed."""
    found = [path for path in _scans(patient) if not _is_post(path)]
    if table is not None:
        if named := patient.config.entries.get("anat") or intended_for(patient, table):
            return Path(named)
        for key in ("space", "ses"):  # an MRI that shares these with the table is preferred
            if label := entities(table).get(key):
                found = [path for path in found if entities(path).get(key) == label] or found
    return only_one(found, "T1w images may hold the contacts", "anat")


def find_post(patient: Patient, anat: Path) -> Path | None:
    """Return the post-operative MRI, if there is one."""
    if given := patient.config.entries.get("post"):
        return Path(given)
    others = [path for path in _scans(patient) if path != anat]
    found = [path for path in others if _is_post(path)]
    if found:
        return only_one(found, "post-operative T1w images", "post")
    for path in others:
        if "post" in path.name.partition("_")[2].lower():  # as often as not, after the implantation
            patient.note(f"{path.name} is not taken as post-operative. If it is, set `post`.")
    return _later_scan_of_mask(patient)


def _later_scan_of_mask(patient: Patient) -> Path | None:
    """Return the post-operative T2 or FLAIR on which the patient's mask was drawn."""
    for path in filter(_is_post, _scans(patient, "T2w") + _scans(patient, "FLAIR")):
        with suppress(SeegmapError):
            known = {"post": voxels_of(open_image(path))}
            if patient.resection and place_image(patient.resection, known).shown == {"post"}:
                return path
    return None
