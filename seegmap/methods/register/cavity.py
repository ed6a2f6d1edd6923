"""The resection's cavity: drafting it from two MRIs, and taking it to each space."""

from dataclasses import dataclass

import numpy as np

from seegmap.codes import Code
from seegmap.io.image_space import AFTER_SURGERY
from seegmap.io.inputs import Input
from seegmap.methods.register.images import MARGIN_MM, Images, distance_to_brain
from seegmap.methods.register.result import CavitySummary
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Transforms

_SAMPLED_VOXELS = 5000  # enough to tell what share of a mask lies outside the brain
_MOST_OUTSIDE = 0.2


@dataclass(frozen=True)
class Cavity:
    """A mask, and the MRI that it was `drawn_on`. A draft was drawn on none, and lies on "anat"."""

    mask: Volume
    drawn_on: str | None


def check_order(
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


def draft(before: Volume, after: Volume, images: Images, notes: Notes) -> Cavity | None:
    """Return the tissue that the later MRI has lost, if any."""
    from seegmap.space.cavity_draft import draft_cavity

    found = draft_cavity(before.data, after.data, images.brain, before.sizes)
    if not found.any():
        return None
    notes.warn(
        "The cavity's mask is a draft, made from the difference of the two MRIs. Check it on the "
        "post-operative MRI, correct it, and give it with --resection.",
        Code.DRAFT_MASK,
    )
    return Cavity(Volume(found, before.affine), drawn_on=None)


def add_cavity(cavity: Cavity, transforms: Transforms, images: Images, notes: Notes) -> CavitySummary:
    """Make the mask's images, and return its entry in the summary."""
    is_draft = cavity.drawn_on is None
    space = cavity.drawn_on or "anat"
    points = cavity.mask.points()
    sample = transforms.move(points[:: len(points) // _SAMPLED_VOXELS + 1], space, "mni")
    outside = np.mean(distance_to_brain().at(sample, np.inf) > MARGIN_MM)
    if outside > _MOST_OUTSIDE:
        notes.warn(
            f"{outside:.0%} of the mask lies outside the brain. Check which image it was drawn on.",
            Code.SPACE,
        )
    in_mni = images.add_mask(cavity.mask, space, is_draft)
    return {
        "draft": is_draft,
        "drawn_on": cavity.drawn_on,
        "volume_ml": round(cavity.mask.millilitres, 2),
        "mni_volume_ml": round(in_mni.millilitres, 2),
    }
