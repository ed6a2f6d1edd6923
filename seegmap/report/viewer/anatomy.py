"""What the maps are drawn on: the MRIs, the atlas and the cavity."""

from collections.abc import Sequence

import numpy as np
from nibabel.affines import voxel_sizes
from nibabel.spatialimages import SpatialImage

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.atlases import known_atlases, packaged_atlas
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import read_volume
from seegmap.preprocessing.anatomy import LABEL_REACH
from seegmap.report.viewer import faces
from seegmap.report.viewer.arrays import Arrays, Packed, cropped, picture_of, template_picture
from seegmap.report.viewer.shown_result import ShownResult
from seegmap.results.registration import Registration
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.wording import region_words

_MASK, _COMPARED = "desc-resection_mask", "desc-cavity_mask"
_SCANS = {"T1w": "The patient's MRI", "desc-post_T1w": "The post-operative MRI"}


def _prefix(space: Space) -> str:
    return f"space-{SPACE_NAMES['mni' if space.is_mni else 'anat']}_"


def _thinned(image: SpatialImage) -> tuple[FloatArray, FloatArray]:
    """Return an MRI on voxels of at least 0.7 mm."""
    steps = np.ceil(0.699 / voxel_sizes(image.affine)).astype(int)
    values = np.asanyarray(image.dataobj).reshape(image.shape[:3])[:: steps[0], :: steps[1], :: steps[2]]
    values = np.nan_to_num(values.astype(np.float32), copy=False, posinf=0, neginf=0)
    return values, image.affine @ np.diag([*steps, 1.0])


def backgrounds(
    space: Space, sources: Sequence[ShownResult], registration: Registration | None
) -> list[Packed]:
    """Return the MRIs of a space, the patient's own first. None of them holds a face."""
    scans = {}
    for suffix, name in _SCANS.items():
        if registration is not None and registration.has(_prefix(space) + suffix):
            values, affine = _thinned(registration.image(_prefix(space) + suffix))
            if registration.summary["settings"].get("keep_face"):
                brain = None if space.is_mni else registration.image(_prefix(space) + "desc-brain_mask")
                values = faces.near_brain(values, affine, brain)
            scans[name] = values, affine
    anat = next((each.space.anat for each in sources if each.space and each.space.anat is not None), None)
    if anat is not None and _SCANS["T1w"] not in scans:
        values, affine = _thinned(read_volume(anat))
        hidden = faces.near_brain(values, affine) if space.is_mni else faces.under_skin(values, affine)
        scans[_SCANS["T1w"]] = hidden, affine
    pictures = {name: picture_of(*scan) for name, scan in scans.items()}
    if space.is_mni:
        pictures["The MNI template"] = template_picture()
    return [
        {"name": name, "postoperative": name == _SCANS["desc-post_T1w"]} | picture
        for name, picture in pictures.items()
    ]


def _atlas(source: ShownResult) -> Atlas | None:
    """Return the atlas that named a result's regions. A folder has only its name.

    With the contacts' own labels there is none, and the viewer gives the nearest channel's region.
    """
    if source.space is None or not source.space.names_regions or source.summary.get("labelling"):
        return None
    if source.space.atlas is not None or not source.space.is_mni:
        return source.space.atlas
    if source.command == "register":
        return packaged_atlas()
    for name in known_atlases() if source.summary.get("atlas") else ():
        try:
            if (atlas := packaged_atlas(name)).name == source.summary["atlas"]:
                return atlas
        except SeegmapError:  # its package is not installed
            continue
    return None


def regions(source: ShownResult, arrays: Arrays) -> Packed | None:
    """Return the atlas's labels and their names in words."""
    atlas = _atlas(source)
    if atlas is None:
        return None
    labels, affine = cropped(atlas.volume, atlas.affine)
    if labels.dtype.kind != "u":
        labels = labels.clip(0).astype(np.uint32)
    present = np.unique(labels[1:][labels[1:] != labels[:-1]]) if len(atlas.names) > 300 else atlas.names
    names = {
        int(label): region_words(atlas.names[label]) for label in present if label and label in atlas.names
    }
    return arrays.volume(labels, affine) | {"names": names, "reach": LABEL_REACH}


def cavity(
    space: Space, sources: Sequence[ShownResult], registration: Registration | None, arrays: Arrays
) -> Packed | None:
    """Return the cavity that a comparison measured, or else the registration's."""
    for source in (each for each in sources if each.command == "compare"):
        draft = {"draft": bool(source.summary.get("mask_is_draft"))}
        if (held := getattr(source.result, "cavity", None)) is not None:
            return arrays.volume(held.mask, held.affine) | draft
        if _COMPARED in source.image_names:
            image = source.image(_COMPARED)
            return arrays.volume(np.asanyarray(image.dataobj) > 0, image.affine) | draft
    if registration is None or not registration.has(_prefix(space) + _MASK):
        return None
    image = registration.image(_prefix(space) + _MASK)
    return arrays.volume(np.asanyarray(image.dataobj) > 0.5, image.affine) | {
        "draft": registration.mask_is_draft
    }
