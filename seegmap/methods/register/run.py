"""Registering a patient's MRIs, and taking the contacts and the cavity along."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import settings_of
from seegmap.codes import Code
from seegmap.errors import SeegmapError, require
from seegmap.io.electrodes.region_columns import read_contact_labels
from seegmap.io.image_space import AFTER_SURGERY, Unplaced
from seegmap.io.inputs import ElectrodesLike, ImageLike, Input, electrodes_input, is_absent, optional_image
from seegmap.io.template import load_template
from seegmap.methods.register.checks import TWO_T1S, Checks
from seegmap.methods.register.contacts import check_contacts, contact_table, other_columns, read_contacts
from seegmap.methods.register.fitting import Head, fit_affine, fit_later, fit_nonlinear, inverse_of
from seegmap.methods.register.images import MARGIN_MM, Images, distance_to_brain
from seegmap.methods.register.mask import candidates, drawn_on, read_mask
from seegmap.methods.register.result import RegistrationResult
from seegmap.methods.register.scans import read_scan
from seegmap.methods.register.settings import RegisterKeywords, RegisterSettings
from seegmap.notes import Notes, log
from seegmap.results.base import remembers_inputs
from seegmap.space.registration_engine import require_engine
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Transforms


@remembers_inputs
def register_images(
    anat: "ImageLike | None" = None,
    electrodes: "ElectrodesLike | None" = None,
    settings: RegisterSettings | None = None,
    *,
    post: "ImageLike | None" = None,
    resection: "ImageLike | None" = None,
    **options: Unpack[RegisterKeywords],
) -> RegistrationResult:
    """Take a patient's MRIs, contacts and resection to MNI space, as `seegmap register` does.

    Parameters
    ----------
    anat : path or nibabel image, optional
        The T1 from before surgery. It can be left out if `post` and `resection` are given.
    electrodes : path, DataFrame, dict or DigMontage, optional
        The contacts in the space of `anat`, or of `post` if that is the only MRI.
    settings : RegisterSettings, optional
        How to read the contacts and the mask, and what to save.
    post : path or nibabel image, optional
        The MRI from after surgery. Beside `anat` it may be a T2 or FLAIR, and is left out if it fails.
    resection : path or nibabel image, optional
        The cavity's mask, drawn on either MRI. With two T1s and no mask, one is drafted.
    **options
        Fields of `RegisterSettings`.

    Returns
    -------
    RegistrationResult
        The contacts, the images and the transforms.

    Raises
    ------
    SeegmapError
        If an input cannot be used, or the registration fails a check.

    Examples
    --------
    >>> result = register_images("T1w.nii.gz", "electrodes.tsv", post="post_T1w.nii.gz")  # doctest: +SKIP
    >>> seegmap.save_result(result, "registration")  # doctest: +SKIP
    """
    settings, notes = replace(settings_of(settings, RegisterSettings), **options), Notes()
    given = {"anat": optional_image(anat, "anat"), "post": optional_image(post, "post")}
    sources = {space: source for space, source in given.items() if source}
    drawn = optional_image(resection, "resection")
    table = None if is_absent(electrodes) else electrodes_input(electrodes)
    _check_usage(sources, drawn, settings)
    require_engine()

    first = next(iter(sources))
    scans = _read_scans(sources, notes)
    contacts = read_contacts(table, sources[first], scans[first], settings, notes) if table else None
    mask = read_mask(drawn, settings, notes) if drawn else None
    spaces = _mask_spaces(drawn, scans, sources, settings, notes) if drawn else []

    checks = Checks(notes)
    transforms = find_transforms(scans, {k: v.name for k, v in sources.items()}, mask, checks)
    left_out = []
    if len(sources) == 2 and transforms.anat_to_post is None:
        scans.pop("post", None)
        left_out.append("post")
        if drawn and spaces != ["anat"]:
            notes.warn(
                f"{drawn.name}: the mask is not used, since it cannot be placed without --post.", Code.SPACE
            )
            mask = None
            left_out.append("resection")
    space = drawn_on(drawn.name, mask, spaces, transforms.anat_to_post) if drawn and mask else None

    log.info("Making the images")
    images = Images(transforms, settings.keep_face)
    later = images.on_anat(scans["post"]) if len(scans) == 2 else None
    wants_draft = settings.draft and not mask
    if later and TWO_T1S in checks.table["check"]:
        _check_order(sources, scans["anat"], later, images, notes)
        mask = _draft(scans["anat"], later, images, notes) if wants_draft else mask
    elif later and wants_draft:
        notes.warn(
            f"{sources['post'].name}: it is not T1-weighted, so no cavity is drafted. Draw one on it, and "
            "give that with --resection.",
            Code.SKIPPED_STEP,
        )
    cavity = _add_cavity(mask, space, transforms, images, notes) if mask else None
    images.add_scans(scans, later)
    if settings.keep_face:
        notes.warn(
            "The images show the whole head, which can identify the patient. Do not share them.",
            Code.IDENTITY,
        )

    native = moved = labelling = None
    if table and contacts:
        check_contacts(contacts, transforms, notes)
        others = other_columns(table, contacts.names, notes, contacts.columns)
        labelling = read_contact_labels(contacts, None, Notes(quiet=True)).scheme
        native = contact_table(contacts.names, contacts.positions, others)
        moved = contact_table(contacts.names, transforms.move(contacts.positions, "anat", "mni"), others)
    inputs = {
        k: v.name if v else None for k, v in (given | {"electrodes": table, "resection": drawn}).items()
    }
    return RegistrationResult(
        settings, transforms, images.made, moved, native, checks.table, cavity, inputs, notes,
        tuple(left_out), labelling,
    )  # fmt: skip


def _read_scans(sources: dict[str, Input], notes: Notes) -> dict[str, Volume]:
    """Read the MRIs. The later of two is left out if it cannot be used, unless its path is wrong."""
    scans: dict[str, Volume] = {}
    for space, source in sources.items():
        try:
            scans[space] = read_scan(source, notes)
        except SeegmapError as error:
            if not scans or (isinstance(source, Path) and not source.exists()):
                raise
            _leave_out_post(error, notes)
    return scans


def _leave_out_post(error: SeegmapError, notes: Notes) -> None:
    notes.warn(f"The post-operative MRI is left out. {error.public}", Code.FAILED_STEP)


def _mask_spaces(
    mask: Input, scans: dict[str, Volume], sources: dict[str, Input], settings: RegisterSettings, notes: Notes
) -> list[str]:
    try:
        return candidates(mask, scans, settings.mask_on, notes, sources)
    except Unplaced:
        if len(scans) == len(sources):
            raise
        return []  # it may be on the MRI that could not be read


def _check_usage(sources: dict[str, Input], drawn: Input | None, settings: RegisterSettings) -> None:
    require(sources, "Give the patient's T1 with --anat, or a post-operative one with --post.")
    require(
        "anat" in sources or drawn,
        "A post-operative MRI alone needs its mask, or the warp would shrink the cavity. Add --resection, "
        "or the T1 from before surgery with --anat.",
    )
    if settings.mask_on:
        require(drawn, "--mask-on needs --resection.")
        require(settings.mask_on in sources, f"--mask-on names --{settings.mask_on}, which is not given.")


def find_transforms(
    scans: dict[str, Volume], names: dict[str, str], mask: Volume | None, checks: Checks
) -> Transforms:
    """Fit and check each stage. Only the earliest MRI is warped, since a warp would close a cavity."""
    first = next(iter(scans))
    cavity = Volume(mask.data.astype(np.float32), mask.affine) if mask and first == "post" else None
    log.info("Registering %s to the template", names[first])
    head = Head.of(scans[first])
    matrix = fit_affine(head, cavity)
    checks.affine(names[first], head, matrix)
    motion: FloatArray | None = None
    if len(scans) == 2:
        log.info("Registering %s to %s", names["post"], names["anat"])
        motion = _find_motion(names["post"], head, Head.of(scans["post"]), matrix, checks)
    log.info("Warping %s", names[first])
    field = fit_nonlinear(head, matrix, cavity)
    checks.warp(names[first], head, field, cavity)
    grids = {"mni": Volume(*load_template()).grid, "anat": scans[first].grid}
    grids |= {space: scan.grid for space, scan in scans.items() if space == first or motion is not None}
    return Transforms(field, inverse_of(field, matrix), motion, grids)


def _find_motion(name: str, head: Head, later: Head, matrix: FloatArray, checks: Checks) -> FloatArray | None:
    """Return the motion to the later MRI, or None if that fails, which must not lose the rest."""
    own = Checks(checks.notes)
    try:
        motion, is_t1 = fit_later(head, later, matrix)
        own.rigid(name, head, later, matrix, motion, is_t1)
    except SeegmapError as error:
        _leave_out_post(error, checks.notes)
        return None
    checks.rows += own.rows
    return motion


def _check_order(
    sources: dict[str, Input], before: Volume, after: Volume, images: Images, notes: Notes
) -> None:
    """Warn if the earlier MRI has a cavity that the later lacks, since tissue does not grow back."""
    from seegmap.space.cavity_draft import draft_cavity

    gained = Volume(draft_cavity(after.data, before.data, images.brain, before.sizes), before.affine)
    anat, post = sources["anat"].name, sources["post"].name
    if gained.millilitres:
        sign = f"{anat} (--anat) has a cavity of {gained.millilitres:.0f} ml where {post} (--post) has tissue"
    elif AFTER_SURGERY.search(anat) and not AFTER_SURGERY.search(post):
        sign = f"{anat} (--anat) is named as post-operative, and {post} (--post) is not"
    else:
        return
    notes.warn(f"{sign}, so the two may be swapped. --anat is the MRI from before surgery.", Code.SPACE)


def _draft(before: Volume, after: Volume, images: Images, notes: Notes) -> Volume | None:
    from seegmap.space.cavity_draft import draft_cavity

    found = draft_cavity(before.data, after.data, images.brain, before.sizes)
    if not found.any():
        return None
    notes.warn(
        "The cavity's mask is a draft, made from the difference of the two MRIs. Check it on the "
        "post-operative MRI, correct it, and give it with --resection.",
        Code.DRAFT_MASK,
    )
    return Volume(found, before.affine)


def _add_cavity(
    mask: Volume, space: str | None, transforms: Transforms, images: Images, notes: Notes
) -> dict[str, Any]:
    """Make the mask's images, and return its entry in the summary. A draft was drawn in no `space`."""
    points = mask.points()
    points = transforms.move(points[:: len(points) // 5000 + 1], space or "anat", "mni")
    outside = np.mean(distance_to_brain().at(points, np.inf) > MARGIN_MM)
    if outside > 0.2:
        notes.warn(
            f"{outside:.0%} of the mask lies outside the brain. Check which image it was drawn on.",
            Code.SPACE,
        )
    return {
        "draft": space is None,
        "drawn_on": space,
        "volume_ml": round(mask.millilitres, 2),
        "mni_volume_ml": round(images.add_mask(mask, space or "anat", space is None).millilitres, 2),
    }
