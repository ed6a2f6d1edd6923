"""Taking images between the template, the patient's MRI and the post-operative one."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Literal

import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine
from scipy import ndimage

from seegmap.arrays import BoolArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import require, require_choice
from seegmap.io.images import check_forms
from seegmap.io.inputs import ImageLike, file_of, image_input
from seegmap.io.template import load_template, template_brain
from seegmap.methods.warp.input_image import InputImage, find_kind, find_space, placement_of, read_input_image
from seegmap.methods.warp.result import Warped, WarpResult
from seegmap.notes import Notes, log
from seegmap.results.base import remembers_inputs
from seegmap.results.given import ResultLike
from seegmap.results.registration import Registration, open_registration
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.resample import KINDS, Kind, Resampler, resample
from seegmap.space.transforms import SPACES, Transforms

_MARGIN = 6.0  # mm around the brain that stay of a head
_P_VALUES = re.compile(r"stat-p(_|$)|pval", re.IGNORECASE)


@remembers_inputs
def warp_images(
    registration: ResultLike,
    images: "ImageLike | Sequence[ImageLike]",
    to: Literal["mni", "anat", "post"],
    *,
    source: Literal["mni", "anat", "post"] | None = None,
    kind: Literal["intensity", "labels", "map"] | None = None,
    keep_face: bool = False,
) -> WarpResult:
    """Take 3-D or 4-D images to the template, the patient's MRI or the post-operative MRI.

    Parameters
    ----------
    registration : RegistrationResult or path
        What `register_images` returned, or its folder.
    images : path or nibabel image, or a list of them
        The maps, masks or scans.
    to : {"mni", "anat", "post"}
        The space to take them to. They get the voxels of that space's image.
    source : {"mni", "anat", "post"}, optional
        The space they are in. By default it is found from each image, and an unclear one is refused.
    kind : {"intensity", "labels", "map"}, optional
        What they hold. Only an intensity is interpolated. By default it is found from each image.
    keep_face : bool
        Whether a scan keeps what lies beyond the brain and a margin.

    Returns
    -------
    WarpResult
        Write it with `save_result`.

    Examples
    --------
    >>> result = warp_images("registration", "map/desc-delay_map.nii.gz", "post")  # doctest: +SKIP
    >>> result.image("space-post_desc-delay_map")  # doctest: +SKIP
    """
    require_choice("--to", to, SPACES)
    if source is not None:
        require_choice("`source`", source, SPACES)
    if kind is not None:
        require_choice("--kind", kind, KINDS)
    inputs = [image_input(each, "images") for each in as_list(images)]
    require(inputs, "Give at least one image.")
    opened = open_registration(registration)
    transforms = opened.transforms
    transforms.require(to)
    notes = Notes()
    warped: dict[str, Warped] = {}
    brain = cache(lambda: _brain(transforms, to))  # slow, and needed only for scans
    sources = [read_input_image(each, f"image{number}") for number, each in enumerate(inputs, 1)]
    names = [_new_name(image.stem, to) for image in sources]
    for given, image, name in zip(inputs, sources, names, strict=True):
        file = file_of(given)
        if file and names.count(name) > 1:  # as with the same map of two seizures: their folders tell
            name = f"{file.absolute().parent.name}_{name}"
        require(name not in warped, f"Two images would be saved as {name}.nii.gz. Warp them one at a time.")
        space, found_by = _space(image, transforms, source, notes)
        check_forms(given, notes)
        log.info("Warping %s", image.name)
        resampler = _resampler(image, transforms, space, to, kind or find_kind(image))
        is_scan = resampler.kind == "intensity"
        if not is_scan:
            _check_reach(image, transforms, space, to, notes)
        if draft := _is_draft(image, opened):
            notes.warn(
                f"{image.name} is a draft of the cavity. Check it on the post-operative MRI.", Code.DRAFT_MASK
            )
        header = _header(image, resampler, to, draft)
        shown = brain() if is_scan and not keep_face else None
        warped[name] = Warped(image.name, space, found_by, draft, resampler, header, shown)
    return WarpResult(to=to, warped=warped, notes=notes)


def _new_name(stem: str, to: str) -> str:
    """Return a name with its new space, which BIDS puts after the patient, session and run."""
    parts = [part for part in stem.split("_") if not part.startswith("space-")]
    at = 0
    while at < len(parts) and re.match(r"(sub|ses|task|acq|rec|run)-", parts[at]):
        at += 1
    return "_".join([*parts[:at], f"space-{SPACE_NAMES[to]}", *parts[at:]])


def _space(image: InputImage, transforms: Transforms, stated: str | None, notes: Notes) -> tuple[str, str]:
    """Return an image's space and what shows it. A `stated` one holds, even against the signs."""
    if stated is None:
        return find_space(image, transforms)
    transforms.require(stated)
    same = "anat" if stated == "post" and transforms.anat_to_post is None else stated
    found = placement_of(image, transforms)
    signs = [sign for sign in (*found.followed, *found.overruled) if not sign.weak]
    against = dict.fromkeys(sign.what for sign in signs if sign.fits.isdisjoint({same, stated}))
    if against:
        notes.warn(f"{image.name} is taken to be in {stated}, against {' and '.join(against)}.", Code.SPACE)
    return stated, "what you stated"


def _resampler(image: InputImage, transforms: Transforms, source: str, to: str, kind: Kind) -> Resampler:
    # A p of 0 beyond the image would be significant, and a delay of 0 the earliest.
    is_p = image.header.get_intent()[0] == "p value" or _P_VALUES.search(image.stem)
    zero_counts = kind == "map" and (is_p or re.search(r"(delay|-ao)_map$", image.stem))
    outside = np.nan if zero_counts else None
    return Resampler(image.data, image.affine, transforms, source, to, kind, None, outside)


def _check_reach(image: InputImage, transforms: Transforms, source: str, to: str, notes: Notes) -> None:
    """Warn when part of a map or mask falls beyond the target's field of view."""
    filled = np.isfinite(image.data) & (image.data != 0)
    voxels = np.argwhere(filled.any(axis=3) if filled.ndim == 4 else filled)
    points = apply_affine(image.affine, voxels[:: len(voxels) // 100_000 + 1])
    shape, affine = transforms.grids[to]
    at = np.rint(apply_affine(np.linalg.inv(affine), transforms.move(points, source, to)))
    beyond = ((at < 0) | (at >= shape[:3])).any(axis=1)
    if beyond.any():
        share = max(beyond.mean(), 0.01)  # never "0%"
        notes.warn(
            f"About {share:.0%} of {image.name} falls outside the {to} image, and is cut off.", Code.SPACE
        )


def _is_draft(image: InputImage, registration: Registration) -> bool:
    """Return whether an image is a drafted cavity, be it marked as one or a copy of the registration's."""
    if re.search(r"\bdraft\b", image.description, re.IGNORECASE):
        return True
    if image.result and "desc-resection_mask" in image.stem and Registration(image.result).mask_is_draft:
        return True
    if not registration.mask_is_draft:
        return False
    # An editor may drop the header's mark on saving, but only a change to the voxels makes it the user's.
    names = (f"space-{name}_desc-resection_mask" for name in SPACE_NAMES.values())
    masks = (registration.image(name) for name in names if registration.has(name))
    return any(np.array_equal(np.asarray(mask.dataobj), image.data) for mask in masks)


def _header(image: InputImage, resampler: Resampler, to: str, draft: bool) -> nib.Nifti1Header:
    header = image.header.copy()
    header.set_data_shape(resampler.shape + image.data.shape[3:])
    header["pixdim"][4] = image.header["pixdim"][4]
    header.set_data_dtype(resampler.dtype)
    code = "mni" if to == "mni" else "aligned"
    header.set_sform(resampler.affine, code)
    header.set_qform(resampler.affine, code)
    header.set_xyzt_units("mm", image.header.get_xyzt_units()[1])
    description = f"seegmap; space {SPACE_NAMES[to]}"  # in place of the input's text, which may hold a name
    if draft:
        description += "; draft, to be checked"
    header["descrip"] = description
    return header


def _brain(transforms: Transforms, space: str) -> BoolArray:
    """Return the template's brain and a margin, on a space's grid."""
    near = ndimage.distance_transform_edt(~template_brain(2), sampling=2) <= _MARGIN
    return resample(near, load_template(2)[1], transforms, "mni", space, "labels")
