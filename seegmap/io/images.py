"""Images in and out."""

import gzip
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, product
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.spatialimages import SpatialImage

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, library_errors
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import Input
from seegmap.io.nrrd_images import read_nrrd
from seegmap.limits import MAX_INPUT_VOXELS
from seegmap.notes import Notes

_EXTENSION = re.compile(r"\.(nii|mgz|mgh|img|hdr|voi|nhdr|(seg\.)?nrrd)(\.gz)?$", re.IGNORECASE)
_FORMS_APART_MM = 1.0
_FILES_TRIED = 50  # in a folder, to see whether it holds DICOM


def image_stem(name: str) -> str:
    """Return an image's file name without its extension."""
    return _EXTENSION.sub("", name)


@contextmanager
def image_errors(name: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged image into one short error."""
    try:
        with library_errors(name):
            yield
    except SeegmapError as error:
        if error.__cause__ is None:
            raise
        raise SeegmapError(
            f"{name}: cannot be read as an image. Copy it again with its companion files, or save it as "
            "NIfTI, MGZ or NRRD."
        ) from error.__cause__


def open_image(source: Input) -> SpatialImage:
    """Open a NIfTI, MGZ, NRRD or MRIcron image of any shape."""
    if not isinstance(source, Path):
        image = source.content
    else:
        _require_image_file(source)
        with image_errors(source.name):
            image = _load(source)
    if getattr(image, "affine", None) is None or not np.isfinite(image.affine).all():
        raise SeegmapError(
            f"{source.name}: its header has no orientation, so left and right are unknown. "
            "Save it again with an sform or qform."
        )
    return image


def _load(path: Path) -> SpatialImage:
    suffix = path.suffix.lower()
    if suffix in (".nrrd", ".nhdr"):
        return read_nrrd(path)
    if suffix == ".voi":  # MRIcron's name for a NIfTI, which it usually compresses
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if zipped else path.open("rb") as stream:
            return nib.Nifti1Image.from_bytes(stream.read(8 * MAX_INPUT_VOXELS))
    return nib.load(path)


def _require_image_file(path: Path) -> None:
    files = islice(path.rglob("*"), _FILES_TRIED) if path.is_dir() else [path]
    if any(map(_is_dicom, files)):
        raise SeegmapError(
            f"{path.name}: it is DICOM. Convert the series to NIfTI with dcm2niix, and give that file."
        )
    if not path.is_file():
        raise SeegmapError(
            f"{path}: {'a folder. Give the images in it' if path.is_dir() else 'no such file'}."
        )


def _is_dicom(path: Path) -> bool:
    if not path.is_file() or _EXTENSION.search(path.name):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() in (".dcm", ".ima") or file.read(132)[128:] == b"DICM"


def space_code(image: SpatialImage) -> int:
    """Return the NIfTI code of the affine that is used, or 0 for a format that has none."""
    header = image.header
    return int(header["sform_code"] or header["qform_code"]) if "sform_code" in header else 0


def description_of(image: SpatialImage) -> str:
    """Return the free text of a header."""
    return image.header["descrip"].item().decode("ascii", "replace") if "descrip" in image.header else ""


def check_forms(source: Input, notes: Notes) -> None:
    """Warn if a header's sform and qform put the image in two places. Programs differ in which they use."""
    image = open_image(source)
    header = image.header
    if not ("qform_code" in header and header["qform_code"] and header["sform_code"]):
        return
    with image_errors(source.name):
        qform = header.get_qform()
        unsheared = header.copy()
        unsheared.set_qform(header.get_sform())  # a qform cannot hold shear, so that is no difference
    corners = list(product(*((0, size - 1) for size in image.shape[:3])))
    gaps = np.linalg.norm(nib.affines.apply_affine(unsheared.get_qform() - qform, corners), axis=1)
    if np.linalg.det(qform) * np.linalg.det(header.get_sform()) < 0:
        notes.warn(
            f"{source.name}: its sform and its qform disagree on left and right. The sform was used. "
            "If that is the wrong one, THE RESULT IS MIRRORED.",
            Code.SPACE,
        )
    elif gaps.max() > _FORMS_APART_MM:
        notes.warn(
            f"{source.name}: its header holds two positions, the sform and the qform, up to {gaps.max():.0f} "
            "mm apart. The sform was used. Contacts or masks from a program that used the qform are that "
            "far out of place. Save it again with the right one as both.",
            Code.SPACE,
        )


def read_volume(path: Input, load: bool = True) -> SpatialImage:
    """Open a user's 3-D image. With `load`, its values are read, in their own type."""
    image = open_image(path)
    with image_errors(path.name):
        shape = tuple(int(size) for size in image.shape)
        if len(shape) < 3 or np.prod(shape[3:]) != 1:
            raise SeegmapError(f"{path.name}: its shape is {shape}. Give a single 3-D volume.")
        if np.prod(shape, dtype=float) > MAX_INPUT_VOXELS:
            raise SeegmapError(
                f"{path.name}: more than the limit of {MAX_INPUT_VOXELS:,} voxels. Resample it."
            )
        header = image.header
        coded = "sform_code" not in header or header["sform_code"] or header["qform_code"]
        if not coded:
            raise SeegmapError(
                f"{path.name}: its header has neither sform nor qform, so left and right are unknown. "
                "Save it again with its orientation."
            )
        if not load:
            return image
        loaded = nib.Nifti1Image(
            np.asanyarray(image.dataobj).reshape(shape[:3]), image.affine, dtype="float32"
        )
        loaded.header["sform_code"] = space_code(image) or 2  # "aligned", which claims no space
        return loaded


def make_image(
    volume: FloatArray,
    affine: FloatArray,
    space: Space,
    fourth_axis: tuple[float, float] | None = None,
    df: float | None = None,
) -> nib.Nifti1Image:
    """Return a float32 NIfTI image. `fourth_axis` is its start and step in seconds; `df` marks a t map."""
    image = nib.Nifti1Image(volume.astype(np.float32, copy=False), affine)
    image.set_sform(affine, space.nifti_code)
    image.set_qform(affine, space.nifti_code)
    header = image.header
    header.set_xyzt_units("mm", "sec")
    header["descrip"] = f"seegmap; space {space.name}".encode("ascii", "replace")[:79]
    if fourth_axis is not None:
        header["toffset"], step = fourth_axis
        header.set_zooms((*header.get_zooms()[:3], step))
    if df is not None:
        header.set_intent("t test", (df,))
    return image
