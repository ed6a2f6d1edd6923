"""Atlases: those that dependencies ship, as atlases/ describes them, and users' own label images."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources, util
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.spatialimages import SpatialImage

from seegmap.arrays import IntArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.image_space import is_in_mni
from seegmap.io.images import check_forms, image_stem, read_volume
from seegmap.io.inputs import (
    InMemory,
    Input,
    file_of,
    image_input,
    is_image,
    is_path,
    is_table,
    table_input,
    wrong_type,
)
from seegmap.io.table_objects import values_of
from seegmap.io.tables import readings, to_number
from seegmap.notes import Notes

DEFAULT_ATLAS = "aal3"
# A contact in one of these gets the nearest grey matter instead.
_NOT_GREY = re.compile(
    r"unknown|white.?matter|^wm[-_]|wm.hypo|ventricle|lat.vent|csf|vessel|plexus|^cc_", re.IGNORECASE
)


def known_atlases() -> list[str]:
    """Return the names that --atlas takes."""
    files = resources.files("seegmap_atlases").iterdir()
    return sorted(file.name.removesuffix(".json") for file in files if file.name.endswith(".json"))


def _package_folder(package: str) -> Path | None:
    """Locate a package without importing it, which would load matplotlib."""
    spec = util.find_spec(package)
    return Path(spec.origin).parent if spec and spec.origin else None


@cache
def packaged_atlas(name: str = DEFAULT_ATLAS) -> Atlas:
    """Return an atlas by name. An uncompressed one is mapped from its file, not read."""
    about = json.loads((resources.files("seegmap_atlases") / f"{name}.json").read_text("utf-8"))
    folder = _package_folder(about["package"])
    if folder is None:
        raise SeegmapError(f"The {name} atlas needs {about['package']}. Run {about['install']}.")
    image, names = nib.load(folder / about["image"]), _read_names(folder / about["labels"])
    return Atlas(about["name"], _grey_matter(image, names), image.affine, names, True, about["lobes"])


def atlas_image(given: Sequence[object]) -> Input | None:
    """Return the user's own label image, if --atlas gives one."""
    if not given:
        return None
    if not (is_path(given[0]) or is_image(given[0])):
        raise wrong_type("atlas", given[0], "a name, a label image, or a pair of an image and its table")
    if len(given) > 1 and not (is_path(given[1]) or is_table(given[1])):
        raise wrong_type("atlas", given[1], "an image with a path, a DataFrame or a dict from number to name")
    image = image_input(given[0], "atlas")
    return image if isinstance(image, InMemory) or image.is_file() else None


def read_atlas(given: Sequence[object], notes: Notes) -> Atlas:
    """Return the atlas of --atlas: a name, or a label image and perhaps its table."""
    if not given or (is_path(given[0]) and str(given[0]).lower() in known_atlases()):
        return packaged_atlas(str(given[0]).lower()) if given else packaged_atlas()
    path = atlas_image(given)
    if path is None:
        raise SeegmapError(f"--atlas {given[0]}: neither a file nor one of {', '.join(known_atlases())}.")
    image = read_volume(path)
    check_forms(path, notes)
    values = np.unique(np.asanyarray(image.dataobj))
    if (values != np.round(values)).any():
        raise SeegmapError(f"{path.name}: its values are not whole numbers. Give a label image with --atlas.")
    table = _given_table(given[1]) if len(given) > 1 else _table_of(path)
    names = _read_names(table, notes)
    notes.note(f"{path.name}: regions are named from {table.name}.")
    if unnamed := [int(value) for value in values if value and int(value) not in names]:
        notes.warn(
            f"{table.name} has no name for {len(unnamed)} labels of {path.name}; their numbers are used.",
            Code.HANDLED,
        )
        names |= {value: f"label {value}" for value in unnamed}
    grey, whole = _grey_matter(image, names), np.asanyarray(image.dataobj)
    return Atlas(path.name, grey, image.affine, names, is_in_mni(path), segmentation=whole)


def _given_table(table: object) -> Input:
    if isinstance(table, Mapping) and all(values_of(value) is None for value in table.values()):
        table = {"index": list(table), "name": list(table.values())}
    return table_input(table, "atlas") if is_path(table) else InMemory("atlas table", table)


def _table_of(source: Input) -> Path:
    image = file_of(source)
    if image is None:
        raise SeegmapError(
            f"{source.name}: its labels have no names. Give `atlas=(image, names)`, where names is a dict "
            "from number to name, a DataFrame or a path."
        )
    stem = image_stem(image.name)
    beside = [path for end in ("tsv", "csv", "txt") if (path := image.with_name(f"{stem}.{end}")).is_file()]
    if beside:
        return beside[0]
    if re.search(r"aseg|aparc|wmparc", stem) and (mne := _package_folder("mne")):
        return mne / "data" / "FreeSurferColorLUT.txt"
    raise SeegmapError(f"{image.name}: no table of its labels lies beside it. Give --atlas IMAGE TABLE.")


def _read_names(path: Input, notes: Notes | None = None) -> dict[int, str]:
    """Read any table whose rows have a whole number and then, or before it, a name."""
    for lines in readings(path, notes, ["name"]):
        names, rows = {}, lines[1:] if isinstance(path, InMemory) else lines
        for row in rows:
            number = next((cell for cell in row.cells[:2] if re.fullmatch(r"\d+(\.0)?", cell)), None)
            text = next((cell for cell in row.cells if cell and to_number(cell) is None), None)
            if number and text and not row.cells[0].startswith("#"):
                names[int(float(number))] = text
        if 2 * len(names) >= sum(not row.cells[0].startswith("#") for row in rows) and names:
            return names
    raise SeegmapError(f"{path.name}: no rows with a label's number and its name were found.")


def _grey_matter(image: SpatialImage, names: dict[int, str]) -> IntArray:
    volume = np.asanyarray(image.dataobj)
    others = [value for value, name in names.items() if value and _NOT_GREY.search(name)]
    return np.where(np.isin(volume, others), 0, volume) if others else np.asarray(volume)
