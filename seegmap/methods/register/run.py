"""Registering a patient's MRIs, and taking the contacts and the cavity along."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import settings_of
from seegmap.codes import Code
from seegmap.errors import SeegmapError, require
from seegmap.io.electrodes.positions import Electrodes
from seegmap.io.electrodes.region_columns import read_contact_labels
from seegmap.io.image_space import Unplaced
from seegmap.io.inputs import ElectrodesLike, ImageLike, Input, electrodes_input, is_absent, optional_image
from seegmap.io.results.result_tables import Table
from seegmap.io.template import load_template
from seegmap.methods.register.cavity import Cavity, add_cavity, check_order, draft
from seegmap.methods.register.checks import TWO_T1S, Checks
from seegmap.methods.register.contact_table import contact_table, other_columns
from seegmap.methods.register.contacts import check_contacts, read_contacts
from seegmap.methods.register.fitting import Head, fit_affine, fit_later, fit_nonlinear, inverse_of
from seegmap.methods.register.images import Images
from seegmap.methods.register.mask import candidates, drawn_on, read_mask
from seegmap.methods.register.result import CavitySummary, RegistrationResult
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
    settings = replace(settings_of(settings, RegisterSettings), **options)
    given = {"anat": optional_image(anat, "anat"), "post": optional_image(post, "post")}
    sources = {space: source for space, source in given.items() if source}
    drawn = optional_image(resection, "resection")
    table = None if is_absent(electrodes) else electrodes_input(electrodes)
    _check_usage(sources, drawn, settings)
    require_engine()

    # Everything is read before the slow fit, so that a fault in an input is reported at once.
    notes = Notes()
    first = next(iter(sources))
    scans = _read_scans(sources, notes)
    contacts = read_contacts(table, sources[first], scans[first], settings, notes) if table else None
    mask = read_mask(drawn, settings, notes) if drawn else None
    mask_spaces = _mask_spaces(drawn, scans, sources, settings, notes) if drawn else []

    checks = Checks(notes)
    transforms = find_transforms(scans, {space: each.name for space, each in sources.items()}, mask, checks)
    left_out = _left_out(sources, transforms, drawn, mask_spaces, notes)
    if "post" in left_out:
        scans.pop("post", None)
    cavity = None
    if drawn and mask and "resection" not in left_out:
        cavity = Cavity(mask, drawn_on(drawn.name, mask, mask_spaces, transforms.anat_to_post))
    images, measured = _make_images(sources, scans, cavity, transforms, checks, settings)

    in_mni, native, labelling = None, None, None
    if table and contacts:
        in_mni, native = _contact_tables(table, contacts, transforms, notes)
        labelling = read_contact_labels(contacts, None, Notes(quiet=True)).scheme
    return RegistrationResult(
        settings=settings,
        transforms=transforms,
        images=images.made,
        contacts=in_mni,
        native_contacts=native,
        checks=checks.table,
        resection=measured,
        inputs=_names_of(given | {"electrodes": table, "resection": drawn}),
        notes=notes,
        left_out=left_out,
        labelling=labelling,
    )


def _names_of(inputs: Mapping[str, Input | None]) -> dict[str, str | None]:
    return {key: source.name if source else None for key, source in inputs.items()}


def _left_out(
    sources: dict[str, Input], transforms: Transforms, mask: Input | None, spaces: list[str], notes: Notes
) -> tuple[str, ...]:
    """Return the inputs that cannot be placed: a later MRI that failed, and a mask that may be on it."""
    if len(sources) == 1 or transforms.anat_to_post is not None:
        return ()
    if mask is None or spaces == ["anat"]:
        return ("post",)
    notes.warn(f"{mask.name}: the mask is not used, since it cannot be placed without --post.", Code.SPACE)
    return ("post", "resection")


def _make_images(
    sources: dict[str, Input],
    scans: dict[str, Volume],
    cavity: Cavity | None,
    transforms: Transforms,
    checks: Checks,
    settings: RegisterSettings,
) -> tuple[Images, CavitySummary | None]:
    """Return the MRIs and the mask in each space, and the cavity's measures. One may be drafted."""
    log.info("Making the images")
    notes = checks.notes
    images = Images(transforms, settings.keep_face)
    later = images.on_anat(scans["post"]) if len(scans) == 2 else None
    wants_draft = settings.draft and cavity is None
    if later and TWO_T1S in checks.table["check"]:  # only images of one contrast can be subtracted
        check_order(sources, scans["anat"], later, images, notes)
        if wants_draft:
            cavity = draft(scans["anat"], later, images, notes)
    elif later and wants_draft:
        notes.warn(
            f"{sources['post'].name}: it is not T1-weighted, so no cavity is drafted. Draw one on it, and "
            "give that with --resection.",
            Code.SKIPPED_STEP,
        )
    measured = add_cavity(cavity, transforms, images, notes) if cavity else None
    images.add_scans(scans, later)
    if settings.keep_face:
        notes.warn(
            "The images show the whole head, which can identify the patient. Do not share them.",
            Code.IDENTITY,
        )
    return images, measured


def _contact_tables(
    source: Input, contacts: Electrodes, transforms: Transforms, notes: Notes
) -> tuple[Table, Table]:
    """Check the contacts against the brain, and return their table in MNI space and in the MRI's."""
    check_contacts(contacts, transforms, notes)
    others = other_columns(source, contacts.names, notes, contacts.columns)
    in_mni = transforms.move(contacts.positions, "anat", "mni")
    return (
        contact_table(contacts.names, in_mni, others),
        contact_table(contacts.names, contacts.positions, others),
    )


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
    cavity = None
    if mask and first == "post":  # the only MRI has the cavity, which must be kept out of the fit
        cavity = Volume(mask.data.astype(np.float32), mask.affine)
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
    own = Checks(checks.notes)  # apart, so that an MRI that is left out leaves no rows
    try:
        motion, is_t1 = fit_later(head, later, matrix)
        own.rigid(name, head, later, matrix, motion, is_t1)
    except SeegmapError as error:
        _leave_out_post(error, checks.notes)
        return None
    checks.rows += own.rows
    return motion
