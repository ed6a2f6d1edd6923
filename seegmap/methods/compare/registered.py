"""What a comparison takes from a registration: the result's place in it, and the cavity."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, require
from seegmap.io.electrodes.spaces import HEAD, Space, is_surface
from seegmap.io.image_space import MNI, OWN, Unplaced, place_image
from seegmap.io.images import read_volume
from seegmap.io.inputs import Input
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.compare.resection import DRAFT, load_cavity, warn_if_far
from seegmap.methods.compare.settings import CompareSettings
from seegmap.notes import Notes
from seegmap.results.registration import Registration
from seegmap.results.result_folder import ResultFolder
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.cavity import Cavity
from seegmap.space.resample import resample

MNI_CONTACTS = f"space-{SPACE_NAMES['mni']}_electrodes"
_MOST_APART = 3.0  # mm between the result's contacts and the registration's, at the median


def mask_name(space: str) -> str:
    """Return the name of the resection mask in one of a registration's spaces."""
    return f"space-{SPACE_NAMES[space]}_desc-resection_mask"


def place_of(saved: ResultFolder, space: Space, registration: Registration, notes: Notes) -> str:
    """Return which of the registration's spaces a result is in, and check that by their contacts."""
    place = "mni" if space.is_mni else "anat"
    apart = _apart(saved, registration, place)
    if apart is None and place == "anat":
        if is_surface(space.name) or space.name == HEAD:
            raise SeegmapError(
                f"{saved.path} is in the space {space.name}, which is not that of an MRI. Register the "
                "contacts with `seegmap register --electrodes`, and analyse with the table that it writes."
            )
        notes.warn(
            f"The result's space ({space.name}) is taken to be that of the registration's MRI. They share no "
            "contacts by which to check that.",
            Code.SPACE,
        )
    elif apart is not None and apart > _MOST_APART:
        text = f"The result's contacts lie {apart:.0f} mm from the registration's."
        remedy = f"Check that both are this patient's, and analyse with its {MNI_CONTACTS}.tsv."
        # In MNI space another registration may have placed the contacts. On the MRI, they must agree.
        if place == "anat":
            raise SeegmapError(f"{text} {remedy}")
        notes.warn(
            f"{text} The maps may be as far out of place against its MRI and mask. {remedy}", Code.SPACE
        )
    return place


def _points(table: Table | None) -> dict[str, FloatArray]:
    rows = to_rows(table) if table else []
    points = {row["name"]: np.array([row[axis] for axis in "xyz"], float) for row in rows}
    return {name: point for name, point in points.items() if np.isfinite(point).all()}


def _apart(saved: ResultFolder, registration: Registration, place: str) -> float | None:
    """Return the median distance between the contacts of the same name, if there are any."""
    result = registration.result
    if isinstance(result, ResultFolder):
        theirs = _points(result.table(MNI_CONTACTS) if result.has(MNI_CONTACTS) else None)
    else:
        theirs = _points(getattr(result, "contacts", None))
    ours = _points(saved.table("contacts" if saved.has("contacts") else "channels"))
    shared = [name for name in ours if name in theirs]
    if not shared:
        return None
    moved = registration.transforms.move(np.array([ours[name] for name in shared]), place, "mni")
    return float(np.median(np.linalg.norm(moved - [theirs[name] for name in shared], axis=1)))


def own_cavity(
    registration: Registration, place: str, positions: FloatArray, settings: CompareSettings, notes: Notes
) -> Cavity | None:
    """Return the registration's cavity in the result's space, if it has one."""
    if not registration.has(mask_name(place)):
        notes.warn(
            "The registration has no resection mask, so no overlap is measured. Give --resection.",
            Code.SKIPPED_STEP,
        )
        return None
    require(not settings.mask_labels, "--mask-labels needs --resection: the registration's mask has none.")
    image = registration.image(mask_name(place))
    cavity = Cavity(np.asanyarray(image.dataobj) > 0.5, image.affine)
    if registration.mask_is_draft:
        notes.warn(DRAFT, Code.DRAFT_MASK)
    warn_if_far("The registration's mask", cavity, positions, notes)
    return cavity


def given_cavity(
    mask: Input,
    registration: Registration,
    space: Space,
    place: str,
    positions: FloatArray,
    settings: CompareSettings,
    notes: Notes,
) -> Cavity:
    """Return the user's mask in the result's space."""
    transforms, source = registration.transforms, _space_of(mask, registration, place, notes)
    notes.note(f"{mask.name} is the resection mask, and is taken to be in the space {SPACE_NAMES[source]}.")
    if source == place:
        return load_cavity(mask, space, positions, settings, notes)
    # The mask is cut and checked on its own voxels, and only then moved.
    there = Space(SPACE_NAMES[source], source == "mni")
    drawn = load_cavity(mask, there, transforms.move(positions, place, source), settings, notes)
    moved = resample(drawn.mask.astype(np.uint8), drawn.affine, transforms, source, place, "labels")
    return Cavity(moved > 0, transforms.grids[place][1])


def _space_of(mask: Input, registration: Registration, place: str, notes: Notes) -> str:
    """Return which of a registration's spaces a mask is in, or refuse it."""
    read_volume(mask, load=False)
    transforms = registration.transforms
    found = place_image(mask, transforms.grids)
    spaces = found.shown & {"mni", *transforms.grids}
    if found.spaces != MNI and "resection" in registration.summary.get("left_out", ()):
        raise Unplaced(f"{mask.name}: it cannot be placed, since the post-operative MRI was not registered.")
    if transforms.anat_to_post is None:
        # With one MRI, a mask can be on no other.
        spaces = frozenset("anat" if each == "post" else each for each in spaces)
        if place == "anat" and not found.shown and "anat" in found.spaces:
            notes.warn(
                f"{mask.name}: it has not the voxels of the MRI, but is taken to be in its space.", Code.SPACE
            )
            return place
    if spaces == OWN:
        raise Unplaced(
            f"{mask.name}: both MRIs have its voxels, so its space is not known. Give it to "
            "`seegmap register` with --mask-on."
        )
    if len(spaces) != 1:
        raise Unplaced(
            f"{mask.name}: its space is unknown ({found.evidence}), so no overlap is measured. Put "
            "space-MNI152, space-T1w or space-post in its name."
        )
    if found.doubt:
        notes.warn(found.doubt, Code.SPACE)
    return min(spaces)
